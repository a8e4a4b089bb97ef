#include "support/memory.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "support/error.h"

enum { ALIGNMENT = 64 };

static _Noreturn void out_of_memory(size_t count, size_t size) {
    fprintf(stderr,
            "mlvb: error: out of memory, asking for %.3g MB more. Use fewer threads, fewer draws "
            "or less data.\n",
            (double)count * (double)size / 1e6);
    _Exit(STATUS_FAILED);
}

static size_t bytes_of(size_t count, size_t size) {
    if (size && count > SIZE_MAX / 2 / size)
        out_of_memory(count, size);
    return max_size(count * size, 1);
}

void *allocate(size_t count, size_t size) {
    const size_t bytes = round_up(bytes_of(count, size), ALIGNMENT);
    void *block = aligned_alloc(ALIGNMENT, bytes);
    if (!block)
        out_of_memory(count, size);
    return memset(block, 0, bytes);
}

void *reallocate(void *block, size_t count, size_t size) {
    void *moved = realloc(block, bytes_of(count, size));
    if (!moved)
        out_of_memory(count, size);
    return moved;
}

char *copy_string(const char *string) {
    const size_t size = strlen(string) + 1;
    return memcpy(reallocate(NULL, size, 1), string, size);
}

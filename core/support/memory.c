#include "support/memory.h"

#include <malloc.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "support/error.h"

enum { ALIGNMENT = 64, LARGE_BLOCK = 4 << 20 };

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

/* Huge pages spare a large block most of its page faults. */
static void *advise(void *block, size_t bytes) {
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    const size_t before = (uintptr_t)block % page;
    if (block && bytes >= LARGE_BLOCK)
        madvise((char *)block - before, bytes + before, MADV_HUGEPAGE);
    return block;
}

void memory_keep_freed(void) {
#ifdef M_TRIM_THRESHOLD
    mallopt(M_MMAP_THRESHOLD, 4 * LARGE_BLOCK);
    mallopt(M_TRIM_THRESHOLD, 8 * LARGE_BLOCK);
    /* The heap that this leaves behind is reused, in huge pages. */
    free(advise(malloc(3 * LARGE_BLOCK), 3 * LARGE_BLOCK));
#endif
}

void *allocate(size_t count, size_t size) {
    const size_t bytes = round_up(bytes_of(count, size), ALIGNMENT);
    void *block = aligned_alloc(ALIGNMENT, bytes);
    if (!block)
        out_of_memory(count, size);
    return memset(advise(block, bytes), 0, bytes);
}

void *reallocate(void *block, size_t count, size_t size) {
    void *moved = realloc(block, bytes_of(count, size));
    if (!moved)
        out_of_memory(count, size);
    return advise(moved, count * size);
}

char *copy_string(const char *string) {
    const size_t size = strlen(string) + 1;
    return memcpy(reallocate(NULL, size, 1), string, size);
}

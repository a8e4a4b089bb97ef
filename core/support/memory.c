#include "support/memory.h"

#include <setjmp.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { ALIGNMENT = 64 };

static _Thread_local jmp_buf *nearest_guard;
static _Thread_local double refused_bytes;

bool memory_guard(bool (*work)(void *context, Error *error), void *context, Error *error) {
    jmp_buf guard;
    jmp_buf *const outer = nearest_guard;
    if (setjmp(guard)) {
        nearest_guard = outer;
        *error = (Error){0};
        return FAIL(error, STATUS_FAILED,
                    "out of memory, asking for %.3g MB more. Use fewer threads, fewer draws or "
                    "less data.",
                    refused_bytes / 1e6);
    }
    nearest_guard = &guard;
    const bool ok = work(context, error);
    nearest_guard = outer;
    return ok;
}

void memory_finally(void (*work)(void *context), void (*release)(void *context), void *context) {
    jmp_buf guard;
    jmp_buf *const outer = nearest_guard;
    if (setjmp(guard)) {
        nearest_guard = outer;
        release(context);
        memory_exhausted(refused_bytes);
    }
    nearest_guard = &guard;
    work(context);
    nearest_guard = outer;
    release(context);
}

void memory_exhausted(double bytes) {
    if (!nearest_guard)
        __builtin_trap();
    refused_bytes = bytes;
    longjmp(*nearest_guard, 1);
}

static size_t bytes_of(size_t count, size_t size) {
    if (size && count > SIZE_MAX / 2 / size)
        memory_exhausted((double)count * (double)size);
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

void *allocate(size_t count, size_t size) {
    const size_t bytes = round_up(bytes_of(count, size), ALIGNMENT);
    void *block = aligned_alloc(ALIGNMENT, bytes);
    if (!block)
        memory_exhausted((double)count * (double)size);
    return memset(advise(block, bytes), 0, bytes);
}

void *reallocate(void *block, size_t count, size_t size) {
    void *moved = realloc(block, bytes_of(count, size));
    if (!moved)
        memory_exhausted((double)count * (double)size);
    return advise(moved, count * size);
}

double *clone_doubles(const double *values, size_t count) {
    double *clone = NEW(double, count);
    return count ? memcpy(clone, values, count * sizeof *values) : clone;
}

char *copy_string(const char *string) {
    const size_t size = strlen(string) + 1;
    return memcpy(reallocate(NULL, size, 1), string, size);
}

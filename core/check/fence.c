#include "check/fence.h"

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "support/error.h"
#include "support/memory.h"

#define MARKED_NAN UINT64_C(0x7ffcdead00000000)
#define SIGN_BIT (UINT64_C(1) << 63U)

Mark mark_of(double value) {
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    const uint64_t mark = (bits & ~SIGN_BIT) - MARKED_NAN;
    return mark <= MARK_SCRATCH ? (Mark)mark : MARK_NONE;
}

static void fill(void *to, size_t bytes, Mark mark) {
    const uint64_t bits = MARKED_NAN + mark;
    for (size_t at = 0; at + sizeof bits <= bytes; at += sizeof bits)
        memcpy((char *)to + at, &bits, sizeof bits);
}

/* A third guard, out of the plugin's way at the start of the mapping, is what the two should be. */
static char *pristine_guard(const Fence *fence) { return fence->mapping; }

Fence fence_create(size_t capacity, size_t guard) {
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    const size_t head = round_up(guard + sizeof(double), page);
    const size_t body = round_up(capacity + 2 * guard + sizeof(double), page);
    Fence fence = {.mapped = head + page + body + page, .guard = guard};
    fence.mapping =
        mmap(NULL, fence.mapped, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (fence.mapping == MAP_FAILED) {
        fprintf(stderr, "mlvb: there is no memory for a buffer of %zu bytes.\n", capacity);
        exit(STATUS_FAILED);
    }
    fill(pristine_guard(&fence), head, MARK_GUARD);
    mprotect(fence.mapping + head, page, PROT_NONE);
    mprotect(fence.mapping + head + page + body, page, PROT_NONE);
    fence.data = (double *)(fence.mapping + head + page + guard);
    return fence;
}

void fence_free(Fence *fence) { munmap(fence->mapping, fence->mapped); }

static const char *pristine_tail(const Fence *fence) {
    return pristine_guard(fence) + fence->used % sizeof(double);
}

double *fence_reset(Fence *fence, size_t bytes, Mark mark) {
    char *data = (char *)fence->data;
    fence->used = bytes;
    memcpy(data - fence->guard, pristine_guard(fence), fence->guard);
    fill(data, bytes, mark);
    memcpy(data + bytes, pristine_tail(fence), fence->guard);
    return fence->data;
}

const char *fence_breach(const Fence *fence) {
    const char *data = (const char *)fence->data;
    if (memcmp(data - fence->guard, pristine_guard(fence), fence->guard) != 0)
        return "before the start";
    if (memcmp(data + fence->used, pristine_tail(fence), fence->guard) != 0)
        return "past the end";
    return NULL;
}

/* By words rather than by bytes, so that threads under test spend their time in the plugin. */
uint64_t fence_digest(const Fence *fence) {
    uint64_t digest = 0;
    for (size_t k = 0; k < fence->used / sizeof(double); k++) {
        uint64_t bits = 0;
        memcpy(&bits, fence->data + k, sizeof bits);
        digest = (digest << 1U | digest >> 63U) + bits;
    }
    return digest;
}

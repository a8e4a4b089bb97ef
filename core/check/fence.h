/* Buffers that show what a plugin did to them. Each lies between guards of marked NaN, and beyond
 * those between pages that cannot be touched. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Arithmetic keeps the payload of a NaN, so a result tells which of these it came from. */
typedef enum { MARK_NONE, MARK_UNWRITTEN, MARK_GUARD, MARK_SCRATCH } Mark;
Mark mark_of(double value);

typedef struct {
    char *mapping;
    size_t mapped, guard, used; /* bytes */
    double *data;
} Fence;

/* `guard` is a multiple of 64 bytes. */
Fence fence_create(size_t capacity, size_t guard);
void fence_free(Fence *fence);

/* Makes the buffer `bytes` long, and fills it with the mark. */
double *fence_reset(Fence *fence, size_t bytes, Mark mark);

/* "before the start" or "past the end" if a guard was written to, or else NULL. */
const char *fence_breach(const Fence *fence);

uint64_t fence_digest(const Fence *fence);

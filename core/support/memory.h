/* Allocation that does not return failure: without memory the process says so and exits with
 * status 1. Sizes that users control are held to stated limits before they get here. */
#pragma once

#include <stddef.h>
#include <stdlib.h>

/* Zeroed, aligned for any vector, and released by free. */
void *allocate(size_t count, size_t size) __attribute__((returns_nonnull, malloc));
/* Like realloc: the new part is not zeroed, and the alignment is malloc's. */
void *reallocate(void *block, size_t count, size_t size) __attribute__((returns_nonnull));
char *copy_string(const char *string) __attribute__((returns_nonnull));

/* Has malloc keep small blocks for reuse. Each step frees and allocates much the same, and handing
 * pages back and forth would take a fifth of a quick fit. */
void memory_keep_freed(void);

#define NEW(type, count) ((type *)allocate(count, sizeof(type)))

static inline size_t min_size(size_t a, size_t b) { return a < b ? a : b; }
static inline size_t max_size(size_t a, size_t b) { return a > b ? a : b; }
static inline size_t divide_up(size_t a, size_t b) { return (a + b - 1) / b; }
static inline size_t round_up(size_t a, size_t multiple) {
    return divide_up(a, multiple) * multiple;
}

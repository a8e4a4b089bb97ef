/* Allocation that does not return failure. Without memory it jumps out to the nearest
 * memory_guard of its thread, which reports an error. Every way into the engine has a guard: the
 * library's calls, the team's threads, and the services that a plugin calls. */
#pragma once

#include <stddef.h>
#include <stdlib.h>

#include "support/error.h"

/* Returns what `work` does, or fails with STATUS_FAILED if it ran out of memory. Blocks that only
 * the abandoned functions knew of are then lost, so let the context own whatever is large. */
bool memory_guard(bool (*work)(void *context, Error *error), void *context, Error *error);
/* Calls `work` and then `release`, even if the first runs out of memory; that then jumps on to the
 * nearest guard. It is for what must not be lost, such as another library's state. */
void memory_finally(void (*work)(void *context), void (*release)(void *context), void *context);
/* Jumps to the nearest guard, for a request of so many bytes that failed. */
_Noreturn void memory_exhausted(double bytes);

/* Zeroed, aligned for any vector, and released by free. */
void *allocate(size_t count, size_t size) __attribute__((returns_nonnull, malloc));
/* Like realloc: the new part is not zeroed, and the alignment is malloc's. */
void *reallocate(void *block, size_t count, size_t size) __attribute__((returns_nonnull));
double *clone_doubles(const double *values, size_t count) __attribute__((returns_nonnull));
char *copy_string(const char *string) __attribute__((returns_nonnull));

/* From this size on, a block asks for huge pages. */
enum { LARGE_BLOCK = 4 << 20 };

#define NEW(type, count) ((type *)allocate(count, sizeof(type)))

static inline size_t min_size(size_t a, size_t b) { return a < b ? a : b; }
static inline size_t max_size(size_t a, size_t b) { return a > b ? a : b; }
static inline size_t divide_up(size_t a, size_t b) { return (a + b - 1) / b; }
static inline size_t round_up(size_t a, size_t multiple) {
    return divide_up(a, multiple) * multiple;
}

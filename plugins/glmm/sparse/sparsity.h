/* Where a Cholesky factor L may be nonzero, by columns. */
#pragma once

#include <stdint.h>

#include "support/arena.h"

/* A column from one of its entries down. */
typedef struct {
    uint32_t first, end;
} Tail;

/* Column j has the entries from start[j] up to start[j + 1], in the increasing rows that `index`
 * gives. The first is on the diagonal. */
typedef struct {
    size_t size;
    size_t dense; /* the columns from this one on are full */
    const size_t *start;
    const uint32_t *index;
    /* The tails that begin in row i, below the diagonal of a column that is not full, are those
     * from row_start[i] up to row_start[i + 1]. The rows of the full block are pooled a few at a
     * time, under the first of them, so that a column's tails come together while it is in the
     * cache. */
    const uint32_t *row_start;
    const Tail *tails;
} Sparsity;

/* Fills in the tails, given the rest. */
void sparsity_find_tails(Arena *arena, Sparsity *sparsity);

static inline size_t entry_count(const Sparsity *sparsity) {
    return sparsity->start[sparsity->size];
}

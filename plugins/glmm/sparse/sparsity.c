#include "sparse/sparsity.h"

/* So many full columns of a thousand rows fit in the second-level cache. */
enum { POOLED_ROWS = 8 };

static size_t pool_of(const Sparsity *s, size_t row) {
    return row < s->dense ? row : row - (row - s->dense) % POOLED_ROWS;
}

/* A counting sort, in which row_start[i + 1] moves from the beginning of row i to its end. */
void sparsity_find_tails(Arena *arena, Sparsity *s) {
    uint32_t *row_start = TAKE(arena, uint32_t, s->size + 2);
    Tail *tails = TAKE(arena, Tail, s->start[s->dense] - s->dense);
    for (size_t j = 0; j < s->dense; j++)
        for (size_t a = s->start[j] + 1; a < s->start[j + 1]; a++)
            row_start[pool_of(s, s->index[a]) + 2]++;
    for (size_t i = 2; i <= s->size; i++)
        row_start[i] += row_start[i - 1];
    for (size_t j = 0; j < s->dense; j++)
        for (size_t a = s->start[j] + 1; a < s->start[j + 1]; a++)
            tails[row_start[pool_of(s, s->index[a]) + 1]++] =
                (Tail){(uint32_t)a, (uint32_t)s->start[j + 1]};
    s->row_start = row_start;
    s->tails = tails;
}

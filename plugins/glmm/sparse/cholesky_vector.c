#include "sparse/cholesky.h"

/* A tile of sums, with one operand of each kind, fills the sixteen registers of AVX2. A panel of a
 * thousand rows stays in the second-level cache. */
enum { TILE_ROWS = 4, TILE_COLUMNS = 3, PANEL = 12, BACK_TILE = 3 };

/* For a full column, so that entry (i, j) is at [full_column(j) + i]. */
INLINE size_t full_column(const Sparsity *s, size_t j) { return s->start[j] - j; }

/* A pivot that rounding has eaten is raised to this share of its entry of P. */
static const double LEAST_PIVOT = 1e-15;

/* Returns the log of the pivot. */
INLINE Vec scale_column(const Sparsity *s, size_t j, Vec diagonal, Vec *l) {
    const Vec pivot = mlvb_vec_max(LEAST_PIVOT * diagonal, l[s->start[j]]);
    const Vec inverse = 1 / mlvb_vec_sqrt(pivot);
    l[s->start[j]] = inverse;
    for (size_t a = s->start[j] + 1; a < s->start[j + 1]; a++)
        l[a] *= inverse;
    return log_unchecked(pivot) + 0 * inverse;
}

/* Subtracts a tail, times its first entry, from the column of that entry's row, spread out by row.
 */
INLINE void update_from_tail(const Sparsity *s, Tail tail, const Vec *l, Vec *column) {
    const Vec factor = l[tail.first];
#pragma GCC unroll 2
    for (size_t a = tail.first; a < tail.end; a++)
        column[s->index[a]] -= l[a] * factor;
}

INLINE bool has_tails(const Sparsity *s, size_t j) { return s->row_start[j] < s->row_start[j + 1]; }

INLINE void spread(const Sparsity *s, size_t j, const Vec *entries, Vec *column) {
    for (size_t a = s->start[j]; a < s->start[j + 1]; a++)
        column[s->index[a]] = entries[a];
}

/* Subtracts the products of `width` full columns from the tile at row i and column j. Entries above
 * the diagonal are worked out, but not stored. */
INLINE void update_tile(const Sparsity *s, const Vec *const *panel, size_t width, size_t i,
                        size_t j, size_t rows, size_t columns, Vec *l) {
    Vec sum[TILE_ROWS][TILE_COLUMNS] = {0};
    for (size_t k = 0; k < width; k++) {
#pragma GCC unroll 4
        for (size_t r = 0; r < rows; r++) {
#pragma GCC unroll 3
            for (size_t c = 0; c < columns; c++)
                sum[r][c] += panel[k][i + r] * panel[k][j + c];
        }
    }
#pragma GCC unroll 3
    for (size_t c = 0; c < columns; c++) {
        Vec *target = l + full_column(s, j + c);
#pragma GCC unroll 4
        for (size_t r = 0; r < rows; r++)
            if (i + r >= j + c)
                target[i + r] -= sum[r][c];
    }
}

INLINE void update_columns(const Sparsity *s, const Vec *const *panel, size_t width, size_t j,
                           size_t columns, Vec *l) {
    size_t i = j;
    for (; i + TILE_ROWS <= s->size; i += TILE_ROWS)
        update_tile(s, panel, width, i, j, TILE_ROWS, columns, l);
    for (; i < s->size; i++)
        update_tile(s, panel, width, i, j, 1, columns, l);
}

/* The full block, a panel of columns at a time. Returns the sum of the logs of the pivots. */
static Vec factor_full(const Sparsity *s, const Vec *diagonal, Vec *l) {
    Vec logs = all(0);
    for (size_t j = s->dense; j < s->size;) {
        const Vec *panel[PANEL];
        size_t width = 0;
        for (; width < PANEL && j < s->size; width++, j++) {
            if (width > 0)
                update_columns(s, panel, width, j, 1, l);
            logs += scale_column(s, j, diagonal[j], l);
            panel[width] = l + full_column(s, j);
        }
        size_t later = j;
        for (; later + TILE_COLUMNS <= s->size; later += TILE_COLUMNS)
            update_columns(s, panel, width, later, TILE_COLUMNS, l);
        for (; later < s->size; later++)
            update_columns(s, panel, width, later, 1, l);
    }
    return logs;
}

Vec sparse_factor(const Sparsity *sparsity, Vec *l, Vec *work) {
    const Sparsity s = *sparsity;
    Vec logs = all(0);
    for (size_t j = 0; j < s.dense; j++) {
        const Vec diagonal = l[s.start[j]];
        if (has_tails(&s, j)) {
            spread(&s, j, l, work);
            for (size_t t = s.row_start[j]; t < s.row_start[j + 1]; t++)
                update_from_tail(&s, s.tails[t], l, work);
            for (size_t a = s.start[j]; a < s.start[j + 1]; a++)
                l[a] = work[s.index[a]];
        }
        logs += scale_column(&s, j, diagonal, l);
    }
    for (size_t j = s.dense; j < s.size; j++)
        work[j] = l[s.start[j]];
    for (size_t t = s.row_start[s.dense]; t < s.row_start[s.size]; t++)
        update_from_tail(&s, s.tails[t], l, l + full_column(&s, s.index[s.tails[t].first]));
    return 0.5 * (logs + factor_full(&s, work, l));
}

void sparse_solve_lower(const Sparsity *s, const Vec *l, Vec *x) {
    for (size_t j = 0; j < s->size; j++) {
        const Vec solved = x[j] * l[s->start[j]];
        x[j] = solved;
        for (size_t a = s->start[j] + 1; a < s->start[j + 1]; a++)
            x[s->index[a]] -= l[a] * solved;
    }
}

void sparse_solve_upper(const Sparsity *s, const Vec *l, Vec *x) {
    for (size_t j = s->size; j-- > 0;) {
        Vec rest = x[j];
        for (size_t a = s->start[j] + 1; a < s->start[j + 1]; a++)
            rest -= l[a] * x[s->index[a]];
        x[j] = rest * l[s->start[j]];
    }
}

void sparse_subtract_outer(const Sparsity *s, const Vec *x, const Vec *y, Vec *bar) {
    for (size_t j = 0; j < s->size; j++)
        for (size_t a = s->start[j]; a < s->start[j + 1]; a++)
            bar[a] -= x[s->index[a]] * y[j];
}

/* From the gradient in column j of L to that in column j of P: scale_column backwards. */
INLINE void pull_back_scaling(const Sparsity *s, size_t j, const Vec *l, Vec *bar) {
    const Vec inverse = l[s->start[j]];
    Vec root_bar = bar[s->start[j]] - inverse;
    for (size_t a = s->start[j] + 1; a < s->start[j + 1]; a++) {
        bar[a] *= inverse;
        root_bar -= bar[a] * l[a];
    }
    bar[s->start[j]] = 0.5 * inverse * root_bar;
}

/* update_from_tail backwards. */
INLINE void pull_back_tail(const Sparsity *s, Tail tail, const Vec *l, const Vec *column_bar,
                           Vec *bar) {
    const Vec factor = l[tail.first];
    Vec sums[2] = {all(0), all(0)}; /* taken in turn, to hide their latency */
#pragma GCC unroll 2
    for (size_t a = tail.first; a < tail.end; a++) {
        const Vec entry = column_bar[s->index[a]];
        const Vec sum = sums[0] + entry * l[a];
        bar[a] -= entry * factor;
        sums[0] = sums[1];
        sums[1] = sum;
    }
    bar[tail.first] -= sums[0] + sums[1];
}

/* The updates that `sources` full columns from k on gave to `targets` from j on, backwards. Each of
 * the former's entries is loaded once for all the latter. */
INLINE void pull_back_tile(const Sparsity *s, size_t k, size_t sources, size_t j, size_t targets,
                           const Vec *l, Vec *bar) {
    const Vec *source[BACK_TILE];
    const Vec *target_bar[BACK_TILE];
    Vec *source_bar[BACK_TILE];
    Vec factor[BACK_TILE][BACK_TILE];
    Vec sum[BACK_TILE][BACK_TILE];
    for (size_t t = 0; t < targets; t++)
        target_bar[t] = bar + full_column(s, j + t);
    for (size_t c = 0; c < sources; c++) {
        source[c] = l + full_column(s, k + c);
        source_bar[c] = bar + full_column(s, k + c);
        for (size_t t = 0; t < targets; t++) {
            factor[c][t] = source[c][j + t];
            sum[c][t] = all(0);
            for (size_t i = j + t; i < j + targets; i++) {
                source_bar[c][i] -= target_bar[t][i] * factor[c][t];
                sum[c][t] += target_bar[t][i] * source[c][i];
            }
        }
    }
    for (size_t i = j + targets; i < s->size; i++) {
        Vec entry[BACK_TILE];
#pragma GCC unroll 3
        for (size_t t = 0; t < targets; t++)
            entry[t] = target_bar[t][i];
#pragma GCC unroll 3
        for (size_t c = 0; c < sources; c++) {
            Vec rest = source_bar[c][i];
#pragma GCC unroll 3
            for (size_t t = 0; t < targets; t++) {
                rest -= entry[t] * factor[c][t];
                sum[c][t] += entry[t] * source[c][i];
            }
            source_bar[c][i] = rest;
        }
    }
    for (size_t c = 0; c < sources; c++)
        for (size_t t = 0; t < targets; t++)
            source_bar[c][j + t] -= sum[c][t];
}

/* A few columns at a time, from the last: first from all the later ones, then from each other. */
static void pull_back_full(const Sparsity *s, const Vec *l, Vec *bar) {
    for (size_t end = s->size; end > s->dense;) {
        const size_t first = end - (end - s->dense < BACK_TILE ? 1 : BACK_TILE);
        for (size_t j = end; j < s->size;) {
            const bool whole = end - first == BACK_TILE && j + BACK_TILE <= s->size;
            if (whole)
                pull_back_tile(s, first, BACK_TILE, j, BACK_TILE, l, bar);
            for (size_t k = first; !whole && k < end; k++)
                pull_back_tile(s, k, 1, j, 1, l, bar);
            j += whole ? BACK_TILE : 1;
        }
        for (size_t k = end; k-- > first;) {
            for (size_t j = k + 1; j < end; j++)
                pull_back_tile(s, k, 1, j, 1, l, bar);
            pull_back_scaling(s, k, l, bar);
        }
        end = first;
    }
}

void sparse_pull_back(const Sparsity *sparsity, const Vec *l, Vec *bar, Vec *work) {
    const Sparsity s = *sparsity;
    pull_back_full(&s, l, bar);
    for (size_t t = s.row_start[s.dense]; t < s.row_start[s.size]; t++)
        pull_back_tail(&s, s.tails[t], l, bar + full_column(&s, s.index[s.tails[t].first]), bar);
    for (size_t j = s.dense; j-- > 0;) {
        pull_back_scaling(&s, j, l, bar);
        if (has_tails(&s, j)) {
            spread(&s, j, bar, work);
            for (size_t t = s.row_start[j]; t < s.row_start[j + 1]; t++)
                pull_back_tail(&s, s.tails[t], l, work, bar);
        }
    }
}

#include "octiles.h"

#include <stdbool.h>

Octiles octiles_of(size_t n) {
    Octiles octiles = {.n = n};
    for (size_t j = 0; j < OCTILES; j++) {
        const uint64_t eighths = (uint64_t)(n - 1) * (j + 1);
        octiles.rank[2 * j] = (size_t)(eighths / 8);
        octiles.rank[2 * j + 1] = octiles.rank[2 * j] + 1;
        octiles.weight[j] = (double)(eighths % 8) / 8;
    }
    return octiles;
}

/* Moves the draws below `bound` to the front of [from, to), and returns where they end. It has no
 * branch, as one would be mispredicted half the time. */
static size_t partition(Draw *draws, size_t from, size_t to, double bound) {
    for (size_t i = from; i < to; i++) {
        const Draw draw = draws[i];
        draws[i] = draws[from];
        draws[from] = draw;
        from += draw.value < bound;
    }
    return from;
}

/* The median of three values from scattered places, so that no pattern in a series is slow. */
static double pick_pivot(const Draw *draws, size_t count, uint64_t *state) {
    double y[3];
    for (size_t i = 0; i < 3; i++) {
        *state = *state * 6364136223846793005U + 1442695040888963407U;
        y[i] = draws[(*state >> 32) * count >> 32].value;
    }
    return fmax(fmin(y[0], y[1]), fmin(fmax(y[0], y[1]), y[2]));
}

/* Quickselect for the ranks from `rank` up to `end`, which all lie in [from, to). It recurses only
 * where ranks part, so never deeper than their number. */
static void select_ranks(Draw *draws, size_t from, size_t to, const size_t *rank, const size_t *end,
                         uint64_t *state) {
    while (rank < end && to - from > 1) {
        const double pivot = pick_pivot(draws + from, to - from, state);
        size_t split = partition(draws, from, to, pivot);
        const bool least = split == from;
        if (least) /* the pivot and its ties go first, and are then in their places */
            split = partition(draws, from, to, nextafter(pivot, INFINITY));
        const size_t *later = rank;
        while (later < end && *later < split)
            later++;
        if (later == end && !least) {
            to = split;
            continue;
        }
        if (!least)
            select_ranks(draws, from, split, rank, later, state);
        from = split;
        rank = later;
    }
}

void octiles_select(const Octiles *octiles, Draw *draws) {
    uint64_t state = 0;
    select_ranks(draws, 0, octiles->n, octiles->rank, octiles->rank + ORDER_STATISTICS, &state);
}

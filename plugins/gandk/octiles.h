/* The seven octiles of n values, and the four summaries that are made of them. */
#pragma once

#include <mlvb/vector.h>

/* Each octile lies between two neighbouring order statistics. From FEWEST_VALUES on, no two octiles
 * share one. */
enum { OCTILES = 7, ORDER_STATISTICS = 2 * OCTILES, FEWEST_VALUES = 20 };
enum { S_A, S_B, S_G, S_K, SUMMARIES };

/* E_j = y[rank[2j]] + weight[j] (y[rank[2j + 1]] - y[rank[2j]]) for sorted y: R's default. */
typedef struct {
    size_t n;
    size_t rank[ORDER_STATISTICS]; /* from 0 */
    double weight[OCTILES];
} Octiles;

Octiles octiles_of(size_t n);

/* A value, and the normal score that it was made from. */
typedef struct {
    double value, score;
} Draw;

/* Reorders n draws so that each of the octiles' ranks holds what it would if they were sorted. */
void octiles_select(const Octiles *octiles, Draw *draws);

/* Drovandi and Pettitt's summaries, from the order statistics y[0], y[stride], ... */
static inline void octiles_summarize(const Octiles *octiles, const double *y, size_t stride,
                                     mlvb_vec s[SUMMARIES]) {
    mlvb_vec e[OCTILES + 1];
    for (size_t j = 1; j <= OCTILES; j++, y += 2 * stride) {
        const mlvb_vec below = mlvb_vec_load(y);
        e[j] = below + octiles->weight[j - 1] * (mlvb_vec_load(y + stride) - below);
    }
    s[S_A] = e[4];
    s[S_B] = e[6] - e[2];
    s[S_G] = ((e[6] - e[4]) - (e[4] - e[2])) / s[S_B];
    s[S_K] = ((e[7] - e[5]) + (e[3] - e[1])) / s[S_B];
}

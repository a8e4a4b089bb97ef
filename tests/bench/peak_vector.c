#include <mlvb/vector.h>

#include "peak.h"

/* Enough chains for two multipliers with a latency of six cycles. */
enum { CHAINS = 12, ROUNDS = 20000 };

static double spin(double *sink) {
    const mlvb_vec half = mlvb_vec_all(0.5);
    mlvb_vec chains[CHAINS];
    for (int k = 0; k < CHAINS; k++)
        chains[k] = mlvb_vec_load(sink) + (double)k;
    for (int round = 0; round < ROUNDS; round++)
        for (int k = 0; k < CHAINS; k++)
            chains[k] = chains[k] * half + half;
    for (int k = 0; k < CHAINS; k++)
        mlvb_vec_store(sink, mlvb_vec_load(sink) * half + chains[k]);
    return 2.0 * MLVB_WIDTH * CHAINS * ROUNDS;
}

const Spin MLVB_VECTOR_NAME(spin) = spin;

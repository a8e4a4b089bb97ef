/* Checked calls of a plugin's sweep, which sums the logs of many factors' means at once. */
#pragma once

#include "model/sampler.h"
#include "support/memory.h"

/* The most samples of one theta in a call: enough to outweigh it, and few enough to stop soon. */
enum { SWEEP_SAMPLES = 4096 };

static inline size_t sweep_most_factors(size_t points) {
    return min_size(SWEEP_SAMPLES / points, MLVB_MAX_SPAN);
}

typedef struct {
    mlvb_sweep table;
    size_t first, count;
    size_t points;       /* a power of two */
    const double *theta; /* [parameter][lane], aligned */
    const Key *keys;     /* of each lane's draw, whose children are its factors' */
} SweepCall;

/* Whether the model has the table, and the single uniform that it is for. */
bool model_sweep(const Model *model, mlvb_sweep *table);

/* Takes the very points that a lattice would give each factor. Writes a sum for each lane. */
bool sweep_run(Sampler *sampler, const SweepCall *call, double *sums, Error *error);

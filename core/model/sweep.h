/* Checked calls of a plugin's sweep, which sums the logs of many factors' means at once. */
#pragma once

#include "model/sampler.h"

/* The most factors in a call. */
enum { SWEEP_FACTORS = 1024 };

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

/* The E step of EM for a mixture of Gaussians: one pass over weighted draws. */
#pragma once

#include "density/mixture.h"

/* Draws go through the pass this many at a time, laid out [parameter][draw]. */
enum { EXPECTATION_BLOCK = 32 };

/* What a pass adds up for each component. */
typedef enum {
    SUM_NOTHING,
    SUM_MOMENTS, /* E[z] and E[z z'] */
    SUM_SHAPE    /* E[|z|^2 z] and E[|z|^2 z z'] */
} Summing;

/* The draws as one component sees them, in its own coordinates z. */
typedef struct {
    double mass, effective_size;
    double *first, *second; /* the two expectations, one after the other in memory */
} Share;

typedef struct {
    size_t count, blocks;
    double *eta, *weights; /* of the draws that have weight, padded with some that have none */
    int32_t isa;
    Share shares[MOST_COMPONENTS];
} Expectation;

Expectation expectation_create(const WeightedDraws *draws, size_t p);
void expectation_free(Expectation *expectation);

/* Returns the draws' mean log density, and fills the components' shares. */
double expectation_run(Expectation *expectation, const Mixture *mixture, Summing summing);

/* mixture_log_density by the same vector code, which pays from a block of draws. They must be
 * finite. */
void expectation_log_density(const Mixture *mixture, int32_t isa, const double *eta, size_t count,
                             double *log_density);

/* ---- For expectation_vector.c ---- */

typedef struct {
    double (*pass)(Expectation *expectation, const Mixture *mixture, Summing summing);
    void (*log_density)(const Mixture *mixture, const double *eta, size_t count,
                        double *log_density);
} ExpectationKernels;

/* Writes a draw to its place in a run of blocks. */
static inline void expectation_put(double *blocks, size_t place, const double *eta, size_t p) {
    double *to = blocks + (place - place % EXPECTATION_BLOCK) * p;
    for (size_t j = 0; j < p; j++)
        to[j * EXPECTATION_BLOCK + place % EXPECTATION_BLOCK] = eta[j];
}

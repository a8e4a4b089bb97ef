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

typedef struct Expectation Expectation;
typedef double (*ExpectationPass)(Expectation *expectation, const Mixture *mixture,
                                  Summing summing);

struct Expectation {
    size_t count, blocks;
    double *eta, *weights; /* of the draws that have weight, padded with some that have none */
    ExpectationPass pass;
    Share shares[MOST_COMPONENTS];
};

Expectation expectation_create(const WeightedDraws *draws, size_t p);
void expectation_free(Expectation *expectation);

/* Returns the draws' mean log density, and fills the components' shares. */
double expectation_run(Expectation *expectation, const Mixture *mixture, Summing summing);

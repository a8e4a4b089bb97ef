/* A model set up as a fit would have it, at eight values of theta, for checks that go through many
 * factors. */
#pragma once

#include "check/checks.h"
#include "model/sampler.h"

typedef struct {
    Likelihood likelihood; /* adapted at the first theta */
    Sampler *sampler;
    double *theta; /* [parameter][lane] */
    Key keys[LANES];
} Stand;

/* Free the stand even after a failure. It must not be moved. */
bool stand_create(Stand *stand, const Subject *subject, Error *error);
void stand_free(Stand *stand);

/* "mu = 1, sigma = 2" */
Label stand_place(const Stand *stand, size_t lane);

/* To one part in a million, which allows single precision and sums in another order. */
bool logs_agree(double a, double b);

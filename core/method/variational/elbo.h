/* Estimating the ELBO of a finished Gaussian. */
#pragma once

#include "method/variational/climb.h"

typedef struct {
    Moments terms;      /* of the draws with some likelihood */
    size_t empty_draws; /* with none */
    double lowest, highest;
    Spent began;
} Elbo;

void elbo_begin(Elbo *elbo, const Run *run);
void elbo_visit(Elbo *elbo, Archive *archive);
bool elbo_step(Elbo *elbo, const Climb *climb, bool *done, Error *error);

/* Whether one term accounts for much of a large error, so that the error itself is unknown. */
bool elbo_is_dominated(const Elbo *elbo);

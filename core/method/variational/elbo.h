/* Estimating the ELBO of a finished Gaussian or mixture. */
#pragma once

#include "density/mixture.h"
#include "method/variational/climb.h"

typedef struct {
    Moments terms;      /* of the draws with some likelihood */
    size_t empty_draws; /* with none */
    double lowest, highest;
    Spent began;
} Elbo;

void elbo_begin(Elbo *elbo, const Run *run);
void elbo_visit(Elbo *elbo, Archive *archive);
/* Of the mixture, or if that is NULL, of the climb's Gaussian. */
bool elbo_step(Elbo *elbo, const Climb *climb, const Mixture *mixture, bool *done, Error *error);

/* NAN if some draw had no likelihood. */
Figure elbo_figure(const Elbo *elbo);

/* Whether one term accounts for much of a large error, so that the error itself is unknown. */
bool elbo_is_dominated(const Elbo *elbo);

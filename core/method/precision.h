/* How precise a fit is made: when each stage has done enough. */
#pragma once

#include "method/run.h"

/* Each Effort is what the stage has spent so far. */
typedef struct {
    /* That the importance correction aims at. */
    double (*effective_size)(const Run *run, Effort sample);
    /* The KL divergence, for each parameter, that noise may leave in a Gaussian. */
    double (*gaussian_error)(const Run *run, Effort climb);
    /* `climb` includes `own`. */
    bool (*elbo_is_enough)(const Run *run, double se, Effort own, Effort climb);
    /* Whether heavy weights are worth a new sample, even from much the same proposal. */
    bool (*retries_freely)(const Run *run, Effort sample);
    /* Whether a proposal is spared the refits that would add more noise than they remove. */
    bool refits_sparingly;
} Precision;

/* A family within this of its optimum has converged: a tenth of an sd in each mean, and as much
 * again in the covariance. */
static const double CONVERGED_ERROR = 0.01;

/* An ELBO that is only a by-product may cost this share of the optimisation. */
static inline double elbo_share(const Run *run) {
    return settings_correct(&run->settings) ? 0.25 : 1;
}

/* The error to aim at without polishing. A family that will be corrected need only converge. */
double precision_family_error(const Run *run);

extern const Precision stated_precision, first_release_precision;

static inline const Precision *run_precision(const Run *run) {
    return run->settings.from_first_release ? &first_release_precision : &stated_precision;
}

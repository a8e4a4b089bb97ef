/* What a filter shows of its noise when all its lanes run at one theta. */
#pragma once

#include "sampling/points.h"
#include "support/statistics.h"

typedef struct {
    double *variance;     /* of each step's term of the log estimate, between the lanes */
    double so_far[LANES]; /* the log estimate up to the last step seen */
} StepNoise;

/* For a watcher. A lane that collapses counts as a large variance at that step. */
void step_noise_add(StepNoise *noise, size_t t, const double *so_far);

/* Of the lanes' log estimates, where a collapse counts likewise. The mean is -INFINITY if all
 * collapsed. */
Moments lanes_moments(const double *log_likelihood);

/* The importance correction. A Gaussian is not the posterior, so draws from a Student t around it
 * are weighted by the prior and the plain estimate of the likelihood, which is unbiased. */
#pragma once

#include "fit/state.h"

/* Row i of the sample is from sequence i % SEQUENCES. They are independent of each other. */
enum { SEQUENCES = 32 };
enum { MOST_FREEDOM = 40 };

static const double PARETO_LIMIT = 0.7;

/* `base` is the number of inner samples. */
void correct_begin(Fit *fit, size_t base);

/* The effective sample size that the correction is now aiming at. */
double correct_goal(const Fit *fit);

/* The sample's weights, adding up to 1, or all 0. Free them. `log_sum` may be NULL. */
double *sample_weights(const Rows *sample, double *log_sum);

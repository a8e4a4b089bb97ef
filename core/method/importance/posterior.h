/* From a sample, or from a density alone, to a result's marginals and draws.
 *
 * A sample is a table whose rows are a log weight and then theta. Row i is from sequence
 * i % SEQUENCES. */
#pragma once

#include "method/mixture_draws.h"

/* The sample's weights, adding up to 1, or all 0. Free them. `log_sum` may be NULL. */
double *sample_weights(const Rows *sample, double *log_sum);

/* So many equally weighted thetas, in random order. */
void sample_resample(const Rows *sample, const double *weights, size_t count, Key key,
                     double *draws);

/* result->draw_count says how many draws to resample. */
void posterior_from_weights(const Run *run, const Rows *sample, const double *weights,
                            Result *result);

/* Smooths an importance sample's weights, and reports its Pareto k and effective size. If it is of
 * any use, it also gives the posterior and the evidence, and the result is `corrected`. */
void posterior_from_importance(const Run *run, const Rows *sample, Result *result);

/* The posterior is the result's variational family, and its errors follow from result->fit_error.
 */
void posterior_from_gaussian(const Run *run, Result *result);

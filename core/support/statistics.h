/* Summaries of samples. */
#pragma once

#include <math.h>
#include <stddef.h>

/* A Monte Carlo figure with its standard error. NAN stands for one that does not exist. */
typedef struct {
    double value, se;
} Figure;

/* A running mean and variance, by Welford's updates. Zeroed, it is empty. */
typedef struct {
    double count, mean, squares;
} Moments;

static inline void moments_add(Moments *moments, double x) {
    const double gap = x - moments->mean;
    moments->count += 1;
    moments->mean += gap / moments->count;
    moments->squares += gap * (x - moments->mean);
}

static inline double moments_variance(const Moments *moments) {
    return moments->count > 1 ? moments->squares / (moments->count - 1) : NAN;
}

static inline Figure moments_figure(const Moments *moments) {
    return (Figure){moments->count > 0 ? moments->mean : NAN,
                    sqrt(moments_variance(moments) / moments->count)};
}

/* The quantile of n > 0 values, interpolated as R's default is. It reorders them. */
double quantile_of(double *values, size_t n, double probability);

/* The median, and the median deviation from it, scaled to be the sd of a normal. The n > 0 values
 * are replaced by their deviations. */
double robust_spread(double *values, size_t n, double *median);

/* The indices that sort fewer than 2^32 values, none NaN; ties keep their order. Free them. */
size_t *sorting_order(const double *values, size_t n);
/* The last `count` of that order, sooner. No value may be NaN. */
size_t *order_of_largest(const double *values, size_t n, size_t count);

/* Turns log weights into weights that add up to 1, and returns the log of their former sum. If
 * all are -INFINITY, so is the result, and the weights are 0. The arrays may be the same. */
double normalise_weights(const double *log_weights, size_t n, double *weights);

/* The effective sample size of weights that add up to 1, or to 0. */
double effective_size(const double *weights, size_t n);

/* The mean and covariance of n rows of p values, under weights that add up to 1. */
void weighted_moments(const double *rows, const double *weights, size_t n, size_t p, double *mean,
                      double *covariance);

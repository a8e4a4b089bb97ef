/* Quantile functions, which turn one uniform u of v into one variate. Prefer them to the stream
 * where the number of variates is known in advance: quasi-Monte Carlo points can then fill v, and
 * the continuous ones are smooth in their parameters, as gradients need. u lies strictly between 0
 * and 1. */
#ifndef MLVB_QUANTILE_H
#define MLVB_QUANTILE_H

#include "density.h"
#include "vector.h"

/* Above this, a double no longer holds every whole number. */
#define MLVB_MAX_COUNT 9007199254740992.0

static inline double mlvb_normal_quantile(double u, double mean, double sd) {
    double z[MLVB_WIDTH];
    mlvb_vec_store(z, mlvb_vec_normal_quantile(mlvb_vec_all(u)));
    return mean + sd * z[0];
}

static inline double mlvb_exponential_quantile(double u, double rate) { return -log1p(-u) / rate; }

static inline double mlvb_weibull_quantile(double u, double shape, double scale) {
    return scale * pow(-log1p(-u), 1 / shape);
}

static inline double mlvb_logistic_quantile(double u, double location, double scale) {
    return location + scale * mlvb_logit(u);
}

static inline double mlvb_cauchy_quantile(double u, double location, double scale) {
    return location + scale * tan(MLVB_PI * (u - 0.5));
}

/* An index below n, with chances in proportion to the weights, whose sum is positive. */
static inline size_t mlvb_categorical_quantile(double u, const double *weights, size_t n) {
    double total = 0;
    for (size_t k = 0; k < n; k++)
        total += weights[k];
    size_t chosen = 0;
    double left = u * total;
    for (size_t k = 0; k < n && left >= 0; k++) {
        if (weights[k] > 0) /* so that rounding cannot choose a weight of zero */
            chosen = k;
        left -= weights[k];
    }
    return chosen;
}

/* Sums a law with P(k + 1) / P(k) = (a - b k) / (k + 1) from P(k) = mass until it reaches u. */
static inline double mlvb_count_search(double u, double k, double mass, double a, double b) {
    while (u > mass) {
        u -= mass;
        const double ratio = (a - b * k) / (k + 1);
        if (ratio < 1 && mass * ratio < 1e-18) /* what is left of u is rounding error */
            break;
        mass *= ratio;
        k++;
    }
    return k;
}

/* The two below search from 9 sd under the mean, so their time grows with the sd: for large counts
 * use draw.h. They return NAN for parameters that are out of range. */
static inline double mlvb_poisson_quantile(double u, double mean) {
    if (!(mean >= 0 && mean < MLVB_MAX_COUNT / 2))
        return NAN;
    const double first = fmax(0, floor(mean - 9 * sqrt(mean)));
    const double log_mass = first == 0 ? -mean : mlvb_poisson_lpmf(first, mean);
    return mlvb_count_search(u, first, exp(log_mass), mean, 0);
}

static inline double mlvb_binomial_quantile(double u, double trials, double p) {
    if (!(trials >= 0 && trials < MLVB_MAX_COUNT && p >= 0 && p <= 1))
        return NAN;
    const int mirrored = p > 0.5; /* count failures, whose lower tail is the short one */
    const double q = mirrored ? 1 - p : p;
    const double odds = q / (1 - q);
    const double first = fmax(0, floor(trials * q - 9 * sqrt(trials * q)));
    const double log_mass = first == 0 ? trials * log1p(-q) : mlvb_binomial_lpmf(first, trials, q);
    const double k =
        mlvb_count_search(mirrored ? 1 - u : u, first, exp(log_mass), trials * odds, odds);
    return mirrored ? trials - k : k;
}

#endif

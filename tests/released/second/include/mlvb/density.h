/* Log densities with all their constants, named and parameterised as in Stan. Each is -INFINITY
 * outside its support. Counts are doubles that hold whole numbers, as columns do. */
#ifndef MLVB_DENSITY_H
#define MLVB_DENSITY_H

#include "logspace.h"

static inline double mlvb_normal_lpdf(double y, double mean, double sd) {
    const double z = (y - mean) / sd;
    return -0.5 * z * z - log(sd) - MLVB_LOG_SQRT_2PI;
}

/* log Phi(z), accurate in both tails. */
static inline double mlvb_std_normal_lcdf(double z) {
    if (z > 0)
        return log1p(-0.5 * erfc(z * sqrt(0.5)));
    if (z > -37)
        return log(0.5 * erfc(-z * sqrt(0.5)));
    const double r = 1 / (z * z); /* erfc underflows, so use the series for Mills' ratio */
    return mlvb_normal_lpdf(z, 0, 1) - log(-z) + log1p(-r * (1 - r * (3 - r * (15 - 105 * r))));
}

static inline double mlvb_lognormal_lpdf(double y, double log_mean, double log_sd) {
    return y <= 0 ? -HUGE_VAL : mlvb_normal_lpdf(log(y), log_mean, log_sd) - log(y);
}

static inline double mlvb_student_t_lpdf(double y, double df, double location, double scale) {
    const double z = (y - location) / scale;
    return -0.5 * (df + 1) * log1p(z * z / df) - mlvb_log_beta(0.5, 0.5 * df) -
           log(scale * sqrt(df));
}

static inline double mlvb_exponential_lpdf(double y, double rate) {
    return y < 0 ? -HUGE_VAL : log(rate) - rate * y;
}

static inline double mlvb_gamma_lpdf(double y, double shape, double rate) {
    if (y < 0)
        return -HUGE_VAL;
    return shape * log(rate) + mlvb_times_log(shape - 1, log(y)) - rate * y - mlvb_log_gamma(shape);
}

static inline double mlvb_beta_lpdf(double y, double a, double b) {
    if (y < 0 || y > 1)
        return -HUGE_VAL;
    return mlvb_times_log(a - 1, log(y)) + mlvb_times_log(b - 1, log1p(-y)) - mlvb_log_beta(a, b);
}

/* Poisson with mean exp(log_mean). */
static inline double mlvb_poisson_log_lpmf(double y, double log_mean) {
    return y < 0 ? -HUGE_VAL : mlvb_times_log(y, log_mean) - exp(log_mean) - mlvb_log_gamma(y + 1);
}

static inline double mlvb_poisson_lpmf(double y, double mean) {
    return mlvb_poisson_log_lpmf(y, log(mean));
}

/* Binomial with probability inv_logit(logit). With one trial it is Bernoulli. */
static inline double mlvb_binomial_logit_lpmf(double y, double trials, double logit) {
    if (y < 0 || y > trials)
        return -HUGE_VAL;
    return (y == 0 || y == trials ? 0 : mlvb_log_choose(trials, y)) +
           mlvb_times_log(y, mlvb_log_inv_logit(logit)) +
           mlvb_times_log(trials - y, mlvb_log_inv_logit(-logit));
}

static inline double mlvb_binomial_lpmf(double y, double trials, double p) {
    return mlvb_binomial_logit_lpmf(y, trials, mlvb_logit(p));
}

/* Negative binomial with variance mean + mean^2 / shape. */
static inline double mlvb_neg_binomial_2_lpmf(double y, double mean, double shape) {
    if (y < 0)
        return -HUGE_VAL;
    return mlvb_times_log(y, -log1p(shape / mean)) - shape * log1p(mean / shape) -
           mlvb_log_beta(y + 1, shape) - log(y + shape);
}

#endif

/* Random variates from the host's stream, which a slot gets with batch->stream(batch, 0). They are
 * parameterised as in density.h. Those that loop return NAN for parameters that are out of range,
 * so none can hang. For other laws, pass mlvb_draw_uniform to a function of quantile.h. */
#ifndef MLVB_DRAW_H
#define MLVB_DRAW_H

#include "quantile.h"

static inline double mlvb_draw_uniform(mlvb_stream *stream) { return stream->uniform(stream); }

static inline int mlvb_draw_bernoulli(mlvb_stream *stream, double p) {
    return mlvb_draw_uniform(stream) < p;
}

static inline size_t mlvb_draw_categorical(mlvb_stream *stream, const double *weights, size_t n) {
    return mlvb_categorical_quantile(mlvb_draw_uniform(stream), weights, n);
}

static inline double mlvb_draw_normal(mlvb_stream *stream, double mean, double sd) {
    return mlvb_normal_quantile(mlvb_draw_uniform(stream), mean, sd);
}

static inline double mlvb_draw_exponential(mlvb_stream *stream, double rate) {
    return -log(mlvb_draw_uniform(stream)) / rate;
}

/* The log of a gamma variate of rate 1, by Marsaglia and Tsang's method. At small shapes the
 * variate itself underflows. */
static inline double mlvb_draw_log_gamma(mlvb_stream *stream, double shape) {
    if (!(shape > 0 && isfinite(shape)))
        return NAN;
    /* G(a) = G(a + 1) U^(1 / a) */
    const double boost = shape < 1 ? log(mlvb_draw_uniform(stream)) / shape : 0;
    const double d = (shape < 1 ? shape + 1 : shape) - 1.0 / 3;
    for (;;) {
        const double z = mlvb_draw_normal(stream, 0, 1);
        const double t = z / (3 * sqrt(d));
        if (t <= -1)
            continue;
        const double log_cube = 3 * log1p(t);
        const double u = mlvb_draw_uniform(stream);
        if (u < 1 - 0.0331 * z * z * z * z ||
            log(u) < 0.5 * z * z + d * (log_cube - expm1(log_cube)))
            return log(d) + log_cube + boost;
    }
}

static inline double mlvb_draw_gamma(mlvb_stream *stream, double shape, double rate) {
    return exp(mlvb_draw_log_gamma(stream, shape)) / rate;
}

static inline double mlvb_draw_beta(mlvb_stream *stream, double a, double b) {
    const double first = mlvb_draw_log_gamma(stream, a);
    return mlvb_inv_logit(first - mlvb_draw_log_gamma(stream, b));
}

static inline double mlvb_draw_student_t(mlvb_stream *stream, double df, double location,
                                         double scale) {
    const double precision = mlvb_draw_gamma(stream, 0.5 * df, 0.5 * df);
    return mlvb_draw_normal(stream, location, scale / sqrt(precision));
}

/* Small means by inversion, and the rest by Hormann's transformed rejection (PTRS). */
static inline double mlvb_draw_poisson(mlvb_stream *stream, double mean) {
    if (!(mean >= 10 && isfinite(mean)))
        return mlvb_poisson_quantile(mlvb_draw_uniform(stream), mean);
    if (mean > 1e12) /* the test below would be all rounding error, and the skewness is 1e-6 */
        return round(mlvb_draw_normal(stream, mean, sqrt(mean)));
    const double b = 0.931 + 2.53 * sqrt(mean);
    const double a = -0.059 + 0.02483 * b;
    for (;;) {
        const double u = mlvb_draw_uniform(stream) - 0.5;
        const double v = mlvb_draw_uniform(stream);
        const double edge = 0.5 - fabs(u);
        const double k = floor((2 * a / edge + b) * u + mean + 0.43);
        if (edge >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2))
            return k;
        const double hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
        if (log(v * hat) <= mlvb_poisson_lpmf(k, mean))
            return k;
    }
}

/* Counts the uniforms below p among `trials` of them. Their median is a beta variate, and drawing
 * it settles half of them, until few enough are left for inversion. */
static inline double mlvb_draw_binomial(mlvb_stream *stream, double trials, double p) {
    double successes = 0;
    while (trials < MLVB_MAX_COUNT && trials > 0 && trials * p * (1 - p) > 40) {
        const double rank = floor(trials / 2) + 1;
        const double median = mlvb_draw_beta(stream, rank, trials + 1 - rank);
        if (median < p) {
            successes += rank;
            trials -= rank;
            p = (p - median) / (1 - median);
        } else {
            trials = rank - 1;
            p /= median;
        }
    }
    return successes + mlvb_binomial_quantile(mlvb_draw_uniform(stream), trials, p);
}

static inline double mlvb_draw_neg_binomial_2(mlvb_stream *stream, double mean, double shape) {
    return mlvb_draw_poisson(stream, mean * mlvb_draw_gamma(stream, shape, shape));
}

#endif

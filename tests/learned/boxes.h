/* Awkward simulators of one parameter t ~ N(0, 1), each with its exact log-likelihood. */
#pragma once

#include <mlvb/density.h>
#include <mlvb/draw.h>
#include <mlvb/logspace.h>

#define BLACK_BOX TEST_PLUGIN("black_box")

typedef struct {
    const char *name;
    size_t outputs, sets;
    /* Returns whether the simulation stands. */
    int (*simulate)(double t, size_t set, mlvb_stream *stream, double *s);
    double (*log_likelihood)(double t, size_t set, const double *s);
} Box;

enum { NOISE = 20, LONG = 400, MOST_VALUES = LONG };

/* Three small counts, a constant, and the counts' total. */
static inline int counts(double t, size_t set, mlvb_stream *stream, double *s) {
    (void)set;
    for (size_t k = 0; k < 3; k++)
        s[k] = mlvb_draw_poisson(stream, exp(t));
    s[3] = 7;
    s[4] = s[0] + s[1] + s[2];
    return 1;
}

static inline double counts_exactly(double t, size_t set, const double *s) {
    (void)set;
    return s[4] * t - 3 * exp(t) - lgamma(s[0] + 1) - lgamma(s[1] + 1) - lgamma(s[2] + 1);
}

/* Values that are tied at zero half the time. */
static inline int censored(double t, size_t set, mlvb_stream *stream, double *s) {
    (void)set;
    for (size_t k = 0; k < 4; k++)
        s[k] = fmax(mlvb_draw_normal(stream, t - 0.5, 1), 0);
    return 1;
}

static inline double censored_exactly(double t, size_t set, const double *s) {
    (void)set;
    double sum = 0;
    for (size_t k = 0; k < 4; k++)
        sum += s[k] > 0 ? mlvb_normal_lpdf(s[k], t - 0.5, 1) : log(erfc((t - 0.5) / sqrt(2)) / 2);
    return sum;
}

/* Two Cauchy values, among many that say nothing. */
static inline int wild(double t, size_t set, mlvb_stream *stream, double *s) {
    (void)set;
    for (size_t k = 0; k < 2 + NOISE; k++)
        s[k] = k < 2 ? mlvb_draw_student_t(stream, 1, t, 0.5) : mlvb_draw_normal(stream, 0, 1);
    return 1;
}

static inline double wild_exactly(double t, size_t set, const double *s) {
    (void)set;
    double sum = 0;
    for (size_t k = 0; k < 2 + NOISE; k++)
        sum += k < 2 ? -log(acos(0) * (1 + 4 * (s[k] - t) * (s[k] - t)))
                     : mlvb_normal_lpdf(s[k], 0, 1);
    return sum;
}

/* Most of what it says is in whether it is rejected. */
static inline int choosy(double t, size_t set, mlvb_stream *stream, double *s) {
    (void)set;
    s[0] = mlvb_draw_normal(stream, t, 3);
    return mlvb_draw_bernoulli(stream, mlvb_inv_logit(4 * t));
}

static inline double choosy_exactly(double t, size_t set, const double *s) {
    (void)set;
    return log(mlvb_inv_logit(4 * t)) + mlvb_normal_lpdf(s[0], t, 3);
}

/* A long sample, of which only the spread depends on t. */
static inline int raw(double t, size_t set, mlvb_stream *stream, double *s) {
    (void)set;
    for (size_t k = 0; k < LONG; k++)
        s[k] = mlvb_draw_normal(stream, 0, exp(t / 4));
    return 1;
}

static inline double raw_exactly(double t, size_t set, const double *s) {
    (void)set;
    double sum = 0;
    for (size_t k = 0; k < LONG; k++)
        sum += mlvb_normal_lpdf(s[k], 0, exp(t / 4));
    return sum;
}

/* Every third data set is twice as noisy. */
static inline int pair(double t, size_t set, mlvb_stream *stream, double *s) {
    for (size_t k = 0; k < 2; k++)
        s[k] = mlvb_draw_normal(stream, t, set % 3 == 2 ? 2 : 1);
    return 1;
}

static inline double pair_exactly(double t, size_t set, const double *s) {
    const double sd = set % 3 == 2 ? 2 : 1;
    return mlvb_normal_lpdf(s[0], t, sd) + mlvb_normal_lpdf(s[1], t, sd);
}

/* Precise at times and otherwise wild, so its variance says little of its noise. */
static inline int patchy(double t, size_t set, mlvb_stream *stream, double *s) {
    (void)set;
    const int precise = mlvb_draw_bernoulli(stream, 0.4);
    s[0] = mlvb_draw_normal(stream, precise ? t : 0, precise ? 0.5 : 40);
    return 1;
}

static inline double patchy_exactly(double t, size_t set, const double *s) {
    (void)set;
    return mlvb_log_add_exp(log(0.4) + mlvb_normal_lpdf(s[0], t, 0.5),
                            log(0.6) + mlvb_normal_lpdf(s[0], 0, 40));
}

static const Box boxes[] = {
    {"counts", 5, 1, counts, counts_exactly},   {"censored", 4, 1, censored, censored_exactly},
    {"wild", 2 + NOISE, 1, wild, wild_exactly}, {"choosy", 1, 1, choosy, choosy_exactly},
    {"raw", LONG, 1, raw, raw_exactly},         {"sets", 2, 6, pair, pair_exactly},
    {"patchy", 1, 1, patchy, patchy_exactly},   {"pair", 2, 1, pair, pair_exactly}};

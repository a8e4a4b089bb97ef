/* The Gaussian of He, Xu and Wang: eta = mean + L z, with z standard normal. */
#pragma once

#include <math.h>

#include "density/density.h"

typedef struct {
    size_t p;
    double *mean;     /* followed in memory by L */
    double *cholesky; /* L: lower triangular, p x p */
} Gaussian;

static inline size_t gaussian_doubles(size_t p) { return p + p * p; }

/* How many of those are free: the size of the paper's lambda. */
static inline double lambda_size(size_t p) { return (double)p * (double)(p + 3) / 2; }

/* Standard to begin with. */
Gaussian gaussian_create(size_t p);
Gaussian gaussian_clone(const Gaussian *q);
void gaussian_free(Gaussian *q);
void gaussian_copy(Gaussian *to, const Gaussian *from);

/* A Gaussian over memory that the caller keeps, of gaussian_doubles(p). */
static inline Gaussian gaussian_view(double *memory, size_t p) {
    return (Gaussian){p, memory, memory + p};
}

void gaussian_place(const Gaussian *q, const double *z, double *eta);
void gaussian_whiten(const Gaussian *q, const double *eta, double *z);
/* The log density at the mean: elsewhere it is less by |z|^2 / 2. */
double gaussian_log_peak(const Gaussian *q);
double gaussian_sd(const Gaussian *q, size_t j);
/* The coefficient of eta_k on eta_j. */
double gaussian_regression(const Gaussian *q, size_t k, size_t j);
/* The squared distance of eta from the mean, in standard deviations. */
double gaussian_distance(const Gaussian *q, const double *eta);
void gaussian_distances(const Gaussian *q, const double *eta, size_t count, double *distances);
/* KL(q || other) */
double gaussian_divergence(const Gaussian *q, const Gaussian *other);

/* Turns a sample's covariance, which is in place of L, into L. A parameter that the others fix gets
 * a tiny spread of its own, and one that does not vary gets 1. */
void gaussian_factorise(Gaussian *q);
/* Multiplies every standard deviation. */
void gaussian_scale(Gaussian *q, double factor);
/* Moves to a Gaussian that is given in this one's coordinates z, by its mean and, in place of L,
 * its covariance. It destroys that, and fails with no change unless it is positive definite. */
bool gaussian_move_within(Gaussian *q, Gaussian *moments);
/* The same, to the moments of a blend in which the given ones have the share `trust`. */
bool gaussian_pool(Gaussian *q, Gaussian *moments, double trust);
/* That share for a sample, beside which q counts as two draws a parameter. */
static inline double gaussian_trust(const Gaussian *q, double effective_size) {
    return effective_size / (effective_size + 2 * (double)q->p);
}
/* Twice the KL divergence that noise puts into a refit. With few draws, shrinkage bounds it. */
static inline double refit_noise(size_t p, const WeightedDraws *draws) {
    return lambda_size(p) / fmax(draws->effective_size, 50);
}
/* In mixture_fit.c. */
bool gaussian_refit(Gaussian *q, const WeightedDraws *draws);
/* With many parameters that noise adds up to nats, so this discounts it (James and Stein). */
bool gaussian_refit_sparingly(Gaussian *q, const WeightedDraws *draws);
void gaussian_visit(Gaussian *q, const char *name, Archive *archive);

Density gaussian_density(Gaussian *q);

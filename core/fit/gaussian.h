/* The variational family: eta = mean + root z, with z standard normal. */
#pragma once

#include <stddef.h>

typedef struct {
    size_t p;
    double *mean; /* followed in memory by the root */
    double *root; /* lower triangular, p x p */
} Gaussian;

static inline size_t gaussian_doubles(size_t p) { return p + p * p; }

/* Standard to begin with. */
Gaussian gaussian_create(size_t p);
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
/* The squared distance of eta from the mean, in standard deviations. */
double gaussian_distance(const Gaussian *q, const double *eta);
/* KL(q || other) */
double gaussian_divergence(const Gaussian *q, const Gaussian *other);

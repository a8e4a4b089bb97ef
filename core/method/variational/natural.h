/* The ELBO's natural gradient in the coordinates z of the current Gaussian, and steps along it.
 *
 * A gradient is p numbers m and then a symmetric p x p matrix A. They describe the best quadratic
 * through the residual, xi(z) ~ m'z - z'Az / 2. A step of rate r multiplies q by exp(r xi): the
 * precision of z becomes I + r A, and at r = 1 a Gaussian target is reached at once. This
 * is the natural-gradient update of Khan and Lin. */
#pragma once

#include "method/variational/residual.h"

/* From the slopes if there are any, or else by the score function, with the mean of the other
 * draws as control variate. `paired` says that the draws come as z and -z. */
void natural_gradient(const Residuals *residuals, const double *z, bool paired, double *gradient);

/* The inner product in which a small step's square is the KL divergence that it covers. */
double natural_product(const double *a, const double *b, size_t p);

typedef struct {
    double rate;
    double reach;  /* how far the mean may move, in standard deviations */
    double shrink; /* how many times greater a precision may become; none falls below a quarter */
    double held_back; /* the share of the step within those limits that is not taken */
} Trust;

/* For steps near the optimum. A draw lies sqrt(p) sds out, and a step may go about half as far. */
static inline Trust short_steps(double rate, size_t p) {
    return (Trust){.rate = rate, .reach = 1 + sqrt((double)p) / 2, .shrink = 4};
}

typedef struct {
    double rate;        /* as the trust region allowed; 0 if the gradient was of no use */
    bool reach_bound;   /* whether it was the mean that held the step back */
    double most_change; /* the largest eigenvalue of A, in size */
} Move;

Move natural_step(Gaussian *q, const double *gradient, Trust trust);

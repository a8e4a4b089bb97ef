/* How far the target is from the Gaussian at each draw. Both vanish, up to a constant and the
 * estimator's noise, when the two agree, which is why gradients built on them are quiet. */
#pragma once

#include "estimate/draws.h"

typedef struct {
    size_t count, p;
    size_t live;   /* draws with some likelihood */
    double *value; /* xi = log prior + log-likelihood - log q */
    double *slope; /* d xi / dz at fixed q, [draw][parameter]; NULL under the score function */
    double elbo;   /* the mean of xi as it was estimated, which may be -INFINITY */
    double median, spread; /* of the live xi; the spread is the sd if they are normal */
} Residuals;

/* A draw with no likelihood makes the ELBO -INFINITY and has no gradient. It is given a low value
 * and a slope towards the mean, which steer the Gaussian away from it. */
Residuals residuals_create(const Draws *draws, const Gaussian *q, bool with_slopes);
void residuals_free(Residuals *residuals);

/* Holds each residual to a large multiple of the typical one. A target with a tail like
 * exp(-exp(exp(z))) would otherwise let a single draw outweigh all the steps. */
void residuals_bound(Residuals *residuals);

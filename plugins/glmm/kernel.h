/* The sampling slots, compiled for each instruction set.
 *
 * A sample's x holds the group's q effects b, then the log of prior over proposal density, then
 * the proposal's q standardised draws. log f is the conditional log-likelihood plus that log. */
#pragma once

#include "model.h"

struct Kernel {
    void (*simulate)(const mlvb_batch *batch, double *x);
    void (*simulate_gradient)(const mlvb_batch *batch, const double *x, const double *x_bar,
                              double *theta_bar);
    void (*log_f)(const mlvb_batch *batch, const double *x, double *log_f);
    void (*log_f_gradient)(const mlvb_batch *batch, const double *x, double *x_bar,
                           double *theta_bar);
    void (*fused)(const mlvb_batch *batch, double *log_f, double *theta_bar);
};

static inline size_t latent_count(size_t q) { return 2 * q + 1; }

/* Room for x, x_bar and log f. */
static inline size_t kernel_scratch_bytes(size_t q) {
    return (2 * latent_count(q) + 1) * MLVB_MAX_BATCH * sizeof(double);
}

/* A site is a Gaussian stand-in for a group's likelihood, exp(b' (h - B beta) - b' A b / 2). It
 * holds A (q x q), then h (q), then B (q x p). In the Gaussian family it is the one for sigma = 1.
 */
static inline size_t site_size(size_t q, size_t p) { return q * (q + 1 + p); }

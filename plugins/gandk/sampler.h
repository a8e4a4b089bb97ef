/* The sampling slots of the g-and-k model, for each instruction set. */
#pragma once

#include "gamma_map.h"
#include "octiles.h"

/* The rows of x. A series is A + B w, and w is kept apart so that S_g and S_k lose no digits to A.
 * Only the order statistics of w behind the octiles are kept, with their normal scores z. */
enum { X_A, X_B, X_W, X_Z = X_W + ORDER_STATISTICS, LATENTS = X_Z + ORDER_STATISTICS };

/* The stretches of ranks before, between and after the octiles' pairs. */
enum { GAPS = OCTILES + 1 };

typedef struct {
    /* v is a normal for each gap, then a uniform for each pair. */
    void (*simulate_order)(const mlvb_batch *batch, double *x);
    /* v is n normals, and scratch holds FULL_SCRATCH_BYTES for each. */
    void (*simulate_full)(const mlvb_batch *batch, double *x);
    void (*simulate_gradient)(const mlvb_batch *batch, const double *x, const double *x_bar,
                              double *theta_bar);
    void (*summarize)(const mlvb_batch *batch, const double *x, double *s);
    void (*summarize_gradient)(const mlvb_batch *batch, const double *x, const double *s_bar,
                               double *x_bar);
} Sampler;

#define FULL_SCRATCH_BYTES (MLVB_LANES * sizeof(double) + sizeof(Draw))

typedef struct {
    const Sampler *sampler;
    void (*simulate)(const mlvb_batch *batch, double *x); /* one of the sampler's two */
    Octiles octiles;
    GammaMap gaps[GAPS];
    char column[]; /* the name of a generated series */
} GandK;

MLVB_VECTOR_DECLARE(const Sampler, sampler);

/* The sampling slots, compiled for each instruction set. */
#pragma once

#include "model/model.h"
#include "model/site.h"

struct Kernel {
    void (*simulate)(const mlvb_batch *batch, double *x);
    void (*simulate_gradient)(const mlvb_batch *batch, const double *x, const double *x_bar,
                              double *theta_bar);
    void (*log_f)(const mlvb_batch *batch, const double *x, double *log_f);
    void (*log_f_gradient)(const mlvb_batch *batch, const double *x, double *x_bar,
                           double *theta_bar);
    void (*fused)(const mlvb_batch *batch, double *log_f, double *theta_bar);
};

/* Room for x, x_bar and log f. */
static inline size_t kernel_scratch_bytes(size_t q) {
    return (2 * latent_count(q) + 1) * MLVB_MAX_BATCH * sizeof(double);
}

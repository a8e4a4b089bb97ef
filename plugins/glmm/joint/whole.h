/* The joint route works out log f in one piece, in its `fused` slot. To the separate slots, a
 * sample's x is that one number. */
#pragma once

#include "joint/state.h"
#include "kernel/slice.h"

INLINE Slice whole_slice(const Joint *joint, const mlvb_batch *batch, size_t lane) {
    return (Slice){.model = joint->model,
                   .theta = batch->theta + lane,
                   .count = batch->count - lane,
                   .stride = batch->stride};
}

INLINE void settle(const Slice *slice, double *log_f, const double *theta_bar) {
    if (theta_bar)
        settle_gradient(slice, log_f, theta_bar);
    else
        settle_overflow(slice, log_f);
}

static inline void whole_simulate(const void *self, const mlvb_batch *batch, double *x) {
    ((const Joint *)self)->slots->route.fused(self, batch, x, NULL);
}

static inline void whole_simulate_gradient(const void *self, const mlvb_batch *batch,
                                           const double *x, const double *x_bar,
                                           double *theta_bar) {
    (void)x;
    const Joint *joint = self;
    double log_f[MLVB_MAX_BATCH];
    joint->slots->route.fused(self, batch, log_f, theta_bar);
    for (size_t j = 0; j < joint->model->parameters; j++)
        for (size_t i = 0; i < batch->count; i++) {
            double *entry = &theta_bar[j * batch->stride + i];
            *entry = isfinite(log_f[i]) ? *entry * x_bar[i] : 0;
        }
}

static inline void whole_log_f(const void *self, const mlvb_batch *batch, const double *x,
                               double *log_f) {
    (void)self;
    memcpy(log_f, x, batch->count * sizeof *x);
}

static inline void whole_log_f_gradient(const void *self, const mlvb_batch *batch, const double *x,
                                        double *x_bar, double *theta_bar) {
    (void)x;
    for (size_t i = 0; i < batch->count; i++)
        x_bar[i] = 1;
    memset(theta_bar, 0, ((const Joint *)self)->model->parameters * batch->stride * sizeof *x_bar);
}

/* A way to integrate out the effects: the sampling slots of abi.h, each with the route's own state
 * put first. */
#pragma once

#include "model/model.h"

typedef struct {
    void (*simulate)(const void *self, const mlvb_batch *batch, double *x);
    void (*simulate_gradient)(const void *self, const mlvb_batch *batch, const double *x,
                              const double *x_bar, double *theta_bar);
    void (*log_f)(const void *self, const mlvb_batch *batch, const double *x, double *log_f);
    void (*log_f_gradient)(const void *self, const mlvb_batch *batch, const double *x,
                           double *x_bar, double *theta_bar);
    void (*fused)(const void *self, const mlvb_batch *batch, double *log_f, double *theta_bar);
    void (*adapt)(const void *self, void *scratch, size_t factor, const double *theta,
                  double *proposal);
} RouteSlots;

typedef void (*LogMeans)(const void *self, const mlvb_span *span, double *sums);

typedef struct {
    const RouteSlots *slots;
    const void *self;
    LogMeans log_means; /* or NULL */
} Route;

/* The scale, in conditional sds, of a logistic proposal for this many effects. A scale of 0.58
 * suits independent draws. In few dimensions a lattice gains from a wider one, under which the
 * weight fades smoothly at both ends. */
static inline double logistic_scale(size_t effects) {
    static const double scales[MAX_EFFECTS] = {1.15, 0.75, 0.69, 0.66, 0.65, 0.64};
    return scales[effects - 1];
}

/* Roughly what one packed row costs for one draw of its group's effects, as measured with AVX2. */
static inline double row_nanoseconds(const Model *model) {
    if (model->form == FORM_GENERAL)
        return 4;
    if (model->form == FORM_PROBIT)
        return 1.5;
    return model->intercept_only ? 0.2 : 0.6;
}

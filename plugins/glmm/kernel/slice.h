/* The part of a batch that one vector of lanes covers. */
#pragma once

#include "model/row.h"

/* Its samples are at i = 0, MLVB_LANES, ... below `count`, in buffers that have been advanced to
 * its first lane. */
typedef struct {
    const Model *model;
    const Group *group;
    const double *theta;
    /* Each row's linear predictor but for the group's own effects; NULL for offset + X beta. */
    const Vec *eta;
    size_t count, stride;
} Slice;

typedef struct {
    double *log_f, *x_bar, *theta_bar;
    /* Given with the slice's `eta`. The gradients in theta and in each row's eta are then weighted
     * by each sample's share, and added to what is there. */
    const double *shares;
    Vec *eta_bar;
} Outputs;

#define EACH_LANE(lane, batch)                                                                     \
    for (size_t lane = 0; (lane) < MLVB_LANES && (lane) < (batch)->count; (lane) += MLVB_WIDTH)

INLINE Theta slice_theta(const Slice *slice) { return (Theta){slice->theta, MLVB_LANES}; }

INLINE Vec parameter(const Slice *slice, size_t j) { return theta_at(slice_theta(slice), j); }

/* sigma or shape. */
INLINE Vec dispersion(const Slice *slice) {
    return parameter(slice, slice->model->dispersion_index);
}

INLINE Vec slice_eta(const Slice *slice, size_t r, const double *row) {
    return slice->eta ? slice->eta[r] : fixed_predictor(slice->model, row, slice_theta(slice));
}

INLINE void clear(const Slice *slice, double *buffer, size_t entries) {
    for (size_t i = 0; i < slice->count; i += MLVB_LANES)
        for (size_t k = 0; k < entries; k++)
            mlvb_vec_store(buffer + k * slice->stride + i, all(0));
}

/* Gives every sample the entries of the first. */
static inline void repeat_first(const Slice *slice, double *buffer, size_t entries) {
    for (double *entry = buffer; entry < buffer + entries * slice->stride; entry += slice->stride)
        for (size_t i = MLVB_LANES; i < slice->count; i += MLVB_LANES)
            mlvb_vec_store(entry + i, load(entry));
}

/* Only an overflow, at a theta far beyond any posterior, makes NaN. The likelihood there is 0. */
INLINE void settle_overflow(const Slice *slice, double *log_f) {
    for (size_t i = 0; i < slice->count; i += MLVB_LANES) {
        const Vec value = load(log_f + i);
        mlvb_vec_store(log_f + i, mlvb_vec_if_less(value, all(INFINITY), value, all(-INFINITY)));
    }
}

/* A gradient that has overflowed is of no use, and neither is its sample. */
INLINE void settle_gradient(const Slice *slice, double *log_f, const double *theta_bar) {
    for (size_t i = 0; i < slice->count; i += MLVB_LANES) {
        Vec sum = all(0);
        for (size_t j = 0; j < slice->model->parameters; j++)
            sum += load(theta_bar + j * slice->stride + i);
        add_to(log_f + i, 0 * sum);
    }
    settle_overflow(slice, log_f);
}

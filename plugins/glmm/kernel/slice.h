/* The part of a batch that one vector of lanes covers. */
#pragma once

#include "model/covariance.h"
#include "model/site.h"

/* Its samples are at i = 0, MLVB_LANES, ... below `count`, in buffers that have been advanced to
 * its first lane. */
typedef struct {
    const Model *model;
    const Group *group;
    const double *site, *theta, *v;
    size_t count, stride;
} Slice;

INLINE Vec parameter(const Slice *slice, size_t j) { return load(slice->theta + j * MLVB_LANES); }

/* sigma or shape. */
INLINE Vec dispersion(const Slice *slice) { return parameter(slice, slice->model->parameters - 1); }

INLINE void add_to(double *sum, Vec x) { mlvb_vec_store(sum, load(sum) + x); }

INLINE void clear(const Slice *slice, double *buffer, size_t entries) {
    for (size_t i = 0; i < slice->count; i += MLVB_LANES)
        for (size_t k = 0; k < entries; k++)
            mlvb_vec_store(buffer + k * slice->stride + i, all(0));
}

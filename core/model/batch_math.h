/* The sampler's loops over whole batches, one table for each instruction set. */
#pragma once

#include "model/kernel.h"
#include "sampling/points.h"

typedef struct {
    /* Whether n values are all finite; n is a multiple of MLVB_LANES. */
    bool (*finite)(const double *values, size_t n);
    /* The log kernel at each sample's summaries, and its gradient unless s_bar is NULL. */
    void (*kernel)(const Kernel *kernel, const double *s, size_t stride, double *log_f,
                   double *s_bar);
    /* For a sweep, as [factor][lane]: lattice_least_point under each lane's key for the factor. */
    void (*least_points)(const Key *keys, size_t first, size_t count, size_t points, double *v);
} BatchMath;

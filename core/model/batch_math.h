/* The sampler's loops over whole batches, one table for each instruction set. */
#pragma once

#include "model/kernel.h"

typedef struct {
    /* Whether n values are all finite; n is a multiple of MLVB_LANES. */
    bool (*finite)(const double *values, size_t n);
    /* The log kernel at each sample's summaries, and its gradient unless s_bar is NULL. */
    void (*kernel)(const Kernel *kernel, const double *s, size_t stride, double *log_f,
                   double *s_bar);
} BatchMath;

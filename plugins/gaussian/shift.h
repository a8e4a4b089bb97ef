/* The sampling loops of the Gaussian model, on `entries` rows of a batch. */
#pragma once

#include <mlvb/vector.h>

typedef struct {
    /* x = theta + sd v */
    void (*simulate)(const mlvb_batch *batch, size_t entries, double sd, double *x);
    /* theta_bar = the sum of x_bar's entries */
    void (*gradient)(const mlvb_batch *batch, size_t entries, const double *x_bar,
                     double *theta_bar);
} Shift;

MLVB_VECTOR_DECLARE(const Shift, shift);

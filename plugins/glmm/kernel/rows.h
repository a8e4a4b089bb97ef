/* A group's log-likelihood in the general form, one row at a time. */
#pragma once

#include "kernel/slice.h"

#define add_rows MLVB_VECTOR_NAME(add_rows)

/* Adds to log f and, for a gradient, to x_bar and theta_bar. */
void add_rows(Slice slice, bool gradient, const double *x, Outputs out);

/* A group's log-likelihood given its effects. A sample's x holds the q effects b, and then a number
 * that is added to log f. */
#pragma once

#include "kernel/slice.h"

#define conditional_value MLVB_VECTOR_NAME(conditional_value)
#define conditional_gradient MLVB_VECTOR_NAME(conditional_gradient)

void conditional_value(const Slice *slice, const double *x, double *log_f);

/* Writes log f and the first q + 1 entries of x_bar, and adds to theta_bar. */
void conditional_gradient(const Slice *slice, const double *x, const Outputs *out);

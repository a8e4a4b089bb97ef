/* Correlation matrices of order q from the logits y of their canonical partial correlations, as
 * Lewandowski, Kurowicka and Joe describe them. Both are listed (2,1), (3,1), (3,2), (4,1), ... */
#pragma once

#include <stdbool.h>
#include <stddef.h>

static inline size_t correlation_count(size_t q) { return q * (q - 1) / 2; }

void correlation_constrain(size_t q, const double *y, double *r);
bool correlation_unconstrain(size_t q, const double *r, double *y);
double correlation_log_jacobian(size_t q, const double *y);
/* y_bar = (d r / d y)' r_bar, plus the gradient of the log Jacobian. */
void correlation_pull_back(size_t q, const double *y, const double *r_bar, double *y_bar);

/* The LKJ density of r is its kernel over the kernel's integral. The first adds its gradient to
 * y_bar unless that is NULL. */
double lkj_log_kernel(size_t q, double shape, const double *y, double *y_bar);
double lkj_log_integral(size_t q, double shape);
/* Under LKJ the partial correlations are independent: (z + 1) / 2 is beta(b, b), with this b. */
double lkj_beta_shape(size_t q, double shape, size_t entry);

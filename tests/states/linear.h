/* A linear Gaussian model, of which the plugin and the Kalman filter take the leading d dimensions:
 *
 *     x_1 = START + sigma B v,    x_t = rho A x_(t-1) + sigma B v,    y_t = H x_t + tau e.
 *
 * One dimension is seen in one column, and three in two. */
#pragma once

#include <stddef.h>

enum { RHO, SIGMA, TAU, LINEAR_PARAMETERS };
enum { LINEAR_MOST = 3 };

static const double linear_start[LINEAR_MOST] = {1, -2, 0.5};
static const double linear_a[LINEAR_MOST][LINEAR_MOST] = {
    {1, 0.3, 0}, {-0.4, 0.7, 0.2}, {0.1, -0.3, 0.8}};
static const double linear_b[LINEAR_MOST][LINEAR_MOST] = {{1, 0, 0}, {0.5, 0.8, 0}, {0, -0.4, 0.6}};
static const double linear_h[2][LINEAR_MOST] = {{1, 0, 0.5}, {0, 1, -0.7}};

static inline size_t linear_columns(size_t d) { return d == 1 ? 1 : 2; }

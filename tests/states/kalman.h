/* The exact answers for linear.h, and data for it. */
#pragma once

#include "linear.h"
#include "support/text.h"

enum { MOST_TIMES = 64, KALMAN_SERIES = 2 };

/* Independent series at the times 0, 1, 2, ... A time with no row is NAN throughout. */
typedef struct {
    size_t d, length;
    double y[KALMAN_SERIES][MOST_TIMES][2];
} Observations;

/* Made at theta, with single values, whole rows and a run of times missing. The file has the
 * columns series, time, y and w, and its rows are in no useful order. */
Observations observations_make(size_t d, size_t length, const double *theta, Text *csv);

typedef struct {
    double mean[KALMAN_SERIES][MOST_TIMES][LINEAR_MOST];
    double variance[KALMAN_SERIES][MOST_TIMES][LINEAR_MOST];
} Smooth;

/* The log-likelihood and, unless `smooth` is NULL, the states given all the data. */
double kalman(const Observations *data, const double *theta, Smooth *smooth);

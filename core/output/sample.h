/* One quantity's draws, out of a table of them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    const double *values; /* they lie `stride` apart */
    size_t count, stride;
} Sample;

typedef struct {
    double low, high;
} Range;

static inline double sample_at(Sample sample, size_t i) { return sample.values[i * sample.stride]; }

/* The quantiles `tail` and 1 - `tail` of the finite values; NAN if there are none. */
Range sample_range(Sample sample, double tail);

/* Adds to `counts` the values in each of `bins` equal parts of the range. */
void sample_histogram(Sample sample, Range range, size_t bins, double *counts);

/* A kernel estimate of the density at evenly spaced x in the range, allowing for the kernel's mass
 * beyond the support. False if the sample or the range has no spread. */
enum { DENSITY_POINTS = 96 };
bool sample_density(Sample sample, Range range, Range support, double x[DENSITY_POINTS],
                    double density[DENSITY_POINTS]);

/* For a histogram of whole numbers: the least range around `range` whose bins each hold equally
 * many of them. */
Range whole_bins(Range range, size_t bins);

/* An axis fitted to its data: where each value goes, and the ticks. */
#pragma once

#include "output/digits.h"
#include "output/plot.h"

enum { MOST_TICKS = 12 };

typedef struct {
    AxisKind kind;
    Range range; /* of the logarithms, on a log axis */
    size_t tick_count;
    double ticks[MOST_TICKS];
    Digits labels[MOST_TICKS];
    size_t longest_label; /* in characters */
} Scale;

/* For the plot's x or y axis, `length` pixels long. Its labels never run into each other. */
Scale scale_fit(const Plot *plot, bool vertical, double length);

/* 0 at the low end and 1 at the high end; not finite for a value that has no place. */
double scale_place(const Scale *scale, double value);

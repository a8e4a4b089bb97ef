/* The simulations that a density is fitted to. */
#pragma once

#include <stddef.h>

typedef struct {
    size_t count, p, d;
    /* [simulation][p]: the parameters, whitened, so their means are 0 and their covariance is I.
     * A regression on them is therefore a set of plain averages. */
    const double *inputs;
    /* Each simulation's d values. They are in random order, so the first are a fair sample. */
    const double *const *values;
    /* The values of each data set, in the same form. */
    size_t observed_count;
    const double *const *observed;
} Lesson;

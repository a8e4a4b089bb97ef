/* The coordinates in which a network sees theta.
 *
 * A parameter between two bounds is taken as it is, since its likelihood is usually smooth up to
 * them, unless it crowds against one. Any other is taken on its unconstrained scale. The
 * coordinates are then whitened over the simulations. */
#pragma once

#include "density/gaussian.h"
#include "model/space.h"

typedef struct {
    const Space *space;
    bool *natural; /* of each parameter */
    Gaussian frame;
} Chart;

/* `theta` has a row for each of `count` simulations. */
Chart chart_fit(const Space *space, const double *const *theta, size_t count);
void chart_free(Chart *chart);

void chart_place(const Chart *chart, const double *theta, double *inputs);

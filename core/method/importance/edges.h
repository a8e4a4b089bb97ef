/* A tail that the proposal lacks shows as weights that rise towards an edge of the sample: its
 * outermost fiftieth, on either side of any parameter. */
#pragma once

#include "support/rows.h"

/* The weight of the heaviest edge, over its share of the draws. */
double edges_overload(const Rows *sample, const double *weights);

/* The spread of simulated summaries, unmoved by the wild ones that a wide prior gives. */
#pragma once

#include "density/gaussian.h"

/* Fits a Gaussian to the bulk of n rows; rows that are not finite are passed over. A summary that
 * does not vary gets the sd that `cloud` has for it on entry. Returns how many rows were finite,
 * and leaves `cloud` alone if they are fewer than 2. */
size_t scatter_fit(const double *rows, size_t n, Gaussian *cloud);

/* Measuring what a kernel does to the posterior.
 *
 * If the summaries were normal, with one covariance everywhere, a kernel of c times that covariance
 * would multiply the posterior's variance by 1 + c. Often they are not, and the truth may be far
 * more or far less. So fresh simulations are weighed under the kernel, and again under the
 * narrowest one that leaves enough of them. What remains of that one's width is then taken out by a
 * linear regression of theta on the summaries (Beaumont, Zhang and Balding, 2002). */
#pragma once

#include "method/run.h"

/* A kernel that the user gave in full is taken as meant, and one that blurs the data is exact. */
bool widening_is_measured(const Run *run, const Result *result);

/* Fills in result->kernel_effect, unless the simulations that it may spend are too few to tell. */
bool widening_measure(Run *run, Result *result, Error *error);

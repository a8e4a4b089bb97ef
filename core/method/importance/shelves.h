/* A likelihood that levels off, as it does when the odds of an extra zero fall, leaves the
 * posterior a shelf that only the prior ends. The best Gaussian leaves it out, and no pilot sample
 * may meet it, least of all if another parameter spreads out there. So it is looked for directly.
 */
#pragma once

#include "density/mixture.h"
#include "method/run.h"

/* Probes both sides of each parameter of the proposal's first component, but for those that
 * bounds_guard does. Adds a component for each shelf, up to `most` in all. */
bool shelves_guard(Run *run, size_t most, Mixture *proposal, Error *error);

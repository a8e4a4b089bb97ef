/* A posterior that does not vanish at a parameter's bound, as that of a small sd does not, has an
 * exponential tail on the log scale. That tail may hold a tenth of the mass and yet lie so many of
 * a fitted Gaussian's sds out that no pilot sample meets it. So it is looked for directly. */
#pragma once

#include "density/mixture.h"
#include "method/run.h"

/* Whether parameter j has just one bound, at eta_j = -infinity, and q may miss a tail there. */
bool bounds_is_near(const Model *model, const Gaussian *q, size_t j);

/* Probes near each such bound. Gives a proposal of one component a
 * further one for each tail that it would miss, up to `most` in all. */
bool bounds_guard(Run *run, size_t most, Mixture *proposal, Error *error);

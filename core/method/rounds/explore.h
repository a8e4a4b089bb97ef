/* Fitting mixtures to a target, and weighing their draws. No simulation is needed, so it is cheap.
 */
#pragma once

#include "method/rounds/region.h"

/* The prior times a power of the learned likelihood, within a region. */
typedef struct {
    Run *run;
    const Region *region;
    double power;
    Key key;
} Target;

/* Replaces the mixture with one fitted to the target, by population Monte Carlo from the region's
 * own density. */
bool explore(const Target *target, Mixture *mixture, Error *error);

/* Where to simulate next: around the target, unless that presses on the edge of its region. The
 * likelihood is then followed some way beyond, and the new region spans the whole of that move, so
 * that a distant posterior is reached in a few rounds. */
bool explore_region(const Target *target, Region *next, Error *error);

/* Adds a few thousand weighted draws from the mixture to a sample. */
bool explore_glance(const Target *target, const Mixture *mixture, Rows *sample, Error *error);

bool sample_has_weight(const Rows *sample);

/* Replaces `sample` with weighted draws from the mixture: enough for an effective size of `wanted`,
 * and for so many resampled draws to be nearly all distinct, unless the mixture fits too badly. */
bool explore_sample(const Target *target, const Mixture *mixture, size_t wanted, Rows *sample,
                    Error *error);

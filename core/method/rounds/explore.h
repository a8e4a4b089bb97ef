/* Drawing from the prior times a power of the learned likelihood, within a region. No simulation is
 * needed, so draws are cheap. */
#pragma once

#include "method/rounds/region.h"

typedef struct {
    Run *run;
    const Region *region;
    double power;
    Key key;
} Target;

/* Moves a mixture, or an empty one that stands for the prior, onto the target, by population Monte
 * Carlo. Each step refits it to a geometric mean of itself and the target, as far along as the
 * importance weights allow. */
bool explore(const Target *target, Mixture *mixture, Error *error);

/* Where to simulate next: around the target, unless that presses on the edge of its region. The
 * likelihood is then followed some way beyond, and the new region spans the whole of that move, so
 * that a distant posterior is reached in a few rounds. */
bool explore_region(const Target *target, Region *next, Error *error);

/* Adds one step's worth of weighted draws from the mixture to a sample. */
bool explore_glance(const Target *target, const Mixture *mixture, Rows *sample, Error *error);

/* Replaces `sample` with weighted draws from the mixture: enough for an effective size of `wanted`,
 * and for so many resampled draws to be nearly all distinct, unless the mixture fits too badly. */
bool explore_sample(const Target *target, const Mixture *mixture, size_t wanted, Rows *sample,
                    Error *error);

/* The scale on which the rounds fit their mixtures. It is eta, except that a parameter with two
 * bounds is taken as it is, unless its prior crowds against one of them. A logit would bend every
 * straight ridge that runs to a bound, and draw it out into a long tail. */
#pragma once

#include "estimate/draws.h"
#include "sampling/random.h"

typedef struct {
    const Space *space;
    bool natural[MAX_PARAMETERS];
} WorkingScale;

WorkingScale working_scale(const Space *space);

/* From theta, for which it fails outside the bounds. With a stream, an integer goes to a random
 * point of its cell, and otherwise to the centre. */
bool working_from_theta(const WorkingScale *scale, const double *theta, Stream *stream,
                        double *point);

/* As draws_constrain, with points of this scale in place of eta. The prior's density is theirs. */
bool working_place(Draws *draws, const Pool *pool, Error *error);

/* The prior of a run of parameters that are kept in increasing order: their own priors, cut to
 * where they are in order. */
#pragma once

#include "model/space.h"

/* How many parameters the run that begins at j has; 1 if the next is not above it. */
size_t ordered_length(const Space *space, size_t j);

/* Checks the runs and their priors, and sets space->log_ordered. */
bool ordered_normalise(Space *space, Error *error);

/* Fails if some run's priors differ, and are so seldom in order that a draw would take too long. */
bool ordered_can_draw(const Space *space, const char *purpose, Error *error);
void ordered_draw(const Parameter *run, size_t length, Stream *stream, double *theta);

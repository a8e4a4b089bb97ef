/* Which components of a mixture make one mode. */
#pragma once

#include "density/mixture.h"

/* Two components belong together if the density has no deep valley between them, or between those
 * that link them, so a curve or a ring is one mode. Numbers each component's mode from 0, and
 * returns how many there are. */
size_t mixture_modes(const Mixture *mixture, size_t *modes);

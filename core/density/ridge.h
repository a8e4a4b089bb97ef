/* Which components of a mixture make one mode. */
#pragma once

#include "density/mixture.h"

/* Components belong together if some path through them meets no deep valley, so a curve or a ring
 * is one mode. Numbers each component's mode from 0, and returns how many there are. */
size_t mixture_modes(const Mixture *mixture, size_t *modes);

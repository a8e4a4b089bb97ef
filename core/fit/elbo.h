/* The ELBO of the final Gaussian, from fresh draws. */
#pragma once

#include "fit/state.h"

/* Whether the estimate is poor and one draw is much of the reason. */
bool elbo_is_dominated(const Elbo *elbo);

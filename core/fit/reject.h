/* Rejection ABC: a draw from the prior is kept with the probability kernel / peak. */
#pragma once

#include "fit/state.h"

/* The simulations still needed, at the mean chance of acceptance so far. */
double reject_remaining(const Fit *fit);

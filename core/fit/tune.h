/* Choosing the estimator from the measured levels. */
#pragma once

#include "fit/state.h"

/* What the settings fix, and a cheap guess at the rest. */
Design design_to_begin(const Fit *fit);

/* Estimates at placed draws, leaving the prior out: each gradient is the estimate's own, in z. */
bool tune_measure(Fit *fit, const Design *design, bool gradient, Draws *draws, Error *error);

/* The cost-optimal alpha lies midway between 1 and the rate r at which the second moments of the
 * corrections decay. */
static inline double advised_alpha(double r) { return (1 + r) / 2; }

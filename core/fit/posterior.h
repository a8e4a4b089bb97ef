/* From the state of a fit to its final posterior. */
#pragma once

#include "fit/state.h"

/* Fills in the marginals and draws, and what the correction or the rejection measured. Without a
 * usable sample, the posterior is the Gaussian. */
void posterior_summarise(const Fit *fit, Result *result);

/* Fixing a simulator's kernel.
 *
 * The log of a likelihood under a narrow kernel is far harder to estimate than the likelihood
 * itself, in the tails above all. So unless the user gave a bandwidth, the Gaussian is fitted under
 * a wider working kernel, and the correction then narrows it to the final one. */
#pragma once

#include "fit/state.h"

/* Sets a kernel that the user gave, before the first step. */
void bandwidth_begin(Fit *fit);

/* Goes from the working kernel to the final one. */
void bandwidth_finish(Fit *fit);

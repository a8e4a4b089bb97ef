/* Whether a result can be trusted, and what the user should know about it. */
#pragma once

#include "fit/state.h"

/* Sets `trusted` and the warnings. `stopped` is why the fit ended early, or NULL. */
void verdict_give(const Fit *fit, const char *stopped, Result *result);

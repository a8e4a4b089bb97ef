/* A covariate's slope within groups may disagree with its slope between them, as in Simpson's
 * paradox. The posterior can then have a mode for each: one with a large sd between groups, and one
 * with a large residual. */
#pragma once

#include "model/model.h"

/* Whether the data show any sign of that, for any grouping factor. */
bool slopes_conflict(Arena *arena, const Model *model);

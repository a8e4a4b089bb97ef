#pragma once

#include "design/grouping.h"

/* Warns of a group effect that the fixed effects can reproduce in every group, as a fixed factor
 * does whose levels lie within the groups. `sizes` are frame_row_sizes. */
void check_absorption(const Data *data, const Design *fixed, const Grouping *grouping,
                      const double *sizes);

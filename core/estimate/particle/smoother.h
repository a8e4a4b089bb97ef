/* Whole paths of the states given all the data, by tracing particles back through their ancestors.
 */
#pragma once

#include "estimate/particle/filter.h"

/* What a path holds for each row of the data: its states and then, if the plugin can draw one, a
 * replicate of its observation. */
size_t smoother_width(const Model *model);

/* Draws LANES paths at one theta into paths[path][row][entry]. A series on which the filter
 * collapsed is NAN. */
bool smoother_draw(Filter *filter, const FilterPlan *plan, const double *theta, Key key,
                   double *paths, Error *error);

/* Groups that say little about their variances. `sizes` are frame_row_sizes. */
#pragma once

#include "design/frame.h"

/* Groups whose effects can fit all their rows, or whose response never varies. See diagnose.h. */
void check_replication(const Data *data, const Frame *frame, const Grouping *grouping,
                       const double *sizes, const char *residual);

/* A correlated slope whose covariate never varies within a group, or lies far from zero. */
void check_slopes(const Data *data, const Grouping *grouping, const double *sizes);

/* Two factors that make the same groups, and give them the same effect. */
void check_twins(const Data *data, const Grouping *a, const Grouping *b);

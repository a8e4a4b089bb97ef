/* Which of a design's columns the data can tell apart. `weights` says how much each row counts. */
#pragma once

#include "design/design.h"
#include "support/regression.h"

/* An empty regression on the design's columns, centred where that matters. */
Regression design_regression(const Data *data, const Design *design, const double *weights);
/* The same, holding X'WX. */
Regression design_cross_products(const Data *data, const Design *design, const double *weights);

/* Drops each column that the earlier ones determine, as lme4 does, with a warning. `part` says
 * where they were: "the fixed effects". */
void design_drop_aliased(const Data *data, Design *design, const double *weights, const char *part);

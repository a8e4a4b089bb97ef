/* Which of a design's columns the data can tell apart. `weights` says how much each row counts. */
#pragma once

#include "design/design.h"
#include "support/regression.h"

/* The share of a column's variance that the earlier ones must leave unexplained. Normal equations
 * resolve little less. */
#define COLLINEAR 1e-11

/* An empty regression on the design's columns, centred where that matters. */
Regression design_regression(const Data *data, const Design *design, const double *weights);
/* The same, holding X'WX. */
Regression design_cross_products(const Data *data, const Design *design, const double *weights);

/* Drops each column that the earlier ones determine, as lme4 does, with a warning. `part` says
 * where they were: "the fixed effects". */
void design_drop_aliased(const Data *data, Design *design, const double *weights, const char *part);

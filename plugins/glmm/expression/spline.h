/* The bases of R's package splines, column for column. */
#pragma once

#include "expression/basis.h"

/* ns(x, df, knots, intercept, Boundary.knots) */
Basis natural_spline(const Data *data, const Node *call);
/* bs(x, df, knots, degree, intercept, Boundary.knots) */
Basis b_spline(const Data *data, const Node *call);

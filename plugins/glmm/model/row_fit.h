/* The quadratic that Newton's method puts in place of a row's log-likelihood. */
#pragma once

#include "model/model.h"

/* It has slope `score` and curvature -`weight` in eta. The weight is never negative. */
typedef struct {
    double score, weight;
} RowFit;

RowFit row_fit(const Model *model, const double *row, const double *theta, double eta);

/* Newton's method overshoots badly from a flat part of the likelihood, so no step may move a row's
 * eta by more than this, unless the link is the identity. */
#define LONGEST_STEP_IN_ETA 4.0

/* The estimator for a likelihood without noise: one call for each factor, and no levels. */
#pragma once

#include "estimate/estimator.h"

extern const EstimatorType exact_estimator;

/* The unbiased estimate of the log synthetic likelihood, as Ong, Nott, Tran, Sisson and Drovandi
 * use it. */
#pragma once

#include "estimate/estimator.h"

extern const EstimatorType synthetic_estimator;

bool synthetic_estimate(Pool *pool, size_t simulations, Request *request, Error *error);

/* Algorithms 1 and 2 of He, Xu and Wang: plain stochastic gradient ascent on lambda.
 *
 * lambda has the layout of a Gaussian. It holds the mean, and then the Cholesky root of the
 * covariance under reparameterisation, or of the precision under the score function. */
#pragma once

#include "fit/state.h"

void ascend_begin(Fit *fit);

void lambda_from_gaussian(const Gaussian *q, GradientKind kind, Gaussian *lambda);

/* The estimate of the ELBO's gradient in lambda. Under the score function it subtracts `control`,
 * one constant for each entry, and then replaces that with the best for these draws. */
void lambda_gradient(const Gaussian *lambda, const Draws *draws, const Residuals *residuals,
                     double *control, double *gradient);

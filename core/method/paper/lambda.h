/* The paper's variational parameters lambda, and the ELBO's gradient in them.
 *
 * lambda has the layout of a Gaussian. It holds the mean, and then the Cholesky factor of the
 * covariance under reparameterisation (Algorithm 2), or of the precision under the score function
 * (Algorithm 1). */
#pragma once

#include "method/variational/residual.h"
#include "settings/settings.h"

/* The map is its own inverse. */
void lambda_from_gaussian(const Gaussian *q, GradientKind kind, Gaussian *lambda);

/* The estimate of the ELBO's gradient in lambda. Under the score function it subtracts `control`,
 * one constant for each entry, and then replaces that with the best for these draws. */
void lambda_gradient(const Gaussian *lambda, const Draws *draws, const Residuals *residuals,
                     double *control, double *gradient);

/* y_i ~ N(x_i, 1) with x_i ~ N(mu, tau^2): one factor a row, with no gradients and no proposal.
 * Integrating x out gives y_i ~ N(mu, 1 + tau^2). */
#include <mlvb/mlvb.h>

static void simulate(const mlvb_batch *batch, double *x) {
    x[0] = batch->theta[0] + batch->theta[1] * batch->v[0];
}

static void log_f(const mlvb_batch *batch, const double *x, double *value) {
    *value = mlvb_normal_lpdf(((const double *)batch->state)[batch->factor], x[0], 1);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare(setup, "mu", "normal(0, 100)", NULL);
    mlvb_declare_positive(setup, "tau", "exponential(0.5)", NULL);
    model->state = (void *)mlvb_numbers(setup, NULL);
#ifndef FORGETFUL
    model->factors = setup->rows;
#endif
    model->normals = model->latents = 1;
    return !model->state;
}

MLVB_PLUGIN(.name = "hierarchy", .create = create, .simulate = simulate, .log_f = log_f)

/* A local-level model written as a latent-variable model, whose one factor is the whole path. */
#include <mlvb/mlvb.h>

static void simulate(const mlvb_batch *batch, double *x) {
    const mlvb_column *y = batch->state;
    x[0] = 1100 + 200 * batch->v[0];
    for (size_t t = 1; t < y->rows; t++)
        x[t] = x[t - 1] + batch->theta[1] * batch->v[t];
}

static void log_f(const mlvb_batch *batch, const double *x, double *value) {
    const mlvb_column *y = batch->state;
    *value = 0;
    for (size_t t = 0; t < y->rows; t++)
        *value += mlvb_normal_lpdf(y->values[t], x[t], batch->theta[0]);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare_positive(setup, "sd_obs", "lognormal(4.5, 1)", NULL);
    mlvb_declare_positive(setup, "sd_level", "lognormal(3.5, 1)", NULL);
    model->state = (void *)setup->column(setup, "y", MLVB_COLUMN_NUMBERS);
    model->normals = model->latents = setup->rows;
    model->factors = 1;
    return !model->state;
}

MLVB_PLUGIN(.name = "whole_path", .create = create, .simulate = simulate, .log_f = log_f)

/* A batched latent-variable model that is right unless told otherwise. In each of many factors,
 * x = a + z and log f = -(x - b)^2 / 2. b has a joint prior. */
#include "fault.h"

enum { FACTORS = 50 };

static double parameter(const mlvb_batch *batch, size_t j, size_t i) {
    return batch->theta[j * MLVB_LANES + i % MLVB_LANES];
}

static void simulate(const mlvb_batch *batch, double *x) {
    for (size_t i = 0; i < batch->count; i++)
        x[i] = parameter(batch, 0, has(batch->state, "first_lane") ? 0 : i) + batch->v[i];
    if (has(batch->state, "large_batch") && batch->count > 64)
        x[64] = 0;
}

static void simulate_gradient(const mlvb_batch *batch, const double *x, const double *x_bar,
                              double *theta_bar) {
    (void)x;
    for (size_t i = 0; i < batch->count; i++) {
        theta_bar[i] = x_bar[i];
        if (!has(batch->state, "zero_left_out"))
            theta_bar[batch->stride + i] = 0;
    }
}

static void log_f(const mlvb_batch *batch, const double *x, double *value) {
    for (size_t i = 0; i < batch->count; i++) {
        value[i] = -0.5 * pow(x[i] - parameter(batch, 1, i), 2);
        if (has(batch->state, "last_factor") && batch->factor == FACTORS - 1)
            value[i] = INFINITY;
    }
}

static void log_f_gradient(const mlvb_batch *batch, const double *x, double *x_bar,
                           double *theta_bar) {
    for (size_t i = 0; i < batch->count; i++) {
        const double gap = x[i] - parameter(batch, 1, i);
        x_bar[i] = has(batch->state, "x_bar") ? gap : -gap;
        theta_bar[i] = 0;
        theta_bar[batch->stride + i] = has(batch->state, "theta_bar") ? 0 : gap;
    }
}

static void fused(const mlvb_batch *batch, double *value, double *theta_bar) {
    for (size_t i = 0; i < batch->count; i++) {
        const double gap = parameter(batch, 0, i) + batch->v[i] - parameter(batch, 1, i);
        value[i] = -0.5 * gap * gap - (has(batch->state, "fused_value") ? MLVB_LOG_SQRT_2PI : 0);
        if (theta_bar) {
            theta_bar[i] = has(batch->state, "fused_gradient") ? -2 * gap : -gap;
            theta_bar[batch->stride + i] = gap;
        }
    }
}

static void adapt(const void *state, void *scratch, size_t factor, const double *theta,
                  double *proposal) {
    (void)scratch, (void)factor;
    if (!has(state, "adapt"))
        proposal[0] = theta[0];
}

static double log_prior(const void *state, const double *theta) {
    (void)state;
    return theta[1] > 100 ? -HUGE_VAL : mlvb_normal_lpdf(theta[1], theta[0], 1);
}

static void log_prior_gradient(const void *state, const double *theta, double *theta_bar) {
    theta_bar[0] = has(state, "prior_gradient") ? 0 : theta[1] - theta[0];
    theta_bar[1] = theta[0] - theta[1];
}

static void draw_prior(const void *state, mlvb_stream *stream, double *theta) {
    theta[1] = mlvb_draw_normal(stream, theta[0], has(state, "draw_prior") ? 1000 : 1);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare(setup, "a", "normal(0, 1)", NULL);
    mlvb_declare(setup, "b", NULL, NULL);
    model->normals = model->latents = model->proposal_size = 1;
    model->factors = FACTORS;
    return keep_fault(setup, model);
}

MLVB_PLUGIN(.name = "faulty_latent", .flags = MLVB_BATCHED, .settings = &fault_setting,
            .setting_count = 1, .create = create, .destroy = free, .simulate = simulate,
            .simulate_gradient = simulate_gradient, .log_f = log_f,
            .log_f_gradient = log_f_gradient, .fused = fused, .adapt = adapt,
            .log_prior = log_prior, .log_prior_gradient = log_prior_gradient,
            .draw_prior = draw_prior)

/* A moving average of order 2, y[t] = z[t] + ma1 z[t-1] + ma2 z[t-2], fitted by its first two
 * autocovariances. It has no gradients, so mlvb uses the score function. */
#include <mlvb/mlvb.h>

enum { LAGS = 2 };

static void simulate(const mlvb_batch *batch, double *x) {
    const mlvb_model *model = batch->state;
    const double *z = batch->v;
    for (size_t t = 0; t < model->latents; t++)
        x[t] = z[t + 2] + batch->theta[0] * z[t + 1] + batch->theta[1] * z[t];
}

static void summarize(const mlvb_batch *batch, const double *x, double *s) {
    const mlvb_model *model = batch->state;
    for (size_t lag = 1; lag <= LAGS; lag++)
        s[lag - 1] = mlvb_autocovariance(x, model->latents, lag);
}

/* Uniform on the triangle where the process is invertible, whose area is 4. */
static double log_prior(const void *state, const double *theta) {
    (void)state;
    return fabs(theta[0]) < 1 + theta[1] ? -log(4) : -HUGE_VAL;
}

static void draw_prior(const void *state, mlvb_stream *stream, double *theta) {
    (void)state;
    const double half_width = 2 * sqrt(mlvb_draw_uniform(stream));
    theta[0] = half_width * (2 * mlvb_draw_uniform(stream) - 1);
    theta[1] = half_width - 1;
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare_between(setup, "ma1", -2, 2, NULL, "the weight of the last shock");
    mlvb_declare_between(setup, "ma2", -1, 1, NULL, "the weight of the one before");
    const double *y = mlvb_numbers(setup, "y");
    if (!y)
        return 1;
    if (setup->rows < 10)
        return mlvb_refuse(setup, "the series has %zu values. Give at least 10.", setup->rows);
    setup->observe(setup, "autocovariance1", mlvb_autocovariance(y, setup->rows, 1));
    setup->observe(setup, "autocovariance2", mlvb_autocovariance(y, setup->rows, 2));

    model->latents = setup->rows;
    model->normals = setup->rows + LAGS;
    /* The sizes are all that the slots need, so the state is a copy of the model. */
    model->state = mlvb_allocate(setup, sizeof *model);
    if (!model->state)
        return 1;
    *(mlvb_model *)model->state = *model;
    return 0;
}

static void generate(const void *state, const double *theta, mlvb_stream *stream, mlvb_sink *sink) {
    const char *names[] = {"y"};
    mlvb_generate_columns(state, simulate, theta, stream, sink, names, 1);
}
MLVB_GENERATOR_EXTENSION(extension, generate)

MLVB_PLUGIN(.name = "ma2", .help = "a moving average of order 2 with unit shocks", .create = create,
            .destroy = free, .simulate = simulate, .summarize = summarize, .log_prior = log_prior,
            .draw_prior = draw_prior, .extension = extension)

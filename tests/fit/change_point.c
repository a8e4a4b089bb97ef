/* y_t = x_t + N(0, 1) with x_t ~ N(0, 0.5^2) before row k, and N(jump, 0.5^2) from it on. */
#include <mlvb/mlvb.h>

enum { K, JUMP };
static const double LATENT_SD = 0.5;

typedef struct {
    const double *y;
    size_t rows;
} State;

static double is_after(const double *theta, size_t row) { return (double)row + 1 >= theta[K]; }

static void simulate(const mlvb_batch *batch, double *x) {
    const double *theta = batch->theta;
    if (theta[K] != floor(theta[K]))
        batch->fail(batch, 0, "k is not whole");
    x[0] = theta[JUMP] * is_after(theta, batch->factor) + LATENT_SD * batch->v[0];
}

static void simulate_gradient(const mlvb_batch *batch, const double *x, const double *x_bar,
                              double *theta_bar) {
    (void)x;
    theta_bar[K] = 0;
    theta_bar[JUMP] = x_bar[0] * is_after(batch->theta, batch->factor);
}

static void log_f(const mlvb_batch *batch, const double *x, double *value) {
    *value = mlvb_normal_lpdf(((const State *)batch->state)->y[batch->factor], x[0], 1);
}

static void log_f_gradient(const mlvb_batch *batch, const double *x, double *x_bar,
                           double *theta_bar) {
    x_bar[0] = ((const State *)batch->state)->y[batch->factor] - x[0];
    theta_bar[K] = theta_bar[JUMP] = 0;
}

static void generate(const void *state, const double *theta, mlvb_stream *stream, mlvb_sink *sink) {
    const size_t rows = ((const State *)state)->rows;
    double *y = mlvb_new_column(sink, rows);
    if (!y)
        return;
    for (size_t t = 0; t < rows; t++)
        y[t] = mlvb_draw_normal(stream, theta[JUMP] * is_after(theta, t), hypot(1, LATENT_SD));
    sink->column(sink, "y", rows, y, NULL);
    free(y);
}
MLVB_GENERATOR_EXTENSION(extension, generate)

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare_integer(setup, "k", 1, (double)setup->rows, "discrete_range(1, 1000)",
                         "the first row after the change");
    mlvb_declare(setup, "jump", "normal(0, 3)", NULL);
    const double *y = mlvb_numbers(setup, "y");
    State *state = y ? mlvb_allocate(setup, sizeof *state) : NULL;
    if (!state)
        return 1;
    *state = (State){y, setup->rows};
    model->state = state;
    model->factors = setup->rows;
    model->normals = model->latents = 1;
    return 0;
}

MLVB_PLUGIN(.name = "change_point", .create = create, .destroy = free, .simulate = simulate,
            .simulate_gradient = simulate_gradient, .log_f = log_f,
            .log_f_gradient = log_f_gradient, .extension = extension)

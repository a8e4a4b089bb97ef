/* A latent-variable model: each row's likelihood is an integral, which mlvb estimates. Here
 *
 *     x = mu + sigma z with z standard normal,    y ~ Poisson(exp(x)).
 *
 * Change the parts marked EDIT. */
#include <mlvb/mlvb.h>

typedef struct {
    size_t rows;
    const double *y;
} State;

/* EDIT: the latent variables x of one row, from the parameters theta and the random numbers v. */
static void simulate(const mlvb_batch *batch, double *x) {
    x[0] = batch->theta[0] + batch->theta[1] * batch->v[0];
}

/* EDIT: the log density of that row's data, given x. */
static void log_f(const mlvb_batch *batch, const double *x, double *value) {
    const State *state = batch->state;
    *value = mlvb_poisson_log_lpmf(state->y[batch->factor], x[0]);
}

/* EDIT, or delete both gradients and their slots below: the fit is then slower, but still right.
 * `mlvb check` tests them. This one is theta_bar[j] = sum_k x_bar[k] dx[k]/dtheta[j]. */
static void simulate_gradient(const mlvb_batch *batch, const double *x, const double *x_bar,
                              double *theta_bar) {
    (void)x;
    theta_bar[0] = x_bar[0];
    theta_bar[1] = x_bar[0] * batch->v[0];
}

/* The derivatives of log f: by x, and by theta with x held fixed. */
static void log_f_gradient(const mlvb_batch *batch, const double *x, double *x_bar,
                           double *theta_bar) {
    const State *state = batch->state;
    x_bar[0] = state->y[batch->factor] - exp(x[0]);
    theta_bar[0] = theta_bar[1] = 0;
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    /* EDIT: the parameters in the order of theta, with their default priors; then the data. */
    mlvb_declare(setup, "mu", "normal(0, 2)", "the mean of the log rates");
    mlvb_declare_positive(setup, "sigma", "lognormal(-0.5, 0.7)", "their standard deviation");
    const double *y = mlvb_counts(setup, "y");
    State *state = y ? mlvb_allocate(setup, sizeof *state) : NULL;
    if (!state)
        return 1;
    *state = (State){.rows = setup->rows, .y = y};

    /* EDIT: the number of independent integrals, and the sizes of v and x in each. */
    model->factors = setup->rows;
    model->normals = model->latents = 1;
    model->state = state;
    return 0;
}

/* EDIT, or delete with .extension below: new data, for `mlvb simulate` and `mlvb calibrate`. */
static void generate(const void *state, const double *theta, mlvb_stream *stream, mlvb_sink *sink) {
    const size_t rows = ((const State *)state)->rows;
    double *y = mlvb_new_column(sink, rows);
    if (!y)
        return;
    for (size_t i = 0; i < rows; i++)
        y[i] = mlvb_draw_poisson(stream, exp(mlvb_draw_normal(stream, theta[0], theta[1])));
    sink->column(sink, "y", rows, y, NULL);
    free(y);
}
MLVB_GENERATOR_EXTENSION(extension, generate)

MLVB_PLUGIN(.name = "@NAME@", .help = "Poisson counts with log-normal rates", .create = create,
            .destroy = free, .simulate = simulate, .log_f = log_f,
            .simulate_gradient = simulate_gradient, .log_f_gradient = log_f_gradient,
            .extension = extension)

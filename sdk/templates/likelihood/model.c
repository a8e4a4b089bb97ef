/* A model whose likelihood has a closed form. Here the data are Student t,
 *
 *     y ~ t(4, mu, sigma).
 *
 * Change the parts marked EDIT. */
#include <mlvb/mlvb.h>

static const double NU = 4;

typedef struct {
    size_t rows;
    const double *y;
} State;

/* EDIT: the log-likelihood of all the data at theta. Keep its constants, for the evidence. */
static void log_likelihood(const mlvb_batch *batch, double *value) {
    const State *state = batch->state;
    *value = 0;
    for (size_t i = 0; i < state->rows; i++)
        *value += mlvb_student_t_lpdf(state->y[i], NU, batch->theta[0], batch->theta[1]);
}

/* EDIT, or delete it and its slot below: the fit is then slower, but still right. `mlvb check`
 * tests it. */
static void log_likelihood_gradient(const mlvb_batch *batch, double *theta_bar) {
    const State *state = batch->state;
    const double mu = batch->theta[0];
    const double sigma = batch->theta[1];
    theta_bar[0] = theta_bar[1] = 0;
    for (size_t i = 0; i < state->rows; i++) {
        const double z = (state->y[i] - mu) / sigma;
        const double pull = (NU + 1) * z / (NU + z * z);
        theta_bar[0] += pull / sigma;
        theta_bar[1] += (pull * z - 1) / sigma;
    }
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    /* EDIT: the parameters in the order of theta, with their default priors; then the data. */
    mlvb_declare(setup, "mu", "normal(0, 5)", "the centre");
    mlvb_declare_positive(setup, "sigma", "lognormal(0, 1)", "the scale");
    const double *y = mlvb_numbers(setup, "y");
    State *state = y ? mlvb_allocate(setup, sizeof *state) : NULL;
    if (!state)
        return 1;
    *state = (State){.rows = setup->rows, .y = y};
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
        y[i] = mlvb_draw_student_t(stream, NU, theta[0], theta[1]);
    sink->column(sink, "y", rows, y, NULL);
    free(y);
}
MLVB_GENERATOR_EXTENSION(extension, generate)

MLVB_PLUGIN(.name = "@NAME@", .help = "Student t data", .flags = MLVB_CLOSED_FORM, .create = create,
            .destroy = free, .log_likelihood = log_likelihood,
            .log_likelihood_gradient = log_likelihood_gradient, .extension = extension)

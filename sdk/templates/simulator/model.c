/* A simulator: mlvb looks for the parameters whose simulated summaries match the observed ones.
 * Here y[i] = mu + sigma z[i] with z[i] standard normal. Change the parts marked EDIT. */
#include <mlvb/mlvb.h>

typedef struct {
    size_t rows;
    mlvb_model model;
} State;

/* EDIT: one data set x, from the parameters theta and the random numbers v. */
static void simulate(const mlvb_batch *batch, double *x) {
    const State *state = batch->state;
    const double mu = batch->theta[0], sigma = batch->theta[1];
    for (size_t i = 0; i < state->rows; i++)
        x[i] = mu + sigma * batch->v[i];
}

/* EDIT: a few summaries that pin the parameters down, about one for each. */
static const char *const summary_names[] = {"mean", "log_sd"};
static void summaries(const double *y, size_t rows, double *s) {
    s[0] = mlvb_mean(y, rows);
    s[1] = log(mlvb_sd(y, rows));
}

static void summarize(const mlvb_batch *batch, const double *x, double *s) {
    summaries(x, ((const State *)batch->state)->rows, s);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    /* EDIT: the parameters in the order of theta, with their default priors; then the data. */
    mlvb_declare(setup, "mu", "normal(0, 10)", "the mean");
    mlvb_declare_positive(setup, "sigma", "lognormal(0, 1)", "the standard deviation");
    const double *y = mlvb_numbers(setup, "y");
    State *state = y ? mlvb_allocate(setup, sizeof *state) : NULL;
    if (!state)
        return 1;

    double observed[MLVB_COUNT(summary_names)];
    summaries(y, setup->rows, observed);
    for (size_t k = 0; k < MLVB_COUNT(summary_names); k++)
        setup->observe(setup, summary_names[k], observed[k]);

    /* EDIT: the sizes. v holds `normals` normals and then `uniforms` uniforms; x, `latents`. */
    model->normals = model->latents = setup->rows;
    model->state = state;
    *state = (State){.rows = setup->rows, .model = *model}; /* last, as it copies the sizes */
    return 0;
}

/* Optional: lets `mlvb simulate` write x as the column y. */
static void generate(const void *state, const double *theta, mlvb_stream *stream, mlvb_sink *sink) {
    const char *names[] = {"y"};
    mlvb_generate_columns(&((const State *)state)->model, simulate, theta, stream, sink, names, 1);
}
MLVB_GENERATOR_EXTENSION(extension, generate)

MLVB_PLUGIN(.name = "@NAME@", .help = "normal data, by their mean and sd", .create = create,
            .destroy = free, .simulate = simulate, .summarize = summarize, .extension = extension)

/* A latent-variable model that uses every part of ABI 1 that one can. In each row
 * y ~ N(x, 1) and x ~ N(mu, tau^2), with a given tau and the joint prior mu ~ N(0, 2^2). A factor
 * is a group of rows, and has as many dimensions. */
#include <mlvb/mlvb.h>
#include <stdbool.h>

typedef struct {
    const double *y;
    mlvb_groups *groups;
    double tau;
} State;

static size_t rows_in(const State *state, size_t factor) {
    return state->groups->first[factor + 1] - state->groups->first[factor];
}

static double y_at(const State *state, size_t factor, size_t k) {
    return state->y[state->groups->row[state->groups->first[factor] + k]];
}

static void shape(const void *state, size_t factor, mlvb_shape *sizes) {
    sizes->normals = sizes->latents = rows_in(state, factor);
}

/* The proposal for each x is normal with sd 1, around its posterior mean. */
static void adapt(const void *state, void *scratch, size_t factor, const double *theta,
                  double *proposal) {
    (void)scratch;
    const double variance = pow(((const State *)state)->tau, 2);
    memset(proposal, 0, 3 * sizeof *proposal);
    for (size_t k = 0; k < rows_in(state, factor); k++)
        proposal[k] = (theta[0] + variance * y_at(state, factor, k)) / (1 + variance);
}

static void simulate(const mlvb_batch *batch, double *x) {
    for (size_t k = 0; k < rows_in(batch->state, batch->factor); k++)
        x[k] = batch->proposal[k] + batch->v[k];
}

static void simulate_gradient(const mlvb_batch *batch, const double *x, const double *x_bar,
                              double *theta_bar) {
    (void)batch, (void)x, (void)x_bar;
    theta_bar[0] = 0;
}

static void log_f(const mlvb_batch *batch, const double *x, double *value) {
    const State *state = batch->state;
    *value = 0;
    for (size_t k = 0; k < rows_in(state, batch->factor); k++)
        *value += mlvb_normal_lpdf(y_at(state, batch->factor, k), x[k], 1) +
                  mlvb_normal_lpdf(x[k], batch->theta[0], state->tau) -
                  mlvb_normal_lpdf(x[k], batch->proposal[k], 1);
}

static void log_f_gradient(const mlvb_batch *batch, const double *x, double *x_bar,
                           double *theta_bar) {
    const State *state = batch->state;
    theta_bar[0] = 0;
    for (size_t k = 0; k < rows_in(state, batch->factor); k++) {
        const double pull = (x[k] - batch->theta[0]) / (state->tau * state->tau);
        x_bar[k] = y_at(state, batch->factor, k) - batch->proposal[k] - pull;
        theta_bar[0] += pull;
    }
}

static void fused(const mlvb_batch *batch, double *value, double *theta_bar) {
    double *x = batch->scratch;
    simulate(batch, x);
    log_f(batch, x, value);
    if (theta_bar)
        log_f_gradient(batch, x, x + 3, theta_bar);
}

static double log_prior(const void *state, const double *theta) {
    (void)state;
    return mlvb_normal_lpdf(theta[0], 0, 2);
}

static void log_prior_gradient(const void *state, const double *theta, double *theta_bar) {
    (void)state;
    theta_bar[0] = -theta[0] / 4;
}

static void draw_prior(const void *state, mlvb_stream *stream, double *theta) {
    (void)state;
    theta[0] = mlvb_draw_normal(stream, 0, 2);
}

static size_t effect_count(const void *state) { return (void)state, 1; }

static const char *effect_name(const void *state, size_t effect) {
    return (void)state, (void)effect, "first";
}

static const char *factor_name(const void *state, size_t factor) {
    return ((const State *)state)->groups->labels[factor];
}

static const void *extension(const char *name) {
    static const mlvb_effects effects = {sizeof effects, effect_count, effect_name, factor_name};
    return strcmp(name, MLVB_EFFECTS) == 0 ? &effects : NULL;
}

static void destroy(void *state) {
    free(((State *)state)->groups);
    free(state);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare(setup, "mu", NULL, "the mean");
    const double *y = mlvb_numbers(setup, setup->setting(setup, "column"));
    State *state = y ? mlvb_allocate(setup, sizeof *state) : NULL;
    if (!state)
        return 1;
    *state = (State){y, mlvb_group_by(setup, "group"), setup->number(setup, "tau")};
    bool fits = state->groups;
    for (size_t factor = 0; fits && factor < state->groups->count; factor++)
        fits = rows_in(state, factor) <= 3;
    if (!fits) {
        destroy(state);
        return mlvb_refuse(setup, "give groups of at most 3 rows.");
    }
    model->state = state;
    model->factors = state->groups->count;
    model->normals = model->latents = model->proposal_size = 3;
    model->scratch_bytes = 6 * sizeof(double);
    model->nanoseconds = 200;
    return 0;
}

static const mlvb_setting settings[] = {
    {sizeof(mlvb_setting), "column", "the response", "y", MLVB_SETTING_TEXT, NULL, 0, 0},
    {sizeof(mlvb_setting), "tau", "the sd of x", "1", MLVB_SETTING_NUMBER, NULL, 0.1, 10}};

MLVB_PLUGIN(.name = "latent", .version = "1", .help = "a released latent-variable model",
            .settings = settings, .setting_count = MLVB_COUNT(settings), .create = create,
            .destroy = destroy, .shape = shape, .simulate = simulate,
            .simulate_gradient = simulate_gradient, .log_f = log_f,
            .log_f_gradient = log_f_gradient, .fused = fused, .adapt = adapt,
            .log_prior = log_prior, .log_prior_gradient = log_prior_gradient,
            .draw_prior = draw_prior, .extension = extension)

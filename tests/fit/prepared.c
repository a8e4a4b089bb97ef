/* One factor that holds many groups: u_g ~ N(mu, 1) and y_g ~ N(u_g, 1), with every y_g = 1. The
 * effects are drawn from their prior, so with many groups the integral is hopeless. It takes one
 * sample a call, and its work for each theta is to copy mu. */
#include <mlvb/mlvb.h>

static const mlvb_setting settings[] = {
    {sizeof(mlvb_setting), "groups", "how many", "2", MLVB_SETTING_INTEGER, NULL, 1, 1000},
    {sizeof(mlvb_setting), "complain", "whether to fail when theta is said to be the same", "0",
     MLVB_SETTING_INTEGER, NULL, 0, 1}};

typedef struct {
    size_t groups;
    int complain;
} State;

static int create(mlvb_setup *setup, mlvb_model *model) {
    State *state = mlvb_allocate(setup, sizeof *state);
    if (!state)
        return 1;
    *state = (State){(size_t)setup->number(setup, "groups"), setup->number(setup, "complain") > 0};
    mlvb_declare(setup, "mu", "normal(0, 1)", "the effects' mean");
    mlvb_promise(model, MLVB_PROMISE_ONE_MODE);
    model->state = state;
    model->factors = 1;
    model->normals = model->latents = state->groups;
    model->scratch_bytes = sizeof(double);
    model->nanoseconds = model->theta_nanoseconds = 1e4 * (double)state->groups;
    return 0;
}

static double prepared_mu(const mlvb_batch *batch) {
    double *mu = batch->scratch;
    if (!mlvb_same_theta(batch))
        *mu = batch->theta[0];
    else if (*mu != batch->theta[0])
        batch->fail(batch, 0, "scratch is stale");
    else if (((const State *)batch->state)->complain)
        batch->fail(batch, 0, "theta was the same");
    return *mu;
}

static void simulate(const mlvb_batch *batch, double *x) {
    const double mu = prepared_mu(batch);
    for (size_t g = 0; g < ((const State *)batch->state)->groups; g++)
        x[g] = mu + batch->v[g];
}

static void log_f(const mlvb_batch *batch, const double *x, double *result) {
    prepared_mu(batch);
    *result = 0;
    for (size_t g = 0; g < ((const State *)batch->state)->groups; g++)
        *result -= 0.5 * (1 - x[g]) * (1 - x[g]) + MLVB_LOG_SQRT_2PI;
}

static size_t count(const void *state, size_t factor) {
    (void)factor;
    return ((const State *)state)->groups;
}

/* In reverse order. */
static void label(const void *state, size_t factor, size_t effect, mlvb_effect_label *out) {
    out->grouping = "kind";
    out->group = effect ? "later" : "first";
    out->effect = "u";
    out->place = count(state, factor) - effect;
}

static void moments(const mlvb_batch *batch, double *result, double *mean, double *square) {
    simulate(batch, mean);
    log_f(batch, mean, result);
    for (size_t g = 0; g < count(batch->state, 0); g++)
        square[g] = mean[g] * mean[g];
}

static const char *noisy_factor(const void *state, size_t factor) {
    (void)state, (void)factor;
    return "Use fewer groups.";
}

static const void *extension(const char *name) {
    static const mlvb_effect_table table = {sizeof table, count, label, moments};
    static const mlvb_advice advice = {sizeof advice, noisy_factor};
    if (strcmp(name, MLVB_ADVICE) == 0)
        return &advice;
    return strcmp(name, MLVB_EFFECT_TABLE) == 0 ? &table : NULL;
}

MLVB_PLUGIN(.name = "prepared", .settings = settings, .setting_count = 2, .create = create,
            .destroy = free, .simulate = simulate, .log_f = log_f, .extension = extension)

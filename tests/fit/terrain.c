/* Posteriors of awkward shapes whose answers are known, in p parameters with normal(0, 3) priors.
 * Each shape is a normalised density, and the likelihood is that over the prior, so the evidence is
 * 1. The first two parameters have the shape, and any others are standard normal.
 *
 * Built as it is, it is a closed form. With NOISY it is a latent-variable model whose samples are
 * the likelihood times a log-normal of mean 1, with a proposal that is only good near its centre.
 */
#include <mlvb/mlvb.h>

typedef enum { NORMAL, UNEQUAL, FOUR, RING, FUNNEL, CURVE, GRID, SHELF, FLARE } Shape;

typedef struct {
    Shape shape;
    size_t p;
} State;

static double lump(const double *t, double weight, double x, double y, double sd) {
    return log(weight) + mlvb_normal_lpdf(t[0], x, sd) + mlvb_normal_lpdf(t[1], y, sd);
}

/* A long tail on one side, which the best Gaussian leaves out. */
static double shelf(double x) {
    return mlvb_log_add_exp(log(0.9) + mlvb_normal_lpdf(x, 0, 0.3),
                            log(0.1) + mlvb_normal_lpdf(x, -1.2, 0.8));
}

static double log_shape(Shape shape, const double *t) {
    const double folded[] = {fabs(t[0]), fabs(t[1])};
    const double radius = hypot(t[0], t[1]);
    switch (shape) {
    case UNEQUAL:
        return mlvb_log_add_exp(lump(t, 0.8, -2, 1, 0.5), lump(t, 0.2, 3, -2, 0.15));
    case FOUR:
        return lump(folded, 0.25, 2, 1, 0.1);
    case RING:
        return mlvb_normal_lpdf(radius, 2, 0.15) - log(2 * M_PI * 2);
    case FUNNEL:
        return mlvb_normal_lpdf(t[0], 0, 1.5) + mlvb_normal_lpdf(t[1], 0, exp(t[0] / 2));
    case CURVE:
        return mlvb_normal_lpdf(t[0], 0, 1) + mlvb_normal_lpdf(t[1], t[0] * t[0], 0.3);
    case SHELF:
        return shelf(t[0]) + mlvb_normal_lpdf(t[1], 0, 1);
    case FLARE: /* it spreads out in the tail, so that its density there is low */
        return shelf(t[0]) + mlvb_normal_lpdf(t[1], 0, 0.2 + log1p(exp(-4 * (t[0] + 0.8))));
    case GRID: /* hundreds of modes, and not normalised */
        return lump(t, 1, 0, 0, 3) + 10 * (cos(6 * t[0]) + cos(6 * t[1]));
    default:
        return lump(t, 1, 1, -1, 0.3);
    }
}

static double exact(const State *state, const double *theta) {
    double sum = log_shape(state->shape, theta);
    for (size_t j = 0; j < state->p; j++)
        sum += (j >= 2 ? mlvb_normal_lpdf(theta[j], 0, 1) : 0) - mlvb_normal_lpdf(theta[j], 0, 3);
    return sum;
}

enum { MOST = 20 };

static void slopes(const mlvb_batch *batch, double *theta_bar) {
    const State *state = batch->state;
    double theta[MOST] = {0};
    memcpy(theta, batch->theta, state->p * sizeof *theta);
    for (size_t j = 0; j < state->p; j++) {
        theta[j] = batch->theta[j] + 1e-6;
        const double above = exact(state, theta);
        theta[j] = batch->theta[j] - 1e-6;
        theta_bar[j] = (above - exact(state, theta)) / 2e-6;
        theta[j] = batch->theta[j];
    }
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    static const char *const shapes[] = {"normal", "unequal", "four",  "ring", "funnel",
                                         "curve",  "grid",    "shelf", "flare"};
    State *state = model->state = mlvb_allocate(setup, sizeof *state);
    if (!state)
        return 1;
    while (strcmp(shapes[state->shape], setup->setting(setup, "shape")) != 0)
        state->shape++;
    state->p = (size_t)setup->number(setup, "p");
    for (size_t j = 0; j < state->p; j++) {
        char name[32];
        snprintf(name, sizeof name, "t_%zu", j + 1);
        mlvb_declare(setup, name, "normal(0, 3)", NULL);
    }
    model->nanoseconds = setup->number(setup, "nanoseconds");
    mlvb_promise(model, (uint64_t)setup->number(setup, "promises"));
#ifdef NOISY
    model->factors = model->normals = model->latents = model->proposal_size = 1;
#endif
    return 0;
}

static const mlvb_setting settings[] = {
    {sizeof(mlvb_setting), "shape", "", "normal", MLVB_SETTING_CHOICE,
     "normal|unequal|four|ring|funnel|curve|grid|shelf|flare", 0, 0},
    {sizeof(mlvb_setting), "p", "", "2", MLVB_SETTING_INTEGER, NULL, 2, MOST},
    {sizeof(mlvb_setting), "nanoseconds", "", "0", MLVB_SETTING_NUMBER, NULL, 0, 0},
    {sizeof(mlvb_setting), "promises", "", "0", MLVB_SETTING_INTEGER, NULL, 0, 3},
};

#ifdef NOISY
/* The latent is N(mean, 1), where the mean follows theta, and is drawn around the proposal's. */
static const double PULL = 0.8;

static void adapt(const void *state, void *scratch, size_t factor, const double *theta,
                  double *proposal) {
    (void)state, (void)scratch, (void)factor;
    proposal[0] = PULL * theta[0];
}

static void simulate(const mlvb_batch *batch, double *x) {
    x[0] = batch->proposal[0] + batch->v[0];
}

static void simulate_gradient(const mlvb_batch *batch, const double *x, const double *x_bar,
                              double *theta_bar) {
    (void)x, (void)x_bar;
    memset(theta_bar, 0, ((const State *)batch->state)->p * sizeof *theta_bar);
}

static void log_f(const mlvb_batch *batch, const double *x, double *value) {
    *value = exact(batch->state, batch->theta) +
             mlvb_normal_lpdf(x[0], PULL * batch->theta[0] + 0.5, 1) -
             mlvb_normal_lpdf(x[0], batch->proposal[0], 1);
}

static void log_f_gradient(const mlvb_batch *batch, const double *x, double *x_bar,
                           double *theta_bar) {
    const double mean = PULL * batch->theta[0] + 0.5;
    slopes(batch, theta_bar);
    theta_bar[0] += PULL * (x[0] - mean);
    x_bar[0] = mean - batch->proposal[0];
}

#define SLOTS                                                                                      \
    .adapt = adapt, .simulate = simulate, .log_f = log_f, .simulate_gradient = simulate_gradient,  \
    .log_f_gradient = log_f_gradient
#else
static void log_likelihood(const mlvb_batch *batch, double *value) {
    *value = exact(batch->state, batch->theta);
}

#define SLOTS                                                                                      \
    .flags = MLVB_CLOSED_FORM, .log_likelihood = log_likelihood, .log_likelihood_gradient = slopes
#endif

MLVB_PLUGIN(.name = "terrain", .settings = settings, .setting_count = MLVB_COUNT(settings),
            .create = create, .destroy = free, SLOTS)

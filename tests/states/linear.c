/* The model of linear.h. Its noise comes from where `noise` says, and only normals can be twisted.
 * Built with PROPOSES, it has the best proposal for one dimension. */
#include "linear.h"

#include <mlvb/mlvb.h>

typedef struct {
    size_t d;
    char noise; /* its first letter */
} State;

static size_t dimension(const State *state) { return state->d == 1 ? 1 : LINEAR_MOST; }

static double noise(const mlvb_step *step, mlvb_stream *stream, size_t k) {
    const State *state = step->state;
    if (stream)
        return mlvb_draw_normal(stream, 0, 1);
    return state->noise == 'n' ? step->v[k] : mlvb_normal_quantile(step->v[k], 0, 1);
}

static void move(const mlvb_step *step, const double *previous, double *x) {
    const State *state = step->state;
    mlvb_stream *stream = state->noise == 's' ? step->stream(step, 0) : NULL;
    for (size_t i = 0; i < dimension(state); i++)
        x[i] = previous ? 0 : linear_start[i];
    for (size_t j = 0; j < dimension(state); j++) {
        const double shock = step->theta[SIGMA] * noise(step, stream, j);
        const double carried = previous ? step->theta[RHO] * previous[j] : 0;
        for (size_t i = 0; i < dimension(state); i++)
            x[i] += linear_a[i][j] * carried + linear_b[i][j] * shock;
    }
}

static void initial(const mlvb_step *step, double *x) { move(step, NULL, x); }

static double signal(const State *state, size_t c, const double *x) {
    double sum = 0;
    for (size_t j = 0; j < dimension(state); j++)
        sum += linear_h[c][j] * x[j];
    return sum;
}

static void log_density(const mlvb_step *step, const double *x, double *value) {
    const State *state = step->state;
    *value = 0;
    for (size_t c = 0; c < linear_columns(state->d); c++)
        if (!isnan(step->y[c]))
            *value += mlvb_normal_lpdf(step->y[c], signal(state, c, x), step->theta[TAU]);
}

static void draw(const mlvb_step *step, const double *x, double *y) {
    const State *state = step->state;
    mlvb_stream *stream = step->stream(step, 0);
    for (size_t c = 0; c < linear_columns(state->d); c++)
        y[c] = mlvb_draw_normal(stream, signal(state, c, x), step->theta[TAU]);
}

#ifdef PROPOSES
#define PROPOSE propose
static void propose(const mlvb_step *step, const double *previous, double *x, double *log_ratio) {
    const double sigma = step->theta[SIGMA];
    const double tau = step->theta[TAU];
    const double before = previous ? step->theta[RHO] * previous[0] : linear_start[0];
    const double gain = sigma * sigma / (sigma * sigma + tau * tau);
    const double mean = before + gain * (step->y[0] - before);
    x[0] = mean + sqrt(gain) * tau * noise(step, NULL, 0);
    *log_ratio =
        mlvb_normal_lpdf(x[0], before, sigma) - mlvb_normal_lpdf(x[0], mean, sqrt(gain) * tau);
}
#else
#define PROPOSE NULL
#endif

static int create(mlvb_setup *setup, mlvb_model *model) {
    static const char *const columns[] = {"y", "w"};
    mlvb_declare_between(setup, "rho", 0, 1, "beta(8, 2)", NULL);
    mlvb_declare_positive(setup, "sigma", "lognormal(0, 0.3)", NULL);
    mlvb_declare_positive(setup, "tau", "lognormal(0, 0.3)", NULL);
    const State given = {(size_t)setup->number(setup, "d"), *setup->setting(setup, "noise")};
    mlvb_series series = {sizeof series, "a", MLVB_TIME_DISCRETE, columns,
                          .column_count = linear_columns(given.d)};
    State *state = setup->series(setup, &series) ? NULL : mlvb_allocate(setup, sizeof *state);
    if (!state)
        return 1;
    *state = given;
    model->state = state;
    model->latents = given.d;
    mlvb_promise(model, MLVB_PROMISE_ONE_MODE);
    model->normals = given.noise == 'n' ? given.d : 0;
    model->uniforms = given.noise == 'u' ? given.d : 0;
    return 0;
}

static const mlvb_setting settings[] = {
    {sizeof *settings, "d", "the dimension", "1", MLVB_SETTING_CHOICE, .choices = "1|3"},
    {sizeof *settings, "noise", "where it comes from", "normals", MLVB_SETTING_CHOICE,
     .choices = "normals|uniforms|stream"}};

MLVB_STATE_SLOTS(.initial = initial, .transition = move, .log_density = log_density, .draw = draw,
                 .propose = PROPOSE)
MLVB_STATE_PLUGIN(.name = "linear", .settings = settings, .setting_count = MLVB_COUNT(settings),
                  .create = create, .destroy = free)

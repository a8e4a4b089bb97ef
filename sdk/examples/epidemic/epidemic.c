/* An epidemic of which only some cases are reported: a state of three dimensions.
 *
 * Each day, every susceptible person is infected with probability 1 - exp(-beta I / N), and every
 * infectious one recovers with probability r = 1 - exp(-gamma), and beta = R0 r. Each
 * of the day's new cases is reported with probability `reporting`. */
#include <mlvb/mlvb.h>

enum { R0, GAMMA, REPORTING };
enum { SUSCEPTIBLE, INFECTIOUS, CASES };

typedef struct {
    double population, index_cases;
} State;

/* Quantiles of the uniforms in v, rather than the stream, let quasi-Monte Carlo do its work. */
static void transition(const mlvb_step *step, const double *previous, double *x) {
    const State *state = step->state;
    const double recovery = -expm1(-step->theta[GAMMA]);
    const double force = step->theta[R0] * recovery * previous[INFECTIOUS] / state->population;
    const double cases = mlvb_binomial_quantile(step->v[0], previous[SUSCEPTIBLE], -expm1(-force));
    const double recovered = mlvb_binomial_quantile(step->v[1], previous[INFECTIOUS], recovery);
    x[SUSCEPTIBLE] = previous[SUSCEPTIBLE] - cases;
    x[INFECTIOUS] = previous[INFECTIOUS] + cases - recovered;
    x[CASES] = cases;
}

static void initial(const mlvb_step *step, double *x) {
    const State *state = step->state;
    const double day_before[] = {state->population - state->index_cases, state->index_cases, 0};
    transition(step, day_before, x);
}

static void log_density(const mlvb_step *step, const double *x, double *value) {
    *value = mlvb_binomial_lpmf(step->y[0], x[CASES], step->theta[REPORTING]);
}

static void draw(const mlvb_step *step, const double *x, double *y) {
    y[0] = mlvb_draw_binomial(step->stream(step, 0), x[CASES], step->theta[REPORTING]);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare_positive(setup, "R0", "lognormal(0.7, 0.4)", "the cases that one case causes");
    mlvb_declare_positive(setup, "gamma", "lognormal(-1.2, 0.3)", "the daily rate of recovery");
    mlvb_declare_between(setup, "reporting", 0, 1, "beta(4, 4)", "the share of cases reported");
    const State given = {setup->number(setup, "population"), setup->number(setup, "index_cases")};
    if (given.index_cases > given.population)
        return mlvb_refuse(setup, "there are more index cases than people. Set the population.");
    const mlvb_series series = mlvb_read_series(setup, "S I cases", MLVB_TIME_DISCRETE);
    if (!series.y || mlvb_series_need_counts(setup, &series))
        return 1;
    State *state = mlvb_allocate(setup, sizeof *state);
    if (!state)
        return 1;
    *state = given;
    model->state = state;
    model->uniforms = 2;
    model->nanoseconds = 300;
    mlvb_promise(model, MLVB_PROMISE_ONE_MODE);
    return 0;
}

static const mlvb_setting settings[] = {{sizeof *settings, "population", "the people at risk",
                                         "1000", MLVB_SETTING_INTEGER, NULL, 1, 1e9},
                                        {sizeof *settings, "index_cases",
                                         "those infectious on the day before the first row", "10",
                                         MLVB_SETTING_INTEGER, NULL, 1, 1e9}};

MLVB_STATE_SLOTS(.initial = initial, .transition = transition, .log_density = log_density,
                 .draw = draw)
MLVB_STATE_PLUGIN(.name = "epidemic", .help = "An SIR epidemic with reported cases",
                  .settings = settings, .setting_count = MLVB_COUNT(settings), .create = create,
                  .destroy = free)

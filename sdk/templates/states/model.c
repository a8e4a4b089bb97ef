/* A state-space model: a hidden state moves through time, and each row observes it. Here
 *
 *     x_t = mu + phi (x_(t-1) - mu) + sigma z with z standard normal,    y_t ~ Poisson(exp(x_t)).
 *
 * Change the parts marked EDIT. <mlvb/states.h> says what else a step offers. */
#include <mlvb/mlvb.h>

enum { MU, PHI, SIGMA };

/* EDIT: the state at the first row, from the parameters theta and the random numbers v. */
static void initial(const mlvb_step *step, double *x) {
    const double *theta = step->theta;
    x[0] = theta[MU] + theta[SIGMA] / sqrt(1 - theta[PHI] * theta[PHI]) * step->v[0];
}

/* EDIT: the state one step later. Take noise from v, or from step->stream(step, 0). */
static void transition(const mlvb_step *step, const double *previous, double *x) {
    const double *theta = step->theta;
    x[0] = theta[MU] + theta[PHI] * (previous[0] - theta[MU]) + theta[SIGMA] * step->v[0];
}

/* EDIT: the log density of the row's observation, given the state. */
static void log_density(const mlvb_step *step, const double *x, double *value) {
    *value = mlvb_poisson_log_lpmf(step->y[0], x[0]);
}

/* EDIT, or delete with .draw below: a new observation, for `mlvb simulate` and `mlvb calibrate`. */
static void draw(const mlvb_step *step, const double *x, double *y) {
    y[0] = mlvb_draw_poisson(step->stream(step, 0), exp(x[0]));
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    /* EDIT: the parameters in the order of theta, with their default priors. */
    mlvb_declare(setup, "mu", "normal(1, 1.5)", "the mean of the log rate");
    mlvb_declare_between(setup, "phi", -1, 1, "normal(0.5, 0.3)", "its persistence");
    mlvb_declare_positive(setup, "sigma", "lognormal(-1, 0.5)", "the sd of its shocks");
    /* EDIT: the size of v, and the names of the entries of x, with spaces between. */
    model->normals = 1;
    const mlvb_series series = mlvb_read_series(setup, "log_rate", MLVB_TIME_DISCRETE);
    return !series.y || mlvb_series_need_counts(setup, &series);
}

MLVB_STATE_SLOTS(.initial = initial, .transition = transition, .log_density = log_density,
                 .draw = draw)
MLVB_STATE_PLUGIN(.name = "@NAME@", .help = "Poisson counts whose log rate drifts",
                  .create = create)

/* Independent states x ~ N(mu, 1), of which only the size is seen: y ~ N(|x|, 0.15^2). Each state's
 * posterior has two modes, and a twist finds one. */
#include <mlvb/mlvb.h>

static void initial(const mlvb_step *step, double *x) { x[0] = step->theta[0] + step->v[0]; }

static void transition(const mlvb_step *step, const double *previous, double *x) {
    (void)previous;
    initial(step, x);
}

static void log_density(const mlvb_step *step, const double *x, double *value) {
    *value = mlvb_normal_lpdf(step->y[0], fabs(x[0]), 0.15);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare_between(setup, "mu", 0, 4, "uniform(0, 4)", NULL);
    mlvb_promise(model, MLVB_PROMISE_ONE_MODE);
    model->normals = 1;
    return !mlvb_read_series(setup, "x", MLVB_TIME_DISCRETE).y;
}

MLVB_STATE_SLOTS(.initial = initial, .transition = transition, .log_density = log_density)
MLVB_STATE_PLUGIN(.name = "two_sided", .create = create)

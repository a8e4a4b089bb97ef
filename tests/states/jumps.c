/* Immigration and death by Gillespie's algorithm, counted with Poisson noise at uneven times. Each
 * individual dies at rate 1, and there are none at first. */
#include <mlvb/mlvb.h>

static void initial(const mlvb_step *step, double *x) {
    (void)step;
    x[0] = 0;
}

static void transition(const mlvb_step *step, const double *previous, double *x) {
    mlvb_stream *stream = step->stream(step, 0);
    const double arrivals = step->theta[0];
    x[0] = previous[0];
    double left = step->dt - mlvb_draw_exponential(stream, arrivals + x[0]);
    while (left > 0) {
        x[0] += mlvb_draw_bernoulli(stream, arrivals / (arrivals + x[0])) ? 1 : -1;
        left -= mlvb_draw_exponential(stream, arrivals + x[0]);
    }
}

static void log_density(const mlvb_step *step, const double *x, double *value) {
    *value = mlvb_poisson_lpmf(step->y[0], x[0]);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare_between(setup, "arrivals", 0, 8, "uniform(0, 8)", NULL);
    mlvb_promise(model, MLVB_PROMISE_ONE_MODE);
    model->nanoseconds = 150;
    return !mlvb_read_series(setup, "size", MLVB_TIME_CONTINUOUS).y;
}

MLVB_STATE_SLOTS(.initial = initial, .transition = transition, .log_density = log_density)
MLVB_STATE_PLUGIN(.name = "jumps", .create = create)

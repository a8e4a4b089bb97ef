/* A random walk seen with noise, in batches, with one fault at a time. */
#include "fault.h"

static void initial(const mlvb_step *step, double *x) {
    for (size_t i = 0; i < step->count; i++) {
        x[i] = step->v[i];
        if (!has(step->state, "unwritten"))
            x[(has(step->state, "stride") ? step->count : step->stride) + i] = x[i];
    }
}

static void transition(const mlvb_step *step, const double *previous, double *x) {
    static double calls;
    for (size_t i = 0; i < step->count; i++) {
        x[i] = previous[i] + step->v[has(step->state, "overread") ? step->stride + i : i];
        x[step->stride + i] = previous[step->stride + i] + x[i];
    }
    if (has(step->state, "overrun"))
        x[2 * step->stride] = 0;
    if (has(step->state, "input"))
        *(double *)previous = 0;
    if (has(step->state, "memory"))
        x[0] += 1e-3 * calls++;
    if (has(step->state, "fail") && step->row == 6)
        step->fail(step, 0, "the solver gave up");
    if (has(step->state, "crash") && step->row == 6)
        abort();
}

static void log_density(const mlvb_step *step, const double *x, double *value) {
    for (size_t i = 0; i < step->count; i++) {
        const double sd = step->theta[i % MLVB_LANES];
        value[i] = mlvb_normal_lpdf(step->y[0], x[i], sd);
        if (has(step->state, "constant"))
            value[i] += log(sd);
        if (has(step->state, "nan") && step->row == 6)
            value[i] = NAN;
    }
}

static void draw(const mlvb_step *step, const double *x, double *y) {
    y[0] = mlvb_draw_normal(step->stream(step, 0), x[0], step->theta[0]);
}

static void propose(const mlvb_step *step, const double *previous, double *x, double *log_ratio) {
    for (size_t i = 0; i < step->count; i++) {
        const double shock = 1.5 * step->v[i];
        x[i] = (previous ? previous[i] : 0) + shock;
        x[step->stride + i] = (previous ? previous[step->stride + i] : 0) + x[i];
        log_ratio[i] = mlvb_normal_lpdf(shock, 0, 1) - mlvb_normal_lpdf(step->v[i], 0, 1) +
                       (has(step->state, "ratio") ? 0 : log(1.5));
    }
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare_positive(setup, "sd", "lognormal(0, 0.7)", NULL);
    model->normals = 1;
    if (strcmp(setup->setting(setup, "fault"), "no_series") != 0 &&
        !mlvb_read_series(setup, "x sum", MLVB_TIME_DISCRETE).y)
        return 1;
    return keep_fault(setup, model);
}

MLVB_STATE_SLOTS(.flags = MLVB_BATCHED, .initial = initial, .transition = transition,
                 .log_density = log_density, .draw = draw, .propose = propose)
MLVB_STATE_PLUGIN(.name = "faulty_states", .settings = &fault_setting, .setting_count = 1,
                  .create = create, .destroy = free)

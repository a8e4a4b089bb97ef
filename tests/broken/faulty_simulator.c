/* A simulator of one sample at a time, x[k] = a + b z[k], that is right unless told otherwise. */
#include <fenv.h>
#include <signal.h>
#include <threads.h>
#include <unistd.h>

#include "fault.h"

enum { N = 100 };

static thread_local int is_first_thread;

static void misbehave(const mlvb_batch *batch, double *x) {
    static double calls;
    const void *state = batch->state;
    if (has(state, "crash"))
        raise(SIGSEGV);
    while (has(state, "hang"))
        pause();
    if (has(state, "exit"))
        _exit(0);
    if (has(state, "rounding"))
        fesetround(FE_DOWNWARD);
    if (has(state, "fail"))
        batch->fail(batch, 0, "the solver diverged");
    if (has(state, "reject_all") || (has(state, "reject_some") && batch->v[1] < 0))
        batch->reject(batch, 0);
    if (has(state, "nan"))
        x[3] = sqrt(batch->v[3]);
    if (has(state, "overrun"))
        x[N] = 0;
    if (has(state, "underrun"))
        x[-1] = 0;
    if (has(state, "scratch_overrun"))
        ((char *)batch->scratch)[sizeof(double)] = 0;
    if (has(state, "stale_scratch"))
        x[0] += *(double *)batch->scratch;
    if (has(state, "overread"))
        x[0] += batch->v[N];
    if (has(state, "input"))
        *(double *)batch->v = 0;
    if (has(state, "order"))
        x[0] += 1e-12 * ++calls;
    if (has(state, "thread"))
        x[0] += is_first_thread;
}

static void simulate(const mlvb_batch *batch, double *x) {
    for (size_t k = 0; k < N - (size_t)has(batch->state, "unwritten"); k++)
        x[k] = batch->theta[0] + batch->theta[1] * batch->v[k];
    misbehave(batch, x);
}

static void simulate_gradient(const mlvb_batch *batch, const double *x, const double *x_bar,
                              double *theta_bar) {
    (void)x;
    theta_bar[0] = theta_bar[1] = 0;
    for (size_t k = 0; k < N; k++) {
        theta_bar[0] += x_bar[k];
        theta_bar[1] += x_bar[k] * batch->v[k];
    }
    if (has(batch->state, "simulate_gradient"))
        theta_bar[1] *= 1.01;
}

static void summarize(const mlvb_batch *batch, const double *x, double *s) {
    static double shared;
    s[0] = mlvb_mean(x, N) + (has(batch->state, "summary_of_theta") ? batch->theta[0] : 0);
    if (has(batch->state, "race")) {
        *(volatile double *)&shared = s[0];
        thrd_yield();
        s[0] = *(volatile double *)&shared;
    }
}

static void summarize_gradient(const mlvb_batch *batch, const double *x, const double *s_bar,
                               double *x_bar) {
    (void)x;
    for (size_t k = 0; k < N; k++)
        x_bar[k] = s_bar[0] / N;
    if (has(batch->state, "summarize_gradient"))
        x_bar[37] = 0;
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    is_first_thread = 1;
    mlvb_declare(setup, "a", "normal(0, 1)", NULL);
    mlvb_declare_positive(setup, "b", "lognormal(0, 1)", NULL);
    setup->observe(setup, "mean", 0);
    model->normals = model->latents = N;
    model->scratch_bytes = sizeof(double);
    return keep_fault(setup, model);
}

static void generate(const void *state, const double *theta, mlvb_stream *stream, mlvb_sink *sink) {
    const double y = has(state, "generate") ? NAN : mlvb_draw_normal(stream, theta[0], theta[1]);
    sink->column(sink, "y", 1, &y, NULL);
}
MLVB_GENERATOR_EXTENSION(extension, generate)

MLVB_PLUGIN(.name = "faulty_simulator", .settings = &fault_setting, .setting_count = 1,
            .create = create, .destroy = free, .simulate = simulate,
            .simulate_gradient = simulate_gradient, .summarize = summarize,
            .summarize_gradient = summarize_gradient, .extension = extension)

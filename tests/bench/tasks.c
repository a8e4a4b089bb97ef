/* Two tasks of Lueckmann et al. (2021) as black boxes, at made-up observations. npe.py has their
 * twins in NumPy. */
#include <mlvb/mlvb.h>
#include <stdio.h>

typedef struct {
    size_t parameters, outputs;
    const char *prior;
    double observed[8];
    void (*simulate)(const double *theta, mlvb_stream *stream, double *x);
} Task;

static void two_moons(const double *theta, mlvb_stream *stream, double *x) {
    const double angle = acos(-1) * (mlvb_draw_uniform(stream) - 0.5);
    const double radius = mlvb_draw_normal(stream, 0.1, 0.01);
    x[0] = 0.25 + radius * cos(angle) - fabs(theta[0] + theta[1]) / sqrt(2);
    x[1] = radius * sin(angle) + (theta[1] - theta[0]) / sqrt(2);
}

/* "Simple likelihood, complex posterior": four draws of a bivariate normal. */
static void slcp(const double *theta, mlvb_stream *stream, double *x) {
    const double rho = tanh(theta[4]);
    for (size_t k = 0; k < 8; k += 2) {
        const double shared = mlvb_draw_normal(stream, 0, 1);
        x[k] = theta[0] + theta[2] * theta[2] * shared;
        x[k + 1] = theta[1] + theta[3] * theta[3] *
                                  mlvb_draw_normal(stream, rho * shared, sqrt(1 - rho * rho));
    }
}

static const Task tasks[] = {
    {2, 2, "uniform(-1, 1)", {-0.2, 0.1}, two_moons},
    {5, 8, "uniform(-3, 3)", {1.6, -2.1, -0.9, -3.4, 2.3, -2.6, 0.2, -3.7}, slcp}};

static void simulate(const mlvb_batch *batch, double *x) {
    ((const Task *)batch->state)->simulate(batch->theta, batch->stream(batch, 0), x);
}

static void summarize(const mlvb_batch *batch, const double *x, double *s) {
    memcpy(s, x, ((const Task *)batch->state)->outputs * sizeof *s);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    const Task *task = &tasks[strcmp(setup->setting(setup, "task"), "slcp") == 0];
    char name[32];
    for (size_t j = 0; j < task->parameters; j++) {
        snprintf(name, sizeof name, "theta%zu", j + 1);
        mlvb_declare(setup, name, task->prior, NULL);
    }
    for (size_t k = 0; k < task->outputs; k++) {
        snprintf(name, sizeof name, "x%zu", k + 1);
        setup->observe(setup, name, task->observed[k]);
    }
    model->state = (void *)task;
    model->latents = task->outputs;
    return 0;
}

static const mlvb_setting settings[] = {{sizeof(mlvb_setting), "task", "which simulator",
                                         "two_moons", MLVB_SETTING_CHOICE, "two_moons|slcp", 0, 0}};

MLVB_PLUGIN(.name = "tasks", .settings = settings, .setting_count = 1, .create = create,
            .simulate = simulate, .summarize = summarize)

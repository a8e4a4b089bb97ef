/* Simulators without gradients whose posteriors have awkward shapes. Each adds normal noise of sd
 * `noise` to a function of theta, and observes `observed` in every summary. */
#define _POSIX_C_SOURCE 200809L /* NOLINT(bugprone-reserved-identifier) */
#include <mlvb/mlvb.h>
#include <time.h>

typedef enum { LINEAR, SQUARE, BANANA, COUNTS, WALL, NEVER } Shape;

typedef struct {
    Shape shape;
    size_t p, d;
    double noise, busy;
} State;

static double centre(const State *state, const double *theta, size_t k) {
    if (k >= state->p)
        return 0;
    if (state->shape == SQUARE)
        return theta[k] * theta[k];
    if (state->shape == BANANA && k > 0)
        return theta[k] - theta[0] * theta[0];
    return theta[k] + (state->shape == LINEAR && k > 0 ? 0.5 * theta[k - 1] : 0);
}

static double thread_milliseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return 1e3 * (double)now.tv_sec + 1e-6 * (double)now.tv_nsec;
}

static void keep_busy(double milliseconds) {
    const double until = thread_milliseconds() + milliseconds;
    while (thread_milliseconds() < until)
        continue;
}

static void simulate(const mlvb_batch *batch, double *x) {
    const State *state = batch->state;
    if (state->busy > 0)
        keep_busy(state->busy);
    for (size_t k = 0; k < state->d; k++) {
        x[k] = centre(state, batch->theta, k) + state->noise * batch->v[k];
        x[k] = state->shape == COUNTS ? fmax(round(x[k]), 0) : x[k];
    }
    if (state->shape == NEVER || (state->shape == WALL && batch->theta[0] < 0))
        batch->reject(batch, 0);
}

static void summarize(const mlvb_batch *batch, const double *x, double *s) {
    memcpy(s, x, ((const State *)batch->state)->d * sizeof *s);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    static const char *const shapes[] = {"linear", "square", "banana", "counts", "wall", "never"};
    State *state = mlvb_allocate(setup, sizeof *state);
    if (!state)
        return 1;
    while (strcmp(shapes[state->shape], setup->setting(setup, "shape")) != 0)
        state->shape++;
    state->p = (size_t)setup->number(setup, "p");
    state->d = state->p + (size_t)setup->number(setup, "idle");
    state->noise = setup->number(setup, "noise");
    state->busy = setup->number(setup, "busy");
    model->nanoseconds = 1e6 * setup->number(setup, "cost");
    for (size_t k = 0; k < state->d; k++) {
        char name[32];
        snprintf(name, sizeof name, "t_%zu", k + 1);
        if (k < state->p)
            mlvb_declare(setup, name, "normal(0, 3)", NULL);
        name[0] = 's';
        setup->observe(setup, name, setup->number(setup, k < state->p ? "observed" : "stray"));
    }
    model->state = state;
    model->normals = model->latents = state->d;
    return 0;
}

#define NUMBER(name, help, fallback)                                                               \
    { sizeof(mlvb_setting), name, help, fallback, MLVB_SETTING_NUMBER, NULL, 0, 0 }
static const mlvb_setting settings[] = {
    {sizeof(mlvb_setting), "shape", "", "linear", MLVB_SETTING_CHOICE,
     "linear|square|banana|counts|wall|never", 0, 0},
    NUMBER("p", "parameters", "1"),
    NUMBER("idle", "further summaries that are noise alone", "0"),
    NUMBER("noise", "", "0.2"),
    NUMBER("observed", "", "1"),
    NUMBER("busy", "milliseconds that a simulation takes", "0"),
    NUMBER("cost", "milliseconds that it claims to take", "0"),
    NUMBER("stray", "the observed value of the idle summaries", "0"),
};

MLVB_PLUGIN(.name = "shapes", .settings = settings, .setting_count = MLVB_COUNT(settings),
            .create = create, .destroy = free, .simulate = simulate, .summarize = summarize)

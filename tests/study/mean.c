/* y_i ~ N(mu, 1), with no noise in its likelihood, so that a fit costs almost nothing.
 * `--set fault=NAME` makes it wrong on purpose. */
#include <mlvb/mlvb.h>
#include <stdatomic.h>

#ifndef FLAGS
#define FLAGS 0
#endif
#ifndef GENERATES
#define GENERATES 1
#endif

enum { ROWS = 4 };

typedef struct {
    double mean;
    char fault[16];
} State;

static atomic_int alive;

static const mlvb_setting settings[] = {
    {.size = sizeof *settings,
     .name = "fault",
     .help = "what is wrong",
     .fallback = "none",
     .kind = MLVB_SETTING_CHOICE,
     .choices = "none|shifted|noisy|quiet|greedy|choosy|fussy|failing|declining|renaming|fencing|"
                "nan|ragged|silent|crash"}};

static int has(const State *state, const char *fault) { return strcmp(state->fault, fault) == 0; }

static int create(mlvb_setup *setup, mlvb_model *model) {
    State state = {0};
    snprintf(state.fault, sizeof state.fault, "%s", setup->setting(setup, "fault"));
    const double *y = setup->rows ? mlvb_numbers(setup, "y") : NULL;
    state.mean = y ? mlvb_mean(y, setup->rows) : 0;
    if (FLAGS && alive)
        return mlvb_refuse(setup, "two models are alive.");
    if ((has(&state, "choosy") && state.mean > 2) || (has(&state, "fussy") && state.mean > 0))
        return mlvb_refuse(setup, "the mean is too high.");
    char prior[64];
    snprintf(prior, sizeof prior, "normal(%g, 1)", has(&state, "greedy") ? 9 * state.mean : 0);
    mlvb_declare_between(setup, has(&state, "renaming") && y ? "nu" : "mu",
                         has(&state, "fencing") && y ? state.mean - 2 : -HUGE_VAL, HUGE_VAL, prior,
                         "the mean");
    model->state = mlvb_allocate(setup, sizeof state);
    if (!model->state)
        return 1;
    memcpy(model->state, &state, sizeof state);
    model->normals = model->latents = 1;
    alive++;
    return 0;
}

static void destroy(void *state) {
    alive--;
    free(state);
}

static void simulate(const mlvb_batch *batch, double *x) { x[0] = batch->theta[0]; }

static void log_f(const mlvb_batch *batch, const double *x, double *value) {
    const State *state = batch->state;
    if (state->mean > 2 && has(state, "failing"))
        batch->fail(batch, 0, "the solver gave up");
    *value = -ROWS * (state->mean - x[0]) * (state->mean - x[0]) / 2;
}

static void generate(const void *state, const double *theta, mlvb_stream *stream, mlvb_sink *sink) {
    const double centre = theta[0] + (has(state, "shifted") ? 0.5 : 0);
    const double sd = has(state, "noisy") ? 2 : has(state, "quiet") ? 0.1 : 1;
    double y[ROWS];
    for (size_t i = 0; i < ROWS; i++)
        y[i] = has(state, "nan") ? NAN : mlvb_draw_normal(stream, centre, sd);
    if (has(state, "crash"))
        abort();
    if (has(state, "declining") && y[0] > 2.5)
        sink->fail(sink, "the first value is too high.");
    else if (!has(state, "silent"))
        sink->column(sink, "y", ROWS, y, NULL);
    if (has(state, "ragged"))
        sink->column(sink, "z", ROWS - 1, y, NULL);
}
MLVB_GENERATOR_EXTENSION(extension, generate)

MLVB_PLUGIN(.flags = FLAGS, .name = "mean", .settings = settings,
            .setting_count = MLVB_COUNT(settings), .create = create, .destroy = destroy,
            .simulate = simulate, .log_f = log_f, .extension = GENERATES ? extension : NULL)

/* The simulators of boxes.h. The data are the summaries, in the column s.
 * $KILL_AT is the call that kills the process. */
#include <mlvb/mlvb.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>

#include "boxes.h"

static atomic_long calls;

static void simulate(const mlvb_batch *batch, double *x) {
    const Box *box = batch->state;
    const char *fatal = getenv("KILL_AT");
    if (fatal && ++calls == strtol(fatal, NULL, 10))
        raise(SIGKILL);
    if (!box->simulate(batch->theta[0], batch->factor, batch->stream(batch, 0), x))
        batch->reject(batch, 0);
}

static void summarize(const mlvb_batch *batch, const double *x, double *s) {
    memcpy(s, x, ((const Box *)batch->state)->outputs * sizeof *s);
}

static void generate(const void *state, const double *theta, mlvb_stream *stream, mlvb_sink *sink) {
    const Box *box = state;
    double values[MOST_VALUES];
    for (size_t set = 0; set < box->sets; set++)
        while (!box->simulate(theta[0], set, stream, values + set * box->outputs))
            continue;
    sink->column(sink, "s", box->sets * box->outputs, values, NULL);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    const Box *box = boxes;
    while (strcmp(box->name, setup->setting(setup, "box")) != 0)
        box++;
    mlvb_declare(setup, "t", "normal(0, 1)", NULL);
    const double *observed = setup->rows ? mlvb_numbers(setup, "s") : NULL;
    for (size_t k = 0; observed && k < setup->rows; k++) {
        char name[32];
        snprintf(name, sizeof name, "s%zu", k % box->outputs + 1);
        setup->observe(setup, name, observed[k]);
    }
    model->state = (void *)box;
    model->latents = box->outputs;
    model->factors = box->sets;
    model->nanoseconds = 1e9; /* far out, which must not matter */
    return setup->rows && !observed;
}

static const void *extension(const char *name) {
    static const mlvb_generator generator = {sizeof generator, generate};
    return strcmp(name, MLVB_GENERATOR) == 0 ? &generator : NULL;
}

static const mlvb_setting settings[] = {{sizeof(mlvb_setting), "box", "which simulator", "pair",
                                         MLVB_SETTING_CHOICE,
                                         "counts|censored|wild|choosy|raw|sets|patchy|pair", 0, 0}};

MLVB_PLUGIN(.name = "black_box", .settings = settings, .setting_count = 1, .create = create,
            .simulate = simulate, .summarize = summarize, .extension = extension)

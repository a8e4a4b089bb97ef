/* The slots and abilities that a fit can do without. */
#include <math.h>
#include <string.h>

#include "check/checks.h"
#include "model/effects.h"
#include "model/extension.h"
#include "model/generate.h"
#include "model/prior.h"
#include "support/hash.h"

enum { PRIOR_DRAWS = 200 };

bool check_draw_prior(const Subject *subject, Error *error) {
    const Space *space = &subject->model->space;
    Stream stream = stream_open(subject->key, 0);
    for (size_t draw = 0; draw < PRIOR_DRAWS; draw++) {
        double theta[MAX_PARAMETERS];
        watch_doing(subject->watch, "draw_prior");
        prior_draw(space, &stream, theta);
        bool inside = true;
        for (size_t j = 0; j < space->count; j++) {
            const Parameter *parameter = &space->parameters[j];
            inside &= theta[j] >= parameter->lower && theta[j] <= parameter->upper;
            inside &= !parameter->integer || theta[j] == floor(theta[j]);
        }
        watch_doing(subject->watch, "log_prior");
        if (inside && space->joint->log_prior(space->state, theta) > -HUGE_VAL)
            continue;
        Label place;
        space_describe(space, theta, 1, place.text, sizeof place.text);
        return FAIL(error, STATUS_FAILED,
                    "draw_prior gives %s, where the prior is zero. It must set each parameter "
                    "that has no prior of its own, inside its bounds and the support of log_prior, "
                    "and to a whole number if it is an integer.",
                    place.text);
    }
    text_printf(subject->note, "stays where the prior is positive");
    return float_mode_kept("draw_prior", error);
}

typedef struct {
    mlvb_sink base;
    size_t columns, rows;
    uint64_t hash;
    bool failed;
    Error *error;
} Sink;

static void take_column(mlvb_sink *base, const char *name, size_t rows, const double *values,
                        const char *const *levels) {
    Sink *sink = (Sink *)base;
    const char *fault = generated_column_fault(name, rows, sink->rows, values, levels);
    if (fault)
        error_set(sink->error, STATUS_FAILED,
                  "generate gives a column '%s' that %s. Mend it, or call sink->fail.",
                  name ? name : "", fault);
    else
        sink->hash = hash_bytes(sink->hash, values, rows * sizeof *values);
    sink->rows = rows;
    sink->columns++;
}

/* A model may be unable to make data at some thetas, or under some settings. */
static void take_failure(mlvb_sink *base, const char *message) {
    (void)message;
    ((Sink *)base)->failed = true;
}

static Sink generate(const Subject *subject, const Trial *trial, Error *error) {
    mlvb_generator generator;
    model_generator(subject->model, &generator);
    Sink sink = {
        {sizeof(mlvb_sink), take_column, take_failure}, .hash = HASH_START, .error = error};
    Stream stream = stream_open(subject->key, 0);
    watch_doing(subject->watch, "generate, at %s,", trial_place(trial, 0).text);
    generator.generate(subject->model->made.state, trial_row(trial, THETA, 0), &stream.base,
                       &sink.base);
    return sink;
}

bool check_generator(const Subject *subject, Error *error) {
    Trial trial;
    if (trial_draw(&trial, subject->model, 0, MLVB_LANES, subject->key, error)) {
        const Sink first = generate(subject, &trial, error);
        const Sink second = generate(subject, &trial, error);
        if (first.failed)
            text_printf(subject->note, "declines to make data here");
        else if (!first.columns)
            error_set(error, STATUS_FAILED, "generate gives no column. Call sink->column.");
        else if (first.hash != second.hash)
            error_set(error, STATUS_FAILED,
                      "generate gives two data sets from one stream. Take all its randomness from "
                      "the stream.");
        else
            text_printf(subject->note, "the same stream gives the same data");
    }
    trial_free(&trial);
    return float_mode_kept("generate", error) && !error->status;
}

static bool check_labels(const EffectList *list, Error *error) {
    for (size_t factor = 0; factor < list->model->made.factors; factor++)
        for (size_t e = 0; e < effect_list_count(list, factor); e++) {
            const mlvb_effect_label label = effect_list_label(list, factor, e);
            if (!label.effect)
                return FAIL(error, STATUS_FAILED, "effect %zu has no name. Give it one.", e);
            if (!label.group)
                return FAIL(error, STATUS_FAILED, "factor %zu has no name. Give it one.", factor);
        }
    return true;
}

bool check_effects(const Subject *subject, Error *error) {
    const mlvb_model *made = &subject->model->made;
    watch_doing(subject->watch, "a slot that describes the effects");
    EffectList list = effect_list_create(subject->model);
    const size_t in_x = list.in_x.count ? list.in_x.count(made->state) : 0;
    const bool ok =
        in_x > made->latents
            ? FAIL(error, STATUS_FAILED,
                   "there are %zu effects, but x has length %zu. They must be its first entries.",
                   in_x, made->latents)
            : check_labels(&list, error);
    effect_list_free(&list);
    if (ok)
        text_printf(subject->note, "each effect and factor has a name");
    return ok;
}

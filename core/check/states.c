/* That a state-space model's slots are sound, and depend on their inputs alone. */
#include <pthread.h>

#include "check/guarded.h"
#include "check/walk.h"
#include "support/machine.h"
#include "support/memory.h"
#include "support/rows.h"

enum { ROWS = 4, COMPARED_STEPS = 40, THREADS = 4 };
static const double SWEEP_SECONDS = 1, RACE_SECONDS = 0.1;
/* A loop's vector body and its scalar remainder may round differently. */
static const double BATCH_TOLERANCE = 1e-9;

/* Calls every slot that the step allows, the transition last. */
static bool try_slots(Walk *walk, double *y, Error *error) {
    const Step *step = walk_step(walk);
    const mlvb_states *slots = &walk->stepper->model->states;
    if (slots->propose && step->observed && !walk_try(walk, STATES_PROPOSE, 1, error))
        return false;
    if (!walk_try(walk, STATES_MOVE, 0, error))
        return false;
    const bool drawable = slots->draw && step->arrives && walk->log_weight[0] > -INFINITY;
    return !drawable || walk->stepper->idle[0] ||
           stepper_draw(walk->stepper, walk->next, &walk->particles, 0, y, error);
}

bool check_state_outputs(const Subject *subject, Error *error) {
    Guarded *guarded = guarded_create(subject->model, ROWS * LANES);
    Subject strict = *subject;
    strict.model = &guarded->model;
    double *y = NEW(double, subject->model->series.columns.count);
    const double deadline = machine_seconds() + SWEEP_SECONDS;
    watch_doing(subject->watch, "initial, transition, log_density, draw or propose");
    Walk walk;
    Error own = {0};
    size_t live = 0;
    bool going = walk_begin(&walk, &strict, ROWS, ROWS, &own);
    while (going && try_slots(&walk, y, &own) && !guarded->fault.status) {
        for (size_t i = 0; walk_step(&walk)->first && i < ROWS * LANES; i++)
            live += walk.log_weight[i] > -INFINITY;
        going = walk_on(&walk) && (walk.next < COMPARED_STEPS || machine_seconds() < deadline);
    }
    *error = guarded->fault.status ? guarded->fault : own; /* a guard's NaN has a better story */
    text_printf(subject->note, "%zu steps: all written, in bounds, and no NaN", walk.next);
    if (!live)
        text_printf(subject->note, "; but all %d particles have zero likelihood at the first row",
                    ROWS * LANES);
    walk_free(&walk);
    guarded_free(guarded);
    free(y);
    return !error->status;
}

/* A row for each of the first steps: each particle's log weight, and then its state. Rows past
 * ROWS are given no weight, so that they are nobody's replacement. */
static bool record_walk(const Subject *subject, size_t rows, size_t room, Rows *record,
                        Error *error) {
    const size_t d = subject->model->made.latents;
    *record = (Rows){.width = ROWS * LANES * (1 + d)};
    Walk walk;
    bool going = walk_begin(&walk, subject, rows, room, error);
    while (going && walk_try(&walk, STATES_MOVE, 0, error)) {
        double *values = rows_add(record, 1);
        for (size_t i = 0; i < ROWS * LANES; i++) {
            const bool live = walk.log_weight[i] > -INFINITY && !walk.stepper->idle[i % LANES];
            *values++ = live ? walk.log_weight[i] : -INFINITY;
            for (size_t k = 0; k < d; k++)
                *values++ = live ? walk.particles.x[k * walk.particles.stride + i] : 0;
        }
        for (size_t i = ROWS * LANES; i < rows * LANES; i++)
            walk.log_weight[i] = -INFINITY;
        going = walk_on(&walk) && walk.next < COMPARED_STEPS;
    }
    walk_free(&walk);
    return !error->status;
}

typedef struct {
    size_t rows, room;
    double tolerance;
    const char *cause, *remedy;
} Repeat;

static bool repeats(const Subject *subject, const Rows *first, const Repeat *repeat, Error *error) {
    const Model *model = subject->model;
    Rows again;
    bool ok = record_walk(subject, repeat->rows, repeat->room, &again, error);
    for (size_t i = 0; ok && i < first->count * first->width; i++) {
        const double expected = first->values[i];
        const double value = again.values[i];
        const size_t k = i % (1 + model->made.latents);
        const size_t row = model->series.steps[i / first->width].row;
        if (value != expected &&
            !(fabs(value - expected) <= repeat->tolerance * (1 + fabs(expected))))
            ok = FAIL(error, STATUS_FAILED,
                      "results depend on %s: %s moves from %g by %.3g, in %s. %s", repeat->cause,
                      k ? model->series.states.items[k - 1] : "the log density", expected,
                      value - expected, series_row_name(&model->series, model->table, row).text,
                      repeat->remedy);
    }
    rows_free(&again);
    return ok;
}

/* With a walk at other thetas between the two. */
static bool makes_no_difference(const Subject *subject, const Repeat *repeat, Error *error) {
    Subject other = *subject;
    other.key = key_child(subject->key, 2);
    Rows first;
    Rows between = {0};
    watch_doing(subject->watch, "initial, transition or log_density");
    const bool ok = record_walk(subject, ROWS, ROWS, &first, error) &&
                    record_walk(&other, ROWS, ROWS, &between, error) &&
                    repeats(subject, &first, repeat, error);
    rows_free(&first);
    rows_free(&between);
    text_printf(subject->note, "makes no difference");
    return ok;
}

bool check_state_call_order(const Subject *subject, Error *error) {
    static const Repeat repeat = {ROWS, ROWS, 0, "the order of calls",
                                  "Keep nothing between calls, and take all randomness from v or "
                                  "step->stream, never from rand."};
    return makes_no_difference(subject, &repeat, error);
}

bool check_state_batch_size(const Subject *subject, Error *error) {
    const Repeat repeat = {MAX_ROWS + 1, MAX_ROWS + 3, BATCH_TOLERANCE, "the batch size",
                           "Entry k of particle i is at [k * stride + i], where stride may exceed "
                           "count, and count has no limit."};
    return makes_no_difference(subject, &repeat, error);
}

typedef struct {
    Subject subject;
    Rows first;
    Error error;
} Racer;

static void *race(void *context) {
    static const Repeat repeat = {ROWS, ROWS, 0, "the thread",
                                  "Keep working memory in step->scratch, not in the state or in "
                                  "static variables; or set the flag MLVB_SERIAL."};
    Racer *racer = context;
    const double deadline = machine_seconds() + RACE_SECONDS;
    while (repeats(&racer->subject, &racer->first, &repeat, &racer->error) &&
           machine_seconds() < deadline)
        continue;
    return NULL;
}

bool check_state_threads(const Subject *subject, Error *error) {
    Racer racers[THREADS] = {0};
    watch_doing(subject->watch, "a slot, called on %d threads at once,", THREADS);
    bool ok = true;
    for (size_t t = 0; ok && t < THREADS; t++) {
        racers[t].subject = *subject;
        racers[t].subject.key = key_child(subject->key, 2 + t);
        ok = record_walk(&racers[t].subject, ROWS, ROWS, &racers[t].first, error);
    }
    pthread_t threads[THREADS];
    size_t started = 0;
    while (ok && started < THREADS &&
           !pthread_create(&threads[started], NULL, race, &racers[started]))
        started++;
    for (size_t t = 0; t < THREADS; t++) {
        if (t < started)
            pthread_join(threads[t], NULL);
        if (racers[t].error.status)
            error_set(error, STATUS_FAILED, "on %d threads at once, %s", THREADS,
                      racers[t].error.message);
        rows_free(&racers[t].first);
    }
    if (started < THREADS)
        error_set(error, STATUS_FAILED, "cannot start %d threads. Close some programs.", THREADS);
    text_printf(subject->note, "%d at once give the same results", THREADS);
    return !error->status;
}

bool time_state_step(const Subject *subject, double *seconds, Error *error) {
    static const double TIMING_SECONDS = 0.05;
    watch_doing(subject->watch, "a slot, called as in a fit,");
    Walk walk;
    bool ok = walk_begin(&walk, subject, MAX_ROWS, MAX_ROWS, error);
    const double start = machine_seconds();
    double samples = 0;
    while (ok && (samples == 0 || machine_seconds() < start + TIMING_SECONDS)) {
        ok = walk_try(&walk, STATES_MOVE, 0, error);
        for (size_t lane = 0; lane < LANES; lane++)
            samples += walk.stepper->idle[lane] ? 0 : MAX_ROWS;
        if (!walk_on(&walk))
            walk.next = 0;
    }
    *seconds = (machine_seconds() - start) / samples;
    walk_free(&walk);
    return ok;
}

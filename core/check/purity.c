/* A slot's outputs must depend on its inputs alone, or one seed would not give one answer. */
#include <pthread.h>

#include "check/checks.h"
#include "support/machine.h"

enum { THREADS = 4 };
static const double RACE_SECONDS = 0.1;
/* A loop's vector body and its scalar remainder may round differently. */
static const double BATCH_TOLERANCE = 1e-9;

/* Runs the trial again on a copy. The message is "`fault`: the difference. `remedy`". */
static bool repeats(Probe *probe, const Trial *trial, double tolerance, const char *fault,
                    const char *remedy, Error *error) {
    Trial again = trial_copy(trial);
    const bool ok = probe_run(probe, &again, error);
    const Difference difference = trial_compare(&again, trial, tolerance);
    trial_free(&again);
    return ok && (!difference.found ||
                  FAIL(error, STATUS_FAILED, "%s: %s, at %s. %s", fault, difference.what.text,
                       trial_place(trial, difference.sample).text, remedy));
}

static bool ignores_batch_size(const Subject *subject, Baseline *baseline, Error *error) {
    (void)subject;
    const size_t sizes[] = {1, MLVB_LANES, 13};
    for (size_t s = 0; s < COUNT_OF(sizes); s++) {
        char fault[100];
        snprintf(fault, sizeof fault, "results depend on the batch size, %zu against %zu", sizes[s],
                 baseline->trial.count);
        baseline->probe.batch_size = sizes[s];
        if (!repeats(&baseline->probe, &baseline->trial, BATCH_TOLERANCE, fault,
                     "Entry k of sample i is at [k * stride + i], and its parameter j at "
                     "theta[j * MLVB_LANES + i % MLVB_LANES].",
                     error))
            return false;
    }
    return true;
}

bool check_batch_size(const Subject *subject, Error *error) {
    text_printf(subject->note, "makes no difference");
    return on_some_factors(subject, MLVB_MAX_BATCH, ignores_batch_size, error);
}

static bool ignores_order(const Subject *subject, Baseline *baseline, Error *error) {
    Subject other = *subject;
    other.key = key_child(baseline->trial.key, 4);
    Baseline between;
    const bool ok = baseline_run(&between, &other, 1, MLVB_LANES, error);
    baseline_free(&between);
    baseline->probe.backwards = true;
    return ok &&
           repeats(&baseline->probe, &baseline->trial, 0, "results depend on the order of calls",
                   "Keep nothing between calls, and take all randomness from v or "
                   "batch->stream, never from rand.",
                   error);
}

bool check_call_order(const Subject *subject, Error *error) {
    text_printf(subject->note, "makes no difference");
    return on_some_factors(subject, USUAL_SAMPLES, ignores_order, error);
}

typedef struct {
    Baseline baseline;
    Watch *watch;
    Error error;
} Racer;

static void *race(void *context) {
    Racer *racer = context;
    const Trial *trial = &racer->baseline.trial;
    Probe probe = probe_create(trial, racer->watch, false);
    const double deadline = machine_seconds() + RACE_SECONDS;
    while (repeats(&probe, trial, 0, "results depend on the thread",
                   "Keep working memory in batch->scratch, not in the state or in static "
                   "variables; or set the flag MLVB_SERIAL.",
                   &racer->error) &&
           machine_seconds() < deadline)
        continue;
    probe_free(&probe);
    return NULL;
}

static bool run_race(Racer *racers, Error *error) {
    pthread_t threads[THREADS];
    size_t started = 0;
    while (started < THREADS && !pthread_create(&threads[started], NULL, race, &racers[started]))
        started++;
    for (size_t t = 0; t < started; t++) {
        pthread_join(threads[t], NULL);
        if (racers[t].error.status)
            error_set(error, STATUS_FAILED, "on %d threads at once, %s", THREADS,
                      racers[t].error.message);
    }
    if (started < THREADS)
        error_set(error, STATUS_FAILED, "cannot start %d threads. Close some programs.", THREADS);
    return !error->status;
}

bool check_threads(const Subject *subject, Error *error) {
    Racer racers[THREADS] = {0};
    bool ok = true;
    for (size_t t = 0; ok && t < THREADS; t++) {
        racers[t].watch = subject->watch;
        ok = baseline_run(&racers[t].baseline, subject, t, MLVB_LANES, error);
    }
    watch_doing(subject->watch, "a slot, called on %d threads at once,", THREADS);
    ok = ok && run_race(racers, error);
    for (size_t t = 0; t < THREADS; t++)
        baseline_free(&racers[t].baseline);
    text_printf(subject->note, "%d at once give the same results", THREADS);
    return ok;
}

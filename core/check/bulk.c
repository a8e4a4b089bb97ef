/* The checks of a simulator that takes many values of theta at once. */
#include "model/bulk.h"

#include <string.h>

#include "check/checks.h"
#include "support/machine.h"
#include "support/memory.h"

/* Simulates one batch into the trial's S, with seeds that come from `key`. */
static bool run_trial(const Subject *subject, Trial *trial, Key key, Error *error) {
    const Model *model = subject->model;
    const size_t count = min_size(USUAL_SAMPLES, model->bulk.batch_size);
    if (!trial_draw(trial, model, 0, count, subject->key, error))
        return false;
    uint64_t seeds[USUAL_SAMPLES];
    RowOutcome outcomes[USUAL_SAMPLES];
    for (size_t i = 0; i < trial->count; i++)
        seeds[i] = key_child(key, i);
    const BulkCall call = {0,     trial->count,     trial->values[THETA],
                           seeds, trial->values[S], outcomes};
    watch_doing(subject->watch, "simulate");
    return bulk_simulate(&(const Likelihood){.model = model}, &call, error) &&
           float_mode_kept("simulate", error);
}

static bool have_same_summaries(const Trial *a, const Trial *b) {
    return memcmp(a->values[S], b->values[S], a->count * a->entries[S] * sizeof(double)) == 0;
}

static bool check_seeding(const Trial *first, const Trial *reseeded, const Trial *again,
                          Error *error) {
    if (!have_same_summaries(first, again))
        return FAIL(error, STATUS_FAILED,
                    "the same thetas and seeds gave other summaries the second time. Take all "
                    "randomness from the seeds, and keep nothing between calls.");
    return !have_same_summaries(first, reseeded) ||
           FAIL(error, STATUS_FAILED,
                "other seeds gave the same summaries. Seed the simulator's randomness from them.");
}

bool check_bulk(const Subject *subject, Error *error) {
    Trial first = {0};
    Trial reseeded = {0};
    Trial again = {0};
    const bool ok = run_trial(subject, &first, key_child(subject->key, 1), error) &&
                    run_trial(subject, &reseeded, key_child(subject->key, 2), error) &&
                    run_trial(subject, &again, key_child(subject->key, 1), error) &&
                    check_seeding(&first, &reseeded, &again, error);
    text_printf(subject->note, "writes every summary, and follows its seeds");
    trial_free(&first);
    trial_free(&reseeded);
    trial_free(&again);
    return ok;
}

bool time_bulk(const Subject *subject, double *seconds, Error *error) {
    Trial trial = {0};
    const double began = machine_seconds();
    const bool ok = run_trial(subject, &trial, subject->key, error);
    *seconds = (machine_seconds() - began) / (double)trial.count;
    trial_free(&trial);
    return ok;
}

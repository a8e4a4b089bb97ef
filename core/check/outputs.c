/* The slots' values: that they are sound, and that they agree where abi.h says they must. */
#include <math.h>
#include <string.h>

#include "check/checks.h"
#include "support/machine.h"
#include "support/matrix.h"
#include "support/memory.h"

enum { FEW_FACTORS = 4, LEAST_ROUNDS = 32, MOST_ROUNDS = 1000 };
static const double SWEEP_SECONDS = 1;

/* Vector and scalar versions of one formula round differently, and may approximate differently. */
static const double FUSED_TOLERANCE = 1e-7;

static size_t factor_of_round(size_t factors, size_t round) {
    const size_t prime = 1000003; /* so that the steps visit every factor, far apart */
    return round == 1 ? factors - 1 : (round ? round - 1 : 0) * prime % max_size(factors - 1, 1);
}

bool baseline_run(Baseline *baseline, const Subject *subject, size_t round, size_t samples,
                  Error *error) {
    const size_t factor = factor_of_round(subject->model->made.factors, round);
    watch_doing(subject->watch, "shape, log_prior or draw_prior");
    baseline->has_probe = trial_draw(&baseline->trial, subject->model, factor, samples,
                                     key_child(subject->key, round), error);
    if (!baseline->has_probe)
        return false;
    baseline->probe = probe_create(&baseline->trial, subject->watch, true);
    return probe_run(&baseline->probe, &baseline->trial, error);
}

void baseline_free(Baseline *baseline) {
    if (baseline->has_probe)
        probe_free(&baseline->probe);
    trial_free(&baseline->trial);
}

bool on_some_factors(const Subject *subject, size_t samples,
                     bool (*check)(const Subject *, Baseline *, Error *), Error *error) {
    bool ok = true;
    for (size_t round = 0; ok && round < min_size(subject->model->made.factors, FEW_FACTORS);
         round++) {
        Baseline baseline;
        ok = baseline_run(&baseline, subject, round, samples, error) &&
             check(subject, &baseline, error);
        baseline_free(&baseline);
    }
    return ok;
}

bool check_outputs(const Subject *subject, Error *error) {
    const size_t factors = subject->model->made.factors;
    const size_t rounds = min_size(max_size(factors, LEAST_ROUNDS), MOST_ROUNDS);
    const double deadline = machine_seconds() + SWEEP_SECONDS;
    size_t samples = 0;
    size_t dropped = 0;
    for (size_t round = 0; round < rounds; round++) {
        if (round >= min_size(factors, FEW_FACTORS) && machine_seconds() > deadline)
            break;
        Baseline baseline;
        const bool ok = baseline_run(&baseline, subject, round, USUAL_SAMPLES, error);
        for (size_t i = 0; i < baseline.trial.count; i++, samples++)
            dropped += baseline.trial.dropped[i];
        baseline_free(&baseline);
        if (!ok)
            return false;
    }
    if (dropped == samples)
        return FAIL(error, STATUS_FAILED,
                    "all %zu samples have zero likelihood, so a fit could not start. Check where "
                    "the model rejects, and that its priors suit the data.",
                    samples);
    text_printf(subject->note, "%zu samples: all written, in bounds, and no NaN", samples);
    if (dropped)
        text_printf(subject->note, "; %zu have zero likelihood", dropped);
    return true;
}

static bool summaries_ignore_theta(const Subject *subject, Baseline *baseline, Error *error) {
    const Trial *trial = &baseline->trial;
    Trial moved = trial_copy(trial);
    for (size_t i = 0; i < trial->count; i++)
        copy_doubles(trial_row(&moved, THETA, i), trial_row(trial, THETA, (i + 1) % MLVB_LANES),
                     subject->model->space.count);
    const bool ok = probe_call(&baseline->probe, &moved, CALL_SUMMARIZE, error);
    const Difference difference = trial_compare(&moved, trial, 0);
    trial_free(&moved);
    return ok && (!difference.found ||
                  FAIL(error, STATUS_FAILED,
                       "summarize depends on theta: with the same x, %s. Use x alone, as for the "
                       "observed data.",
                       difference.what.text));
}

/* A constant summary is no fault in the code, so it passes; but its author should know. */
static bool note_constant_summaries(const Subject *subject, Error *error) {
    const size_t d = model_summaries(subject->model);
    double first[MAX_SUMMARIES];
    bool varies[MAX_SUMMARIES] = {false};
    size_t varying = 0;
    size_t samples = 0;
    bool ok = true;
    const double deadline = machine_seconds() + SWEEP_SECONDS;
    for (size_t round = 0; ok && varying < d && round < LEAST_ROUNDS; round++) {
        if (round && machine_seconds() > deadline)
            break;
        Baseline baseline;
        ok = baseline_run(&baseline, subject, round, USUAL_SAMPLES, error);
        for (size_t i = 0; ok && i < baseline.trial.count; i++) {
            const double *s = trial_row(&baseline.trial, S, i);
            if (baseline.trial.dropped[i])
                continue;
            if (!samples++)
                copy_doubles(first, s, d);
            for (size_t k = 0; k < d; k++) {
                varying += !varies[k] && s[k] != first[k];
                varies[k] |= s[k] != first[k];
            }
        }
        baseline_free(&baseline);
    }
    for (size_t k = 0; samples > 1 && k < d; k++)
        if (!varies[k])
            text_printf(subject->note,
                        "; but '%s' is constant, at %g in all %zu samples, so it tells nothing "
                        "of theta: mend it or leave it out",
                        subject->model->summary_names.items[k], first[k], samples);
    return ok;
}

bool check_summaries(const Subject *subject, Error *error) {
    text_printf(subject->note, "do not depend on theta");
    return on_some_factors(subject, USUAL_SAMPLES, summaries_ignore_theta, error) &&
           note_constant_summaries(subject, error);
}

static bool fused_agrees_in(Probe *probe, const Trial *trial, SlotCall call, Error *error) {
    Trial fused = trial_copy(trial);
    memset(fused.dropped, 0, sizeof fused.dropped);
    Trial apart = trial_copy(&fused);
    bool ok = probe_call(probe, &fused, call, error) &&
              probe_call(probe, &apart, CALL_SIMULATE, error) &&
              probe_call(probe, &apart, CALL_LOG_F, error);
    for (size_t i = 0; ok && i < trial->count; i++) {
        const double value = fused.dropped[i] ? -HUGE_VAL : *trial_row(&fused, FUSED_LOG_F, i);
        const double expected = apart.dropped[i] ? -HUGE_VAL : *trial_row(&apart, LOG_F, i);
        const double size = 1 + fmin(fabs(value), fabs(expected));
        if (value != expected && !(fabs(value - expected) <= FUSED_TOLERANCE * size))
            ok = FAIL(error, STATUS_FAILED,
                      "fused gives log f = %.9g%s, where simulate and log_f give %.9g, at %s. A "
                      "fit uses fused, so make them agree.",
                      value, call == CALL_FUSED ? "" : " with theta_bar NULL", expected,
                      trial_place(trial, i).text);
    }
    trial_free(&fused);
    trial_free(&apart);
    return ok;
}

static bool fused_agrees(const Subject *subject, Baseline *baseline, Error *error) {
    (void)subject;
    return fused_agrees_in(&baseline->probe, &baseline->trial, CALL_FUSED, error) &&
           fused_agrees_in(&baseline->probe, &baseline->trial, CALL_FUSED_VALUE, error);
}

bool check_fused(const Subject *subject, Error *error) {
    text_printf(subject->note, "agrees with simulate and log_f");
    return on_some_factors(subject, USUAL_SAMPLES, fused_agrees, error);
}

#include "fit/fit.h"

#include <stdio.h>

#include "fit/bandwidth.h"
#include "fit/correct.h"
#include "fit/reject.h"
#include "fit/start.h"
#include "support/machine.h"
#include "support/memory.h"

static const struct {
    const char *name;
    bool (*step)(Fit *fit, Error *error);
} phases[] = {
    [PHASE_LOCATE] = {"locating", locate_step},
    [PHASE_FREEZE] = {"locating", freeze_step},
    [PHASE_TUNE] = {"tuning", tune_step},
    [PHASE_SEARCH] = {"searching", search_step},
    [PHASE_AVERAGE] = {"averaging", average_step},
    [PHASE_ASCEND] = {"ascending", ascend_step},
    [PHASE_ELBO] = {"evaluating", elbo_step},
    [PHASE_SIZE] = {"tuning", size_step},
    [PHASE_CORRECT] = {"correcting", correct_step},
    [PHASE_REJECT] = {"rejecting", reject_step},
    [PHASE_DONE] = {"done", NULL},
};

static void allocate_state(Fit *fit) {
    const size_t p = fit->model->space.count;
    const size_t d = model_summaries(fit->model);
    const size_t n = gaussian_doubles(p);
    double *ascent = NEW(double, 4 * n);
    fit->q = gaussian_create(p);
    fit->anchor = NEW(double, p);
    fit->locating.best = NEW(double, p);
    fit->kernel_root = NEW(double, d *d);
    fit->locating.scatter_root = NEW(double, d *d);
    fit->climbing.last_gradient = NEW(double, n);
    fit->climbing.best_q = gaussian_create(p);
    fit->window = window_create(p);
    fit->ascent = (Ascent){ascent, ascent + n, ascent + 2 * n, ascent + 3 * n};
    fit->correction.centre = gaussian_create(p);
    fit->sample.width = 1 + p;
    fit->ends.width = END_HEAD + n;
    fit->trace.width = sizeof(TraceRow) / sizeof(double);
    fit->levels.width = sizeof(LevelMoments) / sizeof(double);
}

Fit *fit_create(const Model *model, const FitSettings *settings, const FitLimits *limits,
                Error *error) {
    FitSettings completed = *settings;
    if (!settings_complete(&completed, model, error))
        return NULL;
    Fit *fit = NEW(Fit, 1);
    *fit = (Fit){.model = model,
                 .asked = settings,
                 .settings = completed,
                 .limits = *limits,
                 .starts = completed.starts,
                 .estimator = estimator_create(model, &limits->team),
                 .outer = points_create(model->space.count + MOST_FREEDOM, model->isa),
                 .born = machine_seconds()};
    fit->estimator->max_samples = limits->max_samples;
    fit->estimator->likelihood.failures_are_zero = settings->on_failure == FAILURE_IS_ZERO;
    allocate_state(fit);
    bandwidth_begin(fit);
    start_begin(fit);
    return fit;
}

void fit_free(Fit *fit) {
    if (!fit)
        return;
    estimator_free(fit->estimator);
    points_free(&fit->outer);
    gaussian_free(&fit->q);
    gaussian_free(&fit->correction.centre);
    gaussian_free(&fit->climbing.best_q);
    window_free(&fit->window);
    void *blocks[] = {fit->anchor,
                      fit->locating.best,
                      fit->kernel_root,
                      fit->locating.scatter_root,
                      fit->climbing.last_gradient,
                      fit->ascent.lambda,
                      fit->sample.values,
                      fit->ends.values,
                      fit->trace.values,
                      fit->levels.values,
                      fit};
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        free(blocks[i]);
}

bool fit_done(const Fit *fit) { return fit->phase == PHASE_DONE; }

bool fit_step(Fit *fit, Error *error) {
    fit->draws_in_step = 0;
    if (!fit_adapt(fit, error) || !phases[fit->phase].step(fit, error))
        return false;
    fit->spent = (Spent){fit->estimator->tally, fit->spent.draws + fit->draws_in_step};
    fit->draws_in_step = 0;
    fit->step++;
    return true;
}

/* Before the correction has begun, it is reckoned at 3,000 draws of the present estimator. */
static double samples_left(const Fit *fit, Progress *progress) {
    const double factors = (double)fit->model->made.factors;
    const double each = factors * design_cost(&fit->design);
    const double correction = settings_correct(&fit->settings) ? 3000 * each : 0;
    if (fit->phase == PHASE_REJECT) {
        snprintf(progress->detail, sizeof progress->detail, "%zu accepted (%.3g%%)",
                 fit->sample.count, 100 * fit->rejection.chance.mean);
        return reject_remaining(fit);
    }
    if (fit->phase == PHASE_CORRECT && fit->sample.count) {
        const double size = fit->correction.size;
        snprintf(progress->detail, sizeof progress->detail, "effective size %.0f", size);
        return fmax(correct_goal(fit) / size - 1, 0) * (double)fit->sample.count * factors *
               fit->correction.base;
    }
    if (fit->phase < PHASE_TUNE)
        return NAN;
    /* A short window's error says little, so the steps still to come are held to its own length. */
    const double short_by = isfinite(fit->error) ? fit->error / fit_tolerance(fit) - 1 : 1;
    const double steps = fit->phase > PHASE_ASCEND ? 0
                         : fit->settings.iterations
                             ? (double)(fit->settings.iterations - fit->start_iterations)
                             : 6 + fit->window.steps * fmin(fmax(short_by, 0), 1);
    const double climbing = steps * fit->climbing.draws * each;
    const double elbo = fit->phase > PHASE_ELBO ? 0 : ((double)progress->samples + climbing) / 4;
    return climbing + elbo + correction;
}

Progress fit_progress(const Fit *fit) {
    const TraceRow *trace = (const TraceRow *)fit->trace.values;
    Progress progress = {.phase = phases[fit->phase].name,
                         .iterations = fit->iterations,
                         .samples = fit->estimator->tally.samples,
                         .elbo = fit->trace.count ? trace[fit->trace.count - 1].elbo : NAN};
    progress.samples_left = samples_left(fit, &progress);
    return progress;
}

bool fit_run(const Model *model, const FitSettings *settings, const FitLimits *limits,
             Result *result, Error *error) {
    *result = (Result){0};
    Fit *fit = fit_create(model, settings, limits, error);
    Error ended = {0};
    while (fit && !fit_done(fit) && fit_step(fit, &ended))
        continue;
    if (ended.status && ended.status != STATUS_STOPPED)
        error_set(error, ended.status, "%s", ended.message);
    const bool ok = !error->status &&
                    fit_result(fit, ended.status ? ended.message : NULL, false, result, error);
    fit_free(fit);
    return ok;
}

#include "fit/result.h"

#include "fit/posterior.h"
#include "fit/start.h"
#include "fit/verdict.h"
#include "support/machine.h"
#include "support/matrix.h"
#include "support/memory.h"

enum { PREDICTIVE_DRAWS = 512, EFFECT_DRAWS = 256 };

static void *copy_of(const double *values, size_t count) {
    double *copy = NEW(double, count);
    copy_doubles(copy, values, count);
    return copy;
}

/* A fit stopped while averaging has a better answer than its last iterate. */
static void report_gaussian(const Fit *fit, Result *result) {
    result->q = gaussian_create(fit->q.p);
    gaussian_copy(&result->q, &fit->q);
    if (fit->phase == PHASE_AVERAGE && fit->window.steps > 0)
        window_assess(&fit->window, fit->climbing.rate, &result->q);
    if (fit->ends.count) {
        const double *end = best_end(fit);
        copy_doubles(result->q.mean, end + END_HEAD, gaussian_doubles(fit->q.p));
        if (!isnan(end[END_ELBO_SE]))
            result->elbo = (Figure){end[END_ELBO], end[END_ELBO_SE]};
    }
}

static bool simulate_predictive(Fit *fit, Result *result, Error *error) {
    const size_t d = model_summaries(fit->model);
    const Request request = {min_size(result->draw_count, max_size(PREDICTIVE_DRAWS, 16 * d)),
                             result->draws, .key = fit_key(fit, 2)};
    bool *outside = NEW(bool, request.count);
    draws_mark_outside(&fit->model->space, request.theta, request.count, outside);
    Request inside = request;
    inside.skip = outside;
    result->predictive = NEW(double, request.count *d);
    const bool ok =
        estimate_summaries(fit->estimator, &inside, POINTS_MC, result->predictive, error);
    for (size_t i = 0; ok && i < request.count; i++) {
        const double *row = result->predictive + i * d;
        for (size_t k = 0; all_finite(row, d) && k < d; k++)
            result->predictive[result->predictive_count * d + k] = row[k];
        result->predictive_count += all_finite(row, d);
    }
    free(outside);
    return ok;
}

/* estimate_factors, over the first draws of the posterior. */
static bool weigh_factors(Fit *fit, const Result *result, size_t draws, size_t base, Key key,
                          size_t effects, double *moments, Error *error) {
    const Design design = {SCHEME_PLAIN, fit->design.points, .base = base};
    bool *outside = NEW(bool, draws);
    const Request request = {min_size(result->draw_count, draws), result->draws, outside,
                             .key = key};
    draws_mark_outside(&fit->model->space, request.theta, request.count, outside);
    const bool ok = fit_adapt(fit, error) &&
                    estimate_factors(fit->estimator, &design, &request, effects, moments, error);
    free(outside);
    return ok;
}

static bool find_effects(Fit *fit, Result *result, Error *error) {
    const Model *model = fit->model;
    mlvb_effects slots;
    if (!plugin_extension(model->plugin, MLVB_EFFECTS, &slots, sizeof slots))
        return true;
    const size_t count = min_size(slots.count(model->made.state), model->made.latents);
    const size_t entries = model->made.factors * count;
    /* Weights normalised within one theta are biased unless its samples are many. */
    const size_t base = (size_t)exp2(ceil(log2(fmax(4 * (double)fit->design.base, 16))));
    double *moments = NEW(double, model->made.factors + 2 * entries);
    const bool ok =
        weigh_factors(fit, result, EFFECT_DRAWS, base, fit_key(fit, 3), count, moments, error);
    Effects *effects = &result->effects;
    effects->mean = NEW(double, entries);
    effects->sd = NEW(double, entries);
    for (size_t i = 0; i < entries; i++) {
        const double *pair = moments + i / count + 1 + 2 * i;
        effects->mean[i] = pair[0];
        effects->sd[i] = sqrt(fmax(pair[1] - pair[0] * pair[0], 0));
    }
    for (size_t k = 0; ok && k < count; k++)
        text_list_add(&effects->names, "%s", slots.name(model->made.state, k));
    for (size_t factor = 0; ok && factor < model->made.factors; factor++)
        text_list_add(&effects->factor_names, "%s", slots.factor_name(model->made.state, factor));
    free(moments);
    return ok;
}

/* A latent-variable model that needed many inner samples may owe that to one of its factors. */
static bool find_noisiest(Fit *fit, Result *result, Error *error) {
    const size_t factors = fit->model->made.factors;
    if (fit->settings.m0 || fit->settings.method != METHOD_MLMC ||
        fmax((double)fit->design.base, fit->correction.base) < NOISE_SAMPLES)
        return true;
    double *shares = NEW(double, factors);
    const bool ok =
        weigh_factors(fit, result, LANES, NOISE_SAMPLES, fit_key(fit, 4), 0, shares, error);
    for (size_t factor = 0; ok && factor < factors; factor++)
        if (shares[factor] > result->noisiest.share)
            result->noisiest = (Noisiest){factor, shares[factor]};
    free(shares);
    return ok;
}

static Result begin_result(const Fit *fit) {
    const size_t d = model_summaries(fit->model);
    Result result = {.model = fit->model,
                     .asked = *fit->asked,
                     .used = fit_settings_used(fit),
                     .elbo = {NAN, NAN},
                     .log_evidence = {NAN, NAN},
                     .pareto_k = NAN,
                     .ess = NAN,
                     .acceptance_rate = NAN,
                     .fit_error = isfinite(fit->error) ? fit->error : NAN,
                     .kernel_root = fit->kernel_fixed ? copy_of(fit->kernel_root, d * d) : NULL,
                     .widening = fit->widening,
                     .working_scale = fit->working_scale,
                     .trace_count = fit->trace.count,
                     .trace = copy_of(fit->trace.values, fit->trace.count * fit->trace.width),
                     .level_count = fit->levels.count,
                     .levels = copy_of(fit->levels.values, fit->levels.count * fit->levels.width),
                     .iterations = fit->iterations};
    return result;
}

bool fit_result(Fit *fit, const char *stopped, bool with_effects, Result *result, Error *error) {
    const bool rejection = fit->settings.method == METHOD_ABC;
    *result = begin_result(fit);
    if (rejection && fit->sample.count < 2)
        return FAIL(error, STATUS_STOPPED,
                    "there is no result: %s before rejection had accepted two draws. Allow more, "
                    "widen --bandwidth, or use the default method.",
                    stopped);
    if (!rejection)
        report_gaussian(fit, result);
    posterior_summarise(fit, result);
    Error late = {0};
    if (!stopped)
        (model_is_simulator(fit->model) ? simulate_predictive : find_noisiest)(fit, result, &late);
    if (!stopped && !late.status && with_effects)
        find_effects(fit, result, &late);
    if (late.status && late.status != STATUS_STOPPED)
        return FAIL(error, late.status, "%s", late.message);
    stopped = late.status ? late.message : stopped;
    result->converged = !stopped && (rejection || fit->converged);
    result->inner_samples = fit->estimator->tally.samples;
    result->failures = fit->estimator->tally.failures;
    verdict_give(fit, stopped, result);
    result->seconds = machine_seconds() - fit->born;
    return true;
}

void result_free(Result *result) {
    text_list_free(&result->warnings);
    text_list_free(&result->effects.names);
    text_list_free(&result->effects.factor_names);
    gaussian_free(&result->q);
    void *blocks[] = {result->marginals, result->draws,  result->kernel_root,  result->predictive,
                      result->trace,     result->levels, result->effects.mean, result->effects.sd};
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        free(blocks[i]);
    *result = (Result){0};
}

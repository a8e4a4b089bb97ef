#include "fit/levels.h"

#include <gsl/gsl_fit.h>

#include "fit/ascend.h"
#include "fit/climb.h"
#include "fit/tune.h"
#include "support/matrix.h"
#include "support/memory.h"

/* Below this, a correction is rounding error. */
static const double NEGLIGIBLE = 1e-22;

/* The squared gradient in lambda that draw i's correction would give by itself. */
static double gradient_square(const Fit *fit, const Gaussian *lambda, const Draws *draws,
                              size_t i) {
    const size_t p = draws->p;
    const size_t n = gaussian_doubles(p);
    double *gradient = NEW(double, 2 * n);
    const Draws one = {1, p, .z = draws->z + i * p, .eta = draws->eta + i * p};
    const Residuals alone = {
        1, p, .value = draws->log_likelihood + i,
        .slope = fit->settings.gradient == GRADIENT_RP ? draws->gradient + i * p : NULL};
    lambda_gradient(lambda, &one, &alone, gradient + n, gradient);
    const double square = dot(gradient, gradient, n);
    free(gradient);
    return square;
}

static bool measure_level(Fit *fit, const Gaussian *lambda, size_t level, LevelStudy *study,
                          Error *error) {
    const Design design = {SCHEME_CORRECTION, fit->design.points, fit->design.base, .level = level};
    Draws draws;
    Moments moments[2] = {{0}};
    fit->step++;
    const bool ok =
        fit_draw(fit, study->repeats, DRAW_PLAIN, &draws, error) &&
        tune_measure(fit, &design, fit->settings.gradient == GRADIENT_RP, &draws, error);
    for (size_t i = 0; ok && i < draws.count; i++) {
        if (draws.outside[i])
            continue;
        moments_add(&moments[0], draws.log_likelihood[i] * draws.log_likelihood[i]);
        moments_add(&moments[1], gradient_square(fit, lambda, &draws, i));
    }
    study->levels[level] = (LevelMoments){design_cost(&design), moments[0].mean, moments[1].mean};
    draws_free(&draws);
    return ok;
}

static double decay_rate(const LevelStudy *study, bool of_gradient) {
    double levels[MOST_LEVELS];
    double logs[MOST_LEVELS];
    size_t n = 0;
    for (size_t level = 1; level < study->level_count; level++) {
        const LevelMoments *moments = &study->levels[level];
        if (!isfinite(moments->value))
            return NAN;
        levels[n] = (double)level;
        logs[n] = log2(of_gradient ? moments->gradient : moments->value);
        n += moments->value > NEGLIGIBLE;
    }
    double line[6];
    if (n < 2)
        return INFINITY;
    gsl_fit_linear(levels, 1, logs, 1, n, line, line + 1, line + 2, line + 3, line + 4, line + 5);
    return -line[1];
}

static void advise(const Fit *fit, LevelStudy *study) {
    study->value_rate = decay_rate(study, false);
    study->gradient_rate = decay_rate(study, true);
    const double r = study->gradient_rate;
    study->advised_alpha = r > 1 ? fmin(advised_alpha(r), 3) : NAN;
    study->advised_cost = design_cost(
        &(const Design){SCHEME_SINGLE, .base = fit->design.base, .alpha = study->advised_alpha});
    if (isnan(r))
        text_list_add(&study->warnings,
                      "Some blocks of samples had no likelihood, so their corrections are infinite "
                      "and there is no decay rate. Raise --m0, or make f positive everywhere.");
    else if (fmin(r, study->value_rate) <= 1)
        text_list_add(&study->warnings,
                      "The decay rate is %.2f. With r <= 1, no alpha gives both finite variance "
                      "and finite cost. Raise --m0 or --levels, use a better proposal or a wider "
                      "kernel, or measure nearer the posterior.",
                      fmin(r, study->value_rate));
}

static bool measure_at_mean(Fit *fit, LevelStudy *study, Error *error) {
    const size_t p = fit->q.p;
    const bool gradient = plugin_has_gradients(fit->model->plugin);
    Draws draws = draws_create(LANES * study->repeats, p);
    fit->step++;
    const bool ok =
        draws_place(&draws, fit->estimator, &fit->q, error) &&
        draws_estimate(&draws, fit->estimator, &fit->design, gradient, fit_key(fit, 1), error);
    study->cost = design_cost(&fit->design) * (double)fit->model->made.factors;
    study->gradient_variance = gradient ? 0 : NAN;
    for (size_t j = 0; j <= p; j++) {
        Moments moments = {0};
        for (size_t i = 0; i < draws.count; i++)
            moments_add(&moments, j < p ? draws.gradient[i * p + j] : draws.log_likelihood[i]);
        *(j < p ? &study->gradient_variance : &study->value_variance) += moments_variance(&moments);
    }
    draws_free(&draws);
    return ok;
}

/* The first repeat only sets the control variates. */
static bool measure_pair(Fit *fit, const Gaussian *lambda, size_t repeats, SamplingPair *pair,
                         Error *error) {
    const size_t n = gaussian_doubles(fit->q.p);
    double *gradient = NEW(double, 2 * n);
    Moments *moments = NEW(Moments, n);
    fit->design.points = pair->inner;
    fit->settings.outer = pair->outer;
    bool ok = true;
    for (size_t repeat = 0; ok && repeat <= repeats; repeat++) {
        Stride stride;
        fit->step++;
        ok = climb_sample(fit, DRAW_PLAIN, &stride, error);
        if (ok)
            lambda_gradient(lambda, &stride.draws, &stride.residuals, gradient + n, gradient);
        for (size_t e = 0; repeat > 0 && e < n; e++)
            moments_add(&moments[e], gradient[e]);
        stride_free(&stride);
    }
    pair->variances = NEW(double, n);
    for (size_t e = 0; e < n; e++)
        pair->variances[e] = moments_variance(&moments[e]);
    free(moments);
    free(gradient);
    return ok;
}

static bool measure(Fit *fit, const Gaussian *lambda, LevelStudy *study, Error *error) {
    fit->settings.outer = POINTS_SOBOL;
    for (size_t level = 0; level < study->level_count; level++)
        if (!measure_level(fit, lambda, level, study, error))
            return false;
    advise(fit, study);
    if (!measure_at_mean(fit, study, error))
        return false;
    const PointKind quasi = fit->design.points == POINTS_MC ? POINTS_SOBOL : fit->design.points;
    const bool forms_net = (fit->design.base & (fit->design.base - 1)) == 0;
    for (size_t i = 0; i < SAMPLING_PAIRS; i++) {
        SamplingPair *pair = &study->pairs[i];
        *pair = (SamplingPair){i / 2 ? quasi : POINTS_MC, i % 2 ? POINTS_SOBOL : POINTS_MC, NULL};
        if ((forms_net || pair->inner == POINTS_MC) &&
            !measure_pair(fit, lambda, study->repeats, pair, error))
            return false;
    }
    return true;
}

/* The engine picks what the user left open, as it would in a fit that had come to this Gaussian. */
static bool tune(Fit *fit, const Gaussian *q, Error *error) {
    if (q)
        gaussian_copy(&fit->q, q);
    fit_move_anchor(fit);
    fit_enter(fit, PHASE_TUNE);
    while (fit->phase == PHASE_TUNE)
        if (!fit_step(fit, error))
            return false;
    return true;
}

bool levels_study(const Model *model, const FitSettings *settings, const FitLimits *limits,
                  const LevelPlan *plan, LevelStudy *study, Error *error) {
    const size_t p = model->space.count;
    *study = (LevelStudy){.model = model,
                          .q = gaussian_create(p),
                          .repeats = plan->repeats,
                          .level_count = plan->deepest + 1};
    Fit *fit = fit_create(model, settings, limits, error);
    Gaussian lambda = gaussian_create(p);
    bool ok = fit && tune(fit, plan->q, error);
    if (ok) {
        gaussian_copy(&study->q, &fit->q);
        lambda_from_gaussian(&fit->q, fit->settings.gradient, &lambda);
        study->used = fit_settings_used(fit);
        ok = measure(fit, &lambda, study, error);
    }
    gaussian_free(&lambda);
    fit_free(fit);
    return ok;
}

void level_study_free(LevelStudy *study) {
    gaussian_free(&study->q);
    text_list_free(&study->warnings);
    for (size_t i = 0; i < SAMPLING_PAIRS; i++)
        free(study->pairs[i].variances);
}

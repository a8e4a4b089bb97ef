#include "study/levels.h"

#include <gsl/gsl_fit.h>

#include "estimate/multilevel/multilevel.h"
#include "fit/fit.h"
#include "method/paper/lambda.h"
#include "method/variational/variational.h"
#include "support/matrix.h"
#include "support/memory.h"

/* Below this, a correction is rounding error. */
static const double NEGLIGIBLE = 1e-22;

/* A fit's estimator, tuned at a Gaussian that stays where it is. */
typedef struct {
    Run *run;
    const Gaussian *q;
    Gaussian lambda;
    Design design;
    size_t draws; /* of one step */
} Bench;

/* The squared gradient in lambda that draw i's correction would give by itself. */
static double gradient_square(const Bench *bench, const Draws *draws, size_t i) {
    const size_t p = draws->p;
    const size_t n = gaussian_doubles(p);
    double *gradient = NEW(double, 2 * n);
    const Draws one = {1, p, .z = draws->z + i * p, .eta = draws->eta + i * p};
    const Residuals alone = {
        1, p, .value = draws->log_likelihood + i,
        .slope = bench->run->settings.gradient == GRADIENT_RP ? draws->gradient + i * p : NULL};
    lambda_gradient(&bench->lambda, &one, &alone, gradient + n, gradient);
    const double square = dot(gradient, gradient, n);
    free(gradient);
    return square;
}

static bool measure_level(const Bench *bench, size_t level, LevelStudy *study, Error *error) {
    const Design design = {SCHEME_CORRECTION, bench->design.points, bench->design.m0,
                           .level = level};
    Draws draws;
    Moments moments[2] = {{0}};
    Run *run = bench->run;
    run->step++;
    const Pilot pilot = {.draws = &draws, .q = bench->q, .key = run_key(run, KEY_ESTIMATE)};
    const bool ok = run_draw(run, bench->q, study->repeats, DRAW_PLAIN, &draws, error) &&
                    multilevel_measure(run->pool, &design, run->settings.gradient == GRADIENT_RP,
                                       &pilot, error);
    for (size_t i = 0; ok && i < draws.count; i++) {
        if (draws.outside[i])
            continue;
        moments_add(&moments[0], draws.log_likelihood[i] * draws.log_likelihood[i]);
        moments_add(&moments[1], gradient_square(bench, &draws, i));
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

static void advise(const Bench *bench, LevelStudy *study) {
    study->value_rate = decay_rate(study, false);
    study->gradient_rate = decay_rate(study, true);
    const double r = study->gradient_rate;
    study->advised_alpha = r > 1 ? fmin(advised_alpha(r), 3) : NAN;
    study->advised_cost = design_cost(
        &(const Design){SCHEME_SINGLE, .m0 = bench->design.m0, .alpha = study->advised_alpha});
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

static double variance_of(const double *values, size_t count, size_t stride) {
    Moments moments = {0};
    for (size_t i = 0; i < count; i++)
        moments_add(&moments, values[i * stride]);
    return moments_variance(&moments);
}

static bool measure_at_mean(const Bench *bench, LevelStudy *study, Error *error) {
    const size_t p = bench->q->p;
    const bool gradient = model_has_gradients(bench->run->model);
    Draws draws = draws_create(LANES * study->repeats, p);
    bench->run->step++;
    const bool ok = draws_place(&draws, bench->run->pool, bench->q, error) &&
                    run_score(bench->run, FOR_ASCENT, gradient, &draws, error);
    study->cost = design_cost(&bench->design) * (double)bench->run->model->made.factors;
    study->value_variance = variance_of(draws.log_likelihood, draws.count, 1);
    study->gradient_variance = gradient ? 0 : NAN;
    for (size_t j = 0; j < p; j++)
        study->gradient_variance += variance_of(draws.gradient + j, draws.count, p);
    draws_free(&draws);
    return ok;
}

/* The first repeat only sets the control variates. */
static bool measure_pair(const Bench *bench, size_t repeats, SamplingPair *pair, Error *error) {
    const size_t n = gaussian_doubles(bench->q->p);
    double *gradient = NEW(double, 2 * n);
    Moments *moments = NEW(Moments, n);
    bench->run->estimator->points = pair->inner;
    bench->run->settings.outer = pair->outer;
    bool ok = true;
    for (size_t repeat = 0; ok && repeat <= repeats; repeat++) {
        Stride stride;
        bench->run->step++;
        ok = stride_sample(bench->run, bench->q, bench->draws, FOR_ASCENT, DRAW_PLAIN, &stride,
                           error);
        if (ok)
            lambda_gradient(&bench->lambda, &stride.draws, &stride.residuals, gradient + n,
                            gradient);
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

static bool measure(const Bench *bench, LevelStudy *study, Error *error) {
    bench->run->settings.outer = POINTS_SOBOL;
    for (size_t level = 0; level < study->level_count; level++)
        if (!measure_level(bench, level, study, error))
            return false;
    advise(bench, study);
    if (!measure_at_mean(bench, study, error))
        return false;
    const PointKind quasi = bench->design.points == POINTS_MC ? POINTS_SOBOL : bench->design.points;
    const bool forms_net = (bench->design.m0 & (bench->design.m0 - 1)) == 0;
    for (size_t i = 0; i < SAMPLING_PAIRS; i++) {
        SamplingPair *pair = &study->pairs[i];
        *pair = (SamplingPair){i / 2 ? quasi : POINTS_MC, i % 2 ? POINTS_SOBOL : POINTS_MC, NULL};
        if ((forms_net || pair->inner == POINTS_MC) &&
            !measure_pair(bench, study->repeats, pair, error))
            return false;
    }
    return true;
}

/* The engine picks what the user left open, as it would in a fit that had come to this Gaussian. */
static bool tune(Run *run, const Gaussian *q, Error *error) {
    run_move_anchor(run, q->mean);
    for (Tuning outcome = TUNING_CONTINUES; outcome == TUNING_CONTINUES; run_end_step(run))
        if (!run_begin_step(run, error) || !run_tune(run, FOR_ASCENT, q, false, &outcome, error))
            return false;
    return true;
}

static bool study_fit(Fit *fit, const LevelPlan *plan, LevelStudy *study, Error *error) {
    Run *run = fit->run;
    if (run->estimator->type != &multilevel_estimator)
        return FAIL(error, STATUS_USAGE,
                    "%s has no levels to measure: its likelihood is found by the %s estimator.",
                    run->model->plugin->slots.name, run->estimator->type->name);
    const Climb *climb = &((const Variational *)fit->method)->climb;
    gaussian_copy(&study->q, plan->q ? plan->q : &climb->q);
    if (!tune(run, &study->q, error))
        return false;
    Bench bench = {run, &study->q, gaussian_create(study->q.p),
                   multilevel_design((const Multilevel *)run->estimator, FOR_ASCENT), climb->draws};
    bench.design.copies = NULL; /* the study is of every factor's own levels */
    lambda_from_gaussian(&study->q, run->settings.gradient, &bench.lambda);
    study->used = run->settings;
    study->used.inner = bench.design.points;
    study->used.m0 = bench.design.m0;
    study->used.alpha = bench.design.alpha;
    study->used.outer_samples = bench.draws;
    const bool ok = measure(&bench, study, error);
    gaussian_free(&bench.lambda);
    return ok;
}

bool levels_study(const Model *model, const FitSettings *settings, const FitLimits *limits,
                  const LevelPlan *plan, LevelStudy *study, Error *error) {
    *study = (LevelStudy){.model = model,
                          .q = gaussian_create(model->space.count),
                          .repeats = plan->repeats,
                          .level_count = plan->deepest + 1};
    if (model_has_states(model))
        return FAIL(error, STATUS_USAGE,
                    "%s is a state-space model, and its particle filter has no levels. A fit "
                    "reports the filter's particles and variance.",
                    model->plugin->slots.name);
    Fit *fit = fit_create(model, settings, METHOD_MLMC, limits, error);
    const bool ok = fit && study_fit(fit, plan, study, error);
    fit_free(fit);
    return ok;
}

void level_study_free(LevelStudy *study) {
    gaussian_free(&study->q);
    text_list_free(&study->warnings);
    for (size_t i = 0; i < SAMPLING_PAIRS; i++)
        free(study->pairs[i].variances);
}

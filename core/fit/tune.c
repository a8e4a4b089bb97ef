/* Each trial measures the correction between `base` and 2 `base` samples. For halves a and b it is
 * log cosh((a - b) / 2), so four times its mean is the variance of the plain estimate from `base`
 * samples, or up to twice that variance under RQMC. Summed over many factors it is precise from a
 * few draws. */
#include "fit/tune.h"

#include "fit/climb.h"
#include "fit/correct.h"
#include "support/matrix.h"
#include "support/memory.h"

typedef struct {
    PointKind points;
    double variance;       /* of the log-likelihood from `base` samples */
    double gradient_noise; /* the squared length of the whitened gradient's correction */
    LevelMoments moments;
} Trial;

static bool has_many_factors(const Fit *fit) { return fit->model->made.factors > 1; }

/* Below four samples, a batched factor's time goes on being called. */
static size_t least_base(const Fit *fit) {
    return has_many_factors(fit) && fit->model->plugin->slots.flags & MLVB_BATCHED ? 4 : 1;
}

Design design_to_begin(const Fit *fit) {
    const FitSettings *s = &fit->settings;
    const size_t given = s->m0 + s->inner_samples;
    return (Design){.scheme = s->method == METHOD_VBSL    ? SCHEME_SYNTHETIC
                              : s->method != METHOD_MLMC  ? SCHEME_PLAIN
                              : s->preset == PRESET_PAPER ? SCHEME_SINGLE
                                                          : SCHEME_COUPLED,
                    .points = s->inner ? s->inner : POINTS_SOBOL,
                    .base = given                 ? given
                            : least_base(fit) > 1 ? least_base(fit)
                                                  : 16,
                    .alpha = s->alpha > 0 ? s->alpha : 1.5,
                    .target_variance = s->target_variance};
}

/* The upper quartile stands for the mean: the two agree for a chi-square, and the quartile ignores
 * the draws so far out that no number of samples would do. */
static double typical(double *values, size_t n) { return n ? quantile_of(values, n, 0.75) : 0; }

bool tune_measure(Fit *fit, const Design *design, bool gradient, Draws *draws, Error *error) {
    const size_t p = draws->p;
    Request request = draws_request(draws, fit_key(fit, 1));
    request.gradient = gradient ? draws->gradient : NULL;
    if (!estimate(fit->estimator, design, &request, error))
        return false;
    const double zero[MAX_PARAMETERS] = {0};
    double pulled[MAX_PARAMETERS];
    for (size_t i = 0; gradient && i < draws->count; i++) {
        double *slope = draws->gradient + i * p;
        /* Pulling back zero gives the Jacobian's own gradient, which is no part of this. */
        space_pull_back(&fit->model->space, draws->eta + i * p, slope, pulled);
        space_pull_back(&fit->model->space, draws->eta + i * p, zero, slope);
        for (size_t j = 0; j < p; j++)
            slope[j] = pulled[j] - slope[j];
        root_multiply_transposed(fit->q.root, p, slope);
    }
    return true;
}

static void summarise(const Draws *draws, bool gradient, Trial *trial) {
    const size_t p = draws->p;
    double *values = NEW(double, 2 * draws->count);
    double *lengths = values + draws->count;
    Moments squares[2] = {{0}};
    size_t n = 0;
    for (size_t i = 0; i < draws->count; i++) {
        if (!(draws->log_likelihood[i] > -INFINITY))
            continue;
        const double *whitened = draws->gradient + i * p;
        values[n] = 4 * draws->log_likelihood[i];
        lengths[n] = fmin(dot(whitened, whitened, p), INFINITY);
        if (isfinite(values[n] * values[n] + lengths[n])) {
            moments_add(&squares[0], values[n] * values[n] / 16);
            moments_add(&squares[1], lengths[n]);
        }
        n++;
    }
    trial->variance = 4 * n < draws->count ? INFINITY : typical(values, n);
    trial->gradient_noise = typical(lengths, n);
    trial->moments.value = squares[0].mean;
    trial->moments.gradient = gradient ? squares[1].mean : NAN;
    free(values);
}

/* Tries the given points and, if they are open to choice, the lattice. */
static bool run_trial(Fit *fit, size_t base, bool choose_points, bool gradient, Trial *best,
                      Error *error) {
    const mlvb_model *made = &fit->model->made;
    const size_t dimensions = made->normals + made->uniforms;
    choose_points &= !fit->settings.inner && dimensions > 0 && dimensions <= LATTICE_MAX_DIMENSION;
    const PointKind kinds[] = {choose_points ? POINTS_SOBOL : fit->design.points, POINTS_LATTICE};
    Draws draws;
    bool ok = fit_draw(fit,
                       made->factors >= 64  ? 8
                       : made->factors >= 8 ? 16
                                            : 64,
                       DRAW_PLAIN, &draws, error);
    for (size_t k = 0; ok && k <= choose_points; k++) {
        const Design design = {SCHEME_CORRECTION, kinds[k], base, .level = 1};
        Trial trial = {kinds[k], .moments.samples = 2 * (double)base};
        ok = tune_measure(fit, &design, gradient, &draws, error);
        if (ok)
            summarise(&draws, gradient, &trial);
        if (k == 0 || trial.variance < best->variance / 2)
            *best = trial;
    }
    draws_free(&draws);
    return ok;
}

/* Level 0 must be large enough for the corrections to have begun their decay, and for its noise
 * not to swamp what the optimiser uses. */
static bool good_enough(const Fit *fit, const Trial *trial) {
    const double factors = (double)fit->model->made.factors;
    if (fit->settings.gradient == GRADIENT_SF || factors == 1)
        return trial->variance <= (factors > 1 ? 1 : 0.3);
    return trial->variance <= 0.5 + 0.05 * factors &&
           trial->gradient_noise <= 0.02 * (double)fit->q.p;
}

/* The measured rate is noisy and an alpha above it has infinite variance, so alpha is held to what
 * the points can be relied on to give. */
static double choose_alpha(const Fit *fit, double coarse, double fine) {
    const PointKind points = fit->design.points;
    const double most = !has_many_factors(fit) || points == POINTS_MC ? 1.5
                        : points == POINTS_SOBOL                      ? 2
                                                                      : 2.5;
    const double r = fine > 1e-12 ? 2 * log2(coarse / fine) : INFINITY;
    return fmax(fmin(advised_alpha(r), most), 1.25);
}

/* A search that stalled in noise may still be far out, where the levels are at their worst. So the
 * base is raised by stages, with more searching between. */
static size_t most_base(const Fit *fit) {
    const size_t most = has_many_factors(fit) ? 1024 : 4096;
    const bool by_stages = fit->settings.step == STEP_NATURAL && fit->start_iterations > 0;
    return by_stages ? min_size(4 * max_size(fit->design.base, 16), most) : most;
}

static void finish_tuning(Fit *fit, size_t base, double coarse, double fine) {
    const bool raised = base >= 4 * max_size(fit->design.base, 4);
    fit->design.base = base;
    if (fit->settings.alpha == 0)
        fit->design.alpha = choose_alpha(fit, coarse, fine);
    fit->tuning = (Tuning){.times = fit->tuning.times + 1};
    /* Levels that have not begun to decay by the largest base would take for ever to average. */
    if (!raised && fit->start_iterations > 0 && !fit->settings.iterations && base >= 1024 &&
        fine > 20 * (double)fit->model->made.factors)
        climb_finish(fit, INFINITY);
    else
        climb_after_tuning(fit, raised);
}

bool tune_step(Fit *fit, Error *error) {
    Tuning *state = &fit->tuning;
    const bool fixed =
        fit->settings.m0 || fit->settings.inner_samples || fit->settings.target_variance > 0;
    if (fit->design.scheme == SCHEME_SYNTHETIC) {
        finish_tuning(fit, fit->design.base, 1, 1);
        return true;
    }
    const size_t base = state->base > 0 ? (size_t)state->base
                        : fixed         ? fit->design.base
                                        : least_base(fit);
    Trial trial = {0};
    if (!run_trial(fit, base, state->chosen == 0, fit->settings.gradient == GRADIENT_RP, &trial,
                   error))
        return false;
    fit->levels.count = state->base > 0 ? fit->levels.count : 0;
    copy_doubles(rows_add(&fit->levels, 1), &trial.moments.samples, fit->levels.width);
    fit->design.points = trial.points;
    if (state->chosen == 0 && (fixed || good_enough(fit, &trial) || base >= most_base(fit)))
        state->chosen = (double)base;
    if (state->chosen > 0 && state->base > 0) {
        finish_tuning(fit, (size_t)state->chosen, state->last_variance, trial.variance);
        return true;
    }
    state->last_variance = trial.variance;
    state->base = 2 * (double)base;
    return true;
}

/* Noise of variance v costs a factor e^v in effective size when it is the sum over many factors.
 * With one factor the estimate is a plain mean, and more draws serve as well as more samples. */
bool size_step(Fit *fit, Error *error) {
    const bool many = has_many_factors(fit);
    const size_t tuned = (size_t)1 << (size_t)log2((double)fit->design.base);
    const size_t base = fit->tuning.base > 0 ? (size_t)fit->tuning.base
                                             : max_size(least_base(fit), tuned / (many ? 4 : 16));
    Trial trial = {0};
    if (!run_trial(fit, base, false, false, &trial, error))
        return false;
    const double excess = trial.variance / (many ? 0.7 : 1.5);
    if (excess <= 1 || base >= (many ? 1U << 13U : 1U << 11U))
        correct_begin(fit, base);
    else
        fit->tuning.base = (double)base * (excess > 64 && fit->design.points == POINTS_MC ? 4 : 2);
    return true;
}

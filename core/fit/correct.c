#include "fit/correct.h"

#include <gsl/gsl_sf_gamma.h>

#include "fit/pareto.h"
#include "support/matrix.h"
#include "support/memory.h"

enum { MOST_REFITS = 4, MOST_RETRIES = 2 };
static const double CHEAP_SECONDS = 0.015;

double *sample_weights(const Rows *sample, double *log_sum) {
    double *weights = NEW(double, sample->count);
    for (size_t i = 0; i < sample->count; i++)
        weights[i] = *rows_at(sample, i);
    const double total = normalise_weights(weights, sample->count, weights);
    if (log_sum)
        *log_sum = total;
    return weights;
}

static void begin_again(Fit *fit) {
    fit->sample.count = 0;
    fit->correction.key = fit_key(fit, 103);
    fit_enter(fit, PHASE_CORRECT);
}

/* A t costs more effective size the more dimensions it has, so its tails thin with them. */
void correct_begin(Fit *fit, size_t base) {
    Correction *state = &fit->correction;
    gaussian_copy(&state->centre, &fit->q);
    /* Half way to what the narrower kernel does to a parameter that the prior does not hold. */
    if (fit->working_scale > 1)
        scale_by(state->centre.root,
                 pow((1 + fit->widening) / (1 + fit->working_scale * fit->widening), 0.25),
                 fit->q.p * fit->q.p);
    state->freedom = fmin(5 + (double)fit->q.p, MOST_FREEDOM);
    state->base = (double)base;
    begin_again(fit);
}

/* A thousand at least, and more while they come cheap. */
double correct_goal(const Fit *fit) {
    const double seconds = fit_effort(fit, &fit->spent_at_phase).seconds;
    if (fit->settings.draws)
        return fmax((double)fit->settings.draws, 400);
    return seconds < CHEAP_SECONDS ? 4000 : seconds < 2 ? 2000 : 1000;
}

typedef struct {
    const Fit *fit;
    Draws *draws;
} Work;

/* z = normals / sqrt(chi-square / freedom), the chi-square from further normals. */
static void draw_some(void *context, size_t from, size_t to) {
    const Work *work = context;
    const Fit *fit = work->fit;
    const size_t p = fit->q.p;
    const size_t freedom = (size_t)fit->correction.freedom;
    const PointRows source = {fit->settings.outer, fit->correction.key, SEQUENCES, p + freedom, 0};
    double *normals = NEW(double, (to - from) * (p + freedom));
    points_rows(&fit->outer, &source, fit->sample.count + from, to - from, normals);
    for (size_t i = from; i < to; i++) {
        const double *row = normals + (i - from) * (p + freedom);
        add_scaled(work->draws->z + i * p, sqrt((double)freedom / dot(row + p, row + p, freedom)),
                   row, p);
    }
    free(normals);
}

static void keep(Fit *fit, const Draws *draws) {
    const double p = (double)draws->p;
    const double nu = fit->correction.freedom;
    const double log_peak = gsl_sf_lngamma((nu + p) / 2) - gsl_sf_lngamma(nu / 2) -
                            p / 2 * log(nu / 2) + gaussian_log_peak(&fit->correction.centre);
    double *row = rows_add(&fit->sample, draws->count);
    for (size_t i = 0; i < draws->count; i++, row += fit->sample.width) {
        const double *z = draws->z + i * draws->p;
        row[0] = draws->log_prior[i] + draws->log_likelihood[i] - log_peak +
                 (nu + p) / 2 * log(1 + dot(z, z, draws->p) / nu);
        copy_doubles(row + 1, draws->theta + i * draws->p, draws->p);
    }
}

/* The weighted moments, pulled towards the present scale as far as they are too few to trust. */
static bool refit(const Fit *fit, const double *weights, double size, Gaussian *next) {
    const size_t p = fit->q.p;
    const Gaussian *centre = &fit->correction.centre;
    double *z = NEW(double, fit->sample.count *p);
    double eta[MAX_PARAMETERS];
    for (size_t i = 0; i < fit->sample.count; i++)
        if (weights[i] > 0 &&
            space_unconstrain(&fit->model->space, rows_at(&fit->sample, i) + 1, eta))
            gaussian_whiten(centre, eta, z + i * p);
    Gaussian inner = gaussian_create(p);
    weighted_moments(z, weights, fit->sample.count, p, inner.mean, inner.root);
    const double trust = size / (size + 2 * (double)p);
    scale_by(inner.root, trust, p * p);
    for (size_t j = 0; j < p; j++) {
        add_scaled(inner.root + j * p, trust * (1 - trust) * inner.mean[j], inner.mean, p);
        inner.root[j * p + j] += 1 - trust;
    }
    scale_by(inner.mean, trust, p);
    const bool ok = matrix_cholesky(inner.root, p);
    gaussian_place(centre, inner.mean, next->mean);
    matrix_product(centre->root, inner.root, p, next->root);
    gaussian_free(&inner);
    free(z);
    return ok;
}

/* By more than the noise of a refit from a sample of this size. */
static bool differs(const Fit *fit, const Gaussian *next, double size) {
    return gaussian_divergence(next, &fit->correction.centre) >=
           0.02 * (double)fit->q.p + lambda_size(fit->q.p) / fmax(size, 50);
}

/* The first draws show whether the proposal will do. If so they are kept. */
static void review_proposal(Fit *fit, double *weights, double size) {
    Correction *state = &fit->correction;
    const double p = (double)fit->q.p;
    const double k = pareto_smooth(weights, fit->sample.count);
    state->settled = (size > 0.5 * (double)fit->sample.count && !(k > 0.5)) ||
                     state->refits >= (fit->converged ? MOST_REFITS : 1);
    if (state->settled)
        return;
    Gaussian next = gaussian_create(fit->q.p);
    state->settled =
        !refit(fit, weights, size, &next) || (state->refits > 0 && !differs(fit, &next, size));
    if (!state->settled) {
        gaussian_copy(&state->centre, &next);
        state->freedom = fmin(floor(4 + p / 2), MOST_FREEDOM);
        state->refits++;
        begin_again(fit);
    }
    gaussian_free(&next);
}

/* Heavy-tailed weights come from the proposal or from the likelihood's noise: treat both. Above
 * k = 1/2 smoothing already clips the posterior's tail, so that is mended too if it comes cheap, or
 * if the whole sample shows the proposal to be off. */
static void finish_or_retry(Fit *fit, double *weights, double size, bool exhausted) {
    Correction *state = &fit->correction;
    Gaussian next = gaussian_create(fit->q.p);
    const double k = pareto_smooth(weights, fit->sample.count);
    if (k > 0.5 && state->retries < MOST_RETRIES && !exhausted && fit->converged &&
        refit(fit, weights, size, &next) &&
        (k > PARETO_LIMIT || fit_effort(fit, &fit->spent_at_phase).seconds < CHEAP_SECONDS ||
         differs(fit, &next, size))) {
        gaussian_copy(&state->centre, &next);
        scale_by(state->centre.root, 1 + 0.25 / sqrt((double)fit->q.p), fit->q.p * fit->q.p);
        state->freedom = fmax(ceil(state->freedom / 2), 3);
        state->base *= 2;
        state->retries++;
        begin_again(fit);
    } else {
        fit_enter(fit, PHASE_DONE);
    }
    gaussian_free(&next);
}

static double pilot_goal(const Fit *fit) { return fmax(200, 15 * (double)fit->q.p); }

static void review(Fit *fit) {
    double *weights = sample_weights(&fit->sample, NULL);
    const double size = fit->correction.size = effective_size(weights, fit->sample.count);
    const double count = (double)fit->sample.count;
    const double goal = correct_goal(fit);
    const Effort effort = fit_effort(fit, &fit->spent_at_phase);
    const bool exhausted =
        count > 500 * goal || (fit->converged ? effort_exhausted(fit, effort) && count > 4 * goal
                                              : effort.seconds > 0.5 && count > goal / 2);
    if (!fit->correction.settled &&
        (size >= pilot_goal(fit) || count >= 20 * pilot_goal(fit) || exhausted))
        review_proposal(fit, weights, size);
    if (fit->correction.settled && (size >= goal || exhausted))
        finish_or_retry(fit, weights, size, exhausted);
    free(weights);
}

/* As many as should reach the goal, but at most twice those so far. */
static size_t next_count(const Fit *fit, const Design *design) {
    const double count = (double)fit->sample.count;
    double wanted = 1.25 * pilot_goal(fit);
    if (fit->sample.count) {
        const double goal = fit->correction.settled ? correct_goal(fit) : pilot_goal(fit);
        const double short_by = goal / fmax(fit->correction.size, 1) - 1;
        wanted = count * fmin(fmax(1.02 * short_by, 0.05), 2);
    }
    return min_size(round_up((size_t)wanted + 1, SEQUENCES), fit_most_draws(fit, design));
}

bool correct_step(Fit *fit, Error *error) {
    const Design design = {SCHEME_PLAIN, fit->design.points, .base = (size_t)fit->correction.base};
    Draws draws = draws_create(next_count(fit, &design), fit->q.p);
    fit->draws_in_step += (double)draws.count;
    team_each(&fit->estimator->team, draws.count, DRAW_SLICE, draw_some, &(Work){fit, &draws});
    const bool ok = draws_place(&draws, fit->estimator, &fit->correction.centre, error) &&
                    draws_estimate(&draws, fit->estimator, &design, false, fit_key(fit, 1), error);
    if (ok) {
        keep(fit, &draws);
        review(fit);
    }
    draws_free(&draws);
    return ok;
}

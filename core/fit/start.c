#include "fit/start.h"

#include "fit/bandwidth.h"
#include "fit/climb.h"
#include "fit/elbo.h"
#include "fit/tune.h"
#include "model/prior.h"
#include "support/matrix.h"
#include "support/memory.h"

/* On a log or logit scale, anything wider reaches absurd values at once. */
static const double WIDEST_BOUNDED = 2;

static bool is_bounded(const Parameter *parameter) {
    return *parameter_scale_name(parameter) != '\0';
}

/* The centre and spread of eta under a joint prior, from some of its draws. */
static void joint_prior_moments(const Fit *fit, double *mean, double *sd) {
    enum { DRAWS = 256 };
    const Space *space = &fit->model->space;
    double *columns = NEW(double, DRAWS * space->count);
    double theta[MAX_PARAMETERS];
    double eta[MAX_PARAMETERS];
    Stream stream = stream_open(fit_key(fit, 100), 0);
    size_t kept = 0;
    for (size_t i = 0; i < DRAWS; i++) {
        prior_draw(space, &stream, theta);
        if (!space_unconstrain(space, theta, eta))
            continue;
        for (size_t j = 0; j < space->count; j++)
            columns[j * DRAWS + kept] = eta[j];
        kept++;
    }
    for (size_t j = 0; kept > 1 && j < space->count; j++)
        sd[j] = robust_spread(columns + j * DRAWS, kept, &mean[j]);
    free(columns);
}

static void prior_moments(const Parameter *parameter, double *mean, double *sd) {
    if (parameter->prior_text && !parameter->correlation_order) {
        double quartiles[3];
        for (size_t i = 0; i < 3; i++)
            quartiles[i] = parameter_unconstrain(
                parameter, distribution_quantile(&parameter->prior, (double)(i + 1) / 4));
        *mean = quartiles[1];
        *sd = fabs(quartiles[2] - quartiles[0]) / 1.349;
    }
    /* The median of a prior such as gamma(0.001, 0.001) is no guess at all. */
    if (!(*sd > 0 && isfinite(*sd + *mean)) ||
        (is_bounded(parameter) && *sd > 5 * WIDEST_BOUNDED)) {
        *mean = 0;
        *sd = is_bounded(parameter) ? WIDEST_BOUNDED : 1;
    }
}

static void choose_start(const Fit *fit, size_t j, double *mean, double *sd) {
    const Parameter *parameter = &fit->model->space.parameters[j];
    const bool guessed = fit->start == 0 && space_guess(&fit->model->space, j, mean, sd);
    /* A guess knows nothing of the kernel, and the paper's steps widen a Gaussian very slowly. */
    if (guessed && fit->kernel_fixed && fit->phase == PHASE_TUNE)
        *sd = fmax(*sd, fmin(sqrt(fit->settings.bandwidth), 1));
    if (!guessed) {
        prior_moments(parameter, mean, sd);
        /* Gradients from the far reaches of a vague prior say little, and widening is quick. */
        if (fit->phase != PHASE_LOCATE)
            *sd = fmin(*sd, 1);
    }
    if (is_bounded(parameter))
        *sd = fmin(*sd, WIDEST_BOUNDED);
    if (fit->settings.start_mean && !isnan(fit->settings.start_mean[j]))
        *mean = fit->settings.start_mean[j];
    if (fit->settings.start_sd && !isnan(fit->settings.start_sd[j]))
        *sd = fit->settings.start_sd[j];
}

/* A later start is narrow, so that it stays in the basin where its draw fell. */
static void move_to_prior_draw(Fit *fit) {
    const Space *space = &fit->model->space;
    double theta[MAX_PARAMETERS];
    double eta[MAX_PARAMETERS];
    Stream stream = stream_open(fit_key(fit, 101), 0);
    prior_draw(space, &stream, theta);
    if (space_unconstrain(space, theta, eta))
        copy_doubles(fit->q.mean, eta, space->count);
    scale_by(fit->q.root, 0.1, space->count * space->count);
}

static Phase first_phase(const Fit *fit) {
    const FitSettings *settings = &fit->settings;
    const bool has_kernel = model_is_simulator(fit->model) && settings->method != METHOD_VBSL;
    if (has_kernel && (!fit->kernel_fixed || settings->step == STEP_NATURAL))
        return PHASE_LOCATE;
    if (settings->method == METHOD_ABC)
        return PHASE_REJECT;
    return settings->step == STEP_NATURAL ? PHASE_SEARCH : PHASE_TUNE;
}

void start_begin(Fit *fit) {
    const size_t p = fit->q.p;
    const Space *space = &fit->model->space;
    double *sd = NEW(double, p);
    fit_enter(fit, first_phase(fit));
    fill_doubles(fit->q.mean, 0, gaussian_doubles(p));
    if (space->joint && space->joint->draw_prior)
        joint_prior_moments(fit, fit->q.mean, sd);
    for (size_t j = 0; j < p; j++) {
        choose_start(fit, j, &fit->q.mean[j], &sd[j]);
        fit->q.root[j * p + j] = sd[j];
    }
    free(sd);
    if (fit->start > 0)
        move_to_prior_draw(fit);
    else
        fit->design = design_to_begin(fit);
    fit->spent_at_start = fit->spent_at_phase;
    fit->start_iterations = 0;
    fit->converged = false;
    fit->error = NAN;
    fit->locating.steps = fit->locating.stalls = 0;
    fit->tuning = (Tuning){0};
    fit->elbo = (Elbo){0};
    climb_reset(fit);
    fit_move_anchor(fit);
}

double *best_end(const Fit *fit) {
    double *best = rows_at(&fit->ends, 0);
    for (size_t i = 1; i < fit->ends.count; i++) {
        double *end = rows_at(&fit->ends, i);
        if (end[END_CONVERGED] != best[END_CONVERGED] ? end[END_CONVERGED] > 0
                                                      : end[END_ELBO] > best[END_ELBO])
            best = end;
    }
    return best;
}

void start_end(Fit *fit) {
    const size_t p = fit->q.p;
    double *end = rows_add(&fit->ends, 1);
    const Figure elbo = moments_figure(&fit->elbo.terms);
    end[END_ELBO] = isnan(elbo.value) ? -INFINITY : elbo.value;
    end[END_ELBO_SE] = fit->elbo.barren > 0 ? NAN : elbo.se;
    end[END_CONVERGED] = fit->converged;
    end[END_ERROR] = fit->error;
    end[END_DOMINATED] = elbo_is_dominated(&fit->elbo);
    copy_doubles(end + END_HEAD, fit->q.mean, gaussian_doubles(p));
    if (++fit->start < fit->starts) {
        start_begin(fit);
        return;
    }
    end = best_end(fit);
    copy_doubles(fit->q.mean, end + END_HEAD, gaussian_doubles(p));
    fit->converged = end[END_CONVERGED] > 0;
    fit->error = end[END_ERROR];
    if (fit->start > 1)
        fit_move_anchor(fit);
    fit->tuning = (Tuning){0};
    bandwidth_finish(fit);
    fit_enter(fit, settings_correct(&fit->settings) ? PHASE_SIZE : PHASE_DONE);
}

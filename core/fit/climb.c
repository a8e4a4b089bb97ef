#include "fit/climb.h"

#include "fit/ascend.h"
#include "support/matrix.h"
#include "support/memory.h"

enum { MOST_BARREN = 8 };

/* Reparameterisation needs a draw for each direction, twice over as they come in pairs. The score
 * function learns one number from a draw, and needs several for each entry of the Gaussian. */
static double least_draws(const Fit *fit) {
    const double p = (double)fit->q.p;
    const double wanted =
        fit->settings.gradient == GRADIENT_RP ? 2 * p + 2 : 4 * lambda_size(fit->q.p);
    return exp2(ceil(log2(fmin(fmax(wanted, fit->model->made.factors > 1 ? 16 : 32), 8192))));
}

void climb_reset(Fit *fit) {
    const size_t given = fit->settings.outer_samples;
    fit->climbing = (Climbing){.draws = given ? (double)given : least_draws(fit),
                               .rate = FULL_RATE,
                               .reach = 2,
                               .best = -INFINITY,
                               .best_q = fit->climbing.best_q,
                               .last_gradient = fit->climbing.last_gradient};
    fill_doubles(fit->climbing.last_gradient, 0, gaussian_doubles(fit->q.p));
    window_clear(&fit->window, fit->q.p);
}

void climb_after_tuning(Fit *fit, bool raised) {
    const bool search = fit->start_iterations == 0 || (raised && fit->tuning.times < 6);
    if (search)
        climb_reset(fit);
    if (fit->settings.step != STEP_NATURAL)
        ascend_begin(fit);
    else
        fit_enter(fit, search ? PHASE_SEARCH : PHASE_AVERAGE);
}

bool climb_sample(Fit *fit, Drawing drawing, Stride *stride, Error *error) {
    const bool gradient = fit->settings.gradient == GRADIENT_RP;
    *stride = (Stride){.natural = NEW(double, gaussian_doubles(fit->q.p)),
                       .before = gaussian_create(fit->q.p)};
    gaussian_copy(&stride->before, &fit->q);
    Design design = fit->design;
    if (fit->phase == PHASE_SEARCH && design.scheme != SCHEME_SYNTHETIC)
        design.scheme = SCHEME_PLAIN;
    if (!fit_draw(fit, (size_t)fit->climbing.draws, drawing, &stride->draws, error) ||
        !draws_estimate(&stride->draws, fit->estimator, &design, gradient, fit_key(fit, 1), error))
        return false;
    stride->residuals = residuals_create(&stride->draws, &fit->q, gradient);
    return true;
}

void climb_find_natural(Stride *stride, bool paired) {
    residuals_bound(&stride->residuals);
    natural_gradient(&stride->residuals, stride->draws.z, paired, stride->natural);
}

void stride_free(Stride *stride) {
    draws_free(&stride->draws);
    residuals_free(&stride->residuals);
    gaussian_free(&stride->before);
    free(stride->natural);
}

/* Widens the Gaussian in the hope of finding some likelihood, or fails after several tries. */
static bool grope(Fit *fit, Error *error) {
    if (fit->climbing.barren < MOST_BARREN) {
        fit->climbing.barren++;
        scale_by(fit->q.root, 1.5, fit->q.p * fit->q.p);
        if (!fit->settings.m0 && !fit->settings.inner_samples && fit->design.base < 1024)
            fit->design.base *= 2;
        return true;
    }
    double theta[MAX_PARAMETERS];
    char place[1000];
    space_constrain(&fit->model->space, fit->q.mean, theta);
    space_describe(&fit->model->space, theta, 1, place, sizeof place);
    return FAIL(error, STATUS_FAILED,
                "the estimate of the likelihood was zero at nearly every draw, %d steps running, "
                "so there is no gradient to follow. Either the data are impossible under the "
                "model, or few samples can explain them. Check the data and the priors, give a "
                "start with --at, or raise --m0.\n  around %s",
                MOST_BARREN + 1, place);
}

bool climb_step(Fit *fit, Drawing drawing, void (*advance)(Fit *, Stride *), Error *error) {
    Stride stride;
    bool ok = climb_sample(fit, drawing, &stride, error);
    if (ok && stride.residuals.live < 2)
        ok = grope(fit, error);
    else if (ok)
        advance(fit, &stride);
    stride_free(&stride);
    return ok;
}

void climb_record(Fit *fit, const Stride *stride, bool averaged) {
    const TraceRow row = {.start = (double)fit->start,
                          .elbo = stride->residuals.elbo,
                          .draws = (double)stride->draws.count,
                          .inner_samples = (double)fit->estimator->tally.samples,
                          .move = gaussian_divergence(&fit->q, &stride->before),
                          .averaged = averaged};
    copy_doubles(rows_add(&fit->trace, 1), &row.start, fit->trace.width);
    fit->iterations++;
    fit->start_iterations++;
    fit->climbing.steps++;
    fit->climbing.barren = 0;
    fit->patched += averaged ? (double)stride->draws.patched : 0;
}

bool climb_is_over(const Fit *fit) { return fit->start_iterations == fit->settings.iterations; }

void climb_finish(Fit *fit, double error) {
    fit->error = error;
    fit->converged = error <= fit_tolerance(fit);
    fit_move_anchor(fit);
    fit_enter(fit, PHASE_ELBO);
}

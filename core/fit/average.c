/* Steps at a constant rate, averaged until the average is known well enough. */
#include "fit/climb.h"
#include "support/matrix.h"

enum { LEAST_STEPS = 6, MOST_STEPS = 2000, REVIEW_EVERY = 3 };

/* The correction does not need a precise Gaussian, so one is only polished while that is cheap. */
static const double POLISHED_SHARE = 0.03;
static const double POLISH_SECONDS = 0.1;
static const double POLISH_ENTRIES = 8e4; /* of gradients, over all draws */

static double goal(const Fit *fit) {
    const Effort effort = fit_effort(fit, &fit->spent_at_start);
    const bool cheap =
        effort.seconds < POLISH_SECONDS && effort.draws * lambda_size(fit->q.p) < POLISH_ENTRIES;
    return fit_tolerance(fit) * (cheap                              ? POLISHED_SHARE
                                 : settings_correct(&fit->settings) ? 1
                                                                    : 0.2);
}

/* Steps that undo each other call for a lower rate, and noisy ones for more draws. */
static void review(Fit *fit, const Assessment *found) {
    Climbing *state = &fit->climbing;
    const bool swings = state->swing < -0.55 * state->energy;
    const bool can_grow =
        !fit->settings.outer_samples && state->draws < (double)fit_most_draws(fit, &fit->design);
    const double wander = state->rate * state->energy / REVIEW_EVERY;
    if (swings || (!can_grow && wander > 2 * fit_tolerance(fit)))
        state->rate = fmax(state->rate / 2, 1.0 / 32);
    if (can_grow && found->noise > 1.5 * goal(fit))
        state->draws *= 2;
    state->swing = state->energy = 0;
}

/* A mean gradient well above its noise shows that the fit is still on its way. */
static void restart(Fit *fit, const Assessment *found) {
    window_clear(&fit->window, fit->q.p);
    fit_move_anchor(fit);
    if (found->drift > 0.5 && fit->tuning.times < 8) {
        climb_reset(fit);
        fit_enter(fit, PHASE_SEARCH);
    }
}

static void judge(Fit *fit) {
    Gaussian average = gaussian_create(fit->q.p);
    const Assessment found = window_assess(&fit->window, 2 * fit->climbing.rate, &average);
    const bool enough = fit->window.rates >= LEAST_STEPS * FULL_RATE;
    const double error = enough && found.most_change < 0.5 ? found.error : INFINITY;
    const bool spent = fit->climbing.steps >= MOST_STEPS ||
                       effort_exhausted(fit, fit_effort(fit, &fit->spent_at_start));
    fit->error = error;
    if (fit->settings.iterations ? climb_is_over(fit) : error <= goal(fit) || spent) {
        gaussian_copy(&fit->q, &average);
        climb_finish(fit, error);
    } else if (enough && found.drift > 3 * found.noise + goal(fit)) {
        restart(fit, &found);
    } else if ((size_t)fit->climbing.steps % REVIEW_EVERY == 0) {
        review(fit, &found);
    }
    gaussian_free(&average);
}

static void advance(Fit *fit, Stride *stride) {
    Climbing *state = &fit->climbing;
    const size_t p = fit->q.p;
    double *gradient = stride->natural;
    climb_find_natural(stride, true);
    const Move move =
        natural_step(&fit->q, gradient, (Trust){state->rate, 1 + sqrt((double)p) / 2, 4, 0});
    if (move.rate > 0) {
        scale_by(gradient, move.rate / state->rate, gaussian_doubles(p));
        window_add(&fit->window, &stride->before, gradient, state->draws);
        fit->window.rates += state->rate;
        state->swing += state->steps > 0 ? natural_product(gradient, state->last_gradient, p) : 0;
        state->energy += natural_product(gradient, gradient, p);
        copy_doubles(state->last_gradient, gradient, gaussian_doubles(p));
    }
    climb_record(fit, stride, true);
    if (move.rate > 0)
        judge(fit);
    else
        climb_finish(fit, INFINITY);
}

bool average_step(Fit *fit, Error *error) { return climb_step(fit, DRAW_PAIRED, advance, error); }

/* From the start to the region where steps are mostly noise.
 *
 * It uses the plain estimator. Far from the posterior the corrections have not begun to decay, so
 * the multilevel one is nearly all noise, while a bias does no harm before the steps are averaged.
 */
#include "fit/climb.h"
#include "support/matrix.h"

enum { MOST_STEPS = 300, MOST_STALLS = 3 };

/* The trust region grows while the mean presses on in one direction, and shrinks when it turns. */
static void adapt_reach(Climbing *state, const double *gradient, size_t p, bool reach_bound) {
    const double agreement = dot(gradient, state->last_gradient, p);
    if (agreement < 0)
        state->reach = fmax(state->reach / 2, 1);
    else if (reach_bound)
        state->reach = fmin(state->reach * 2, 1e6);
    copy_doubles(state->last_gradient, gradient, gaussian_doubles(p));
}

/* A step that made things plainly worse is taken back, and the next will be shorter. */
static bool take_back(Fit *fit, const Residuals *residuals) {
    Climbing *state = &fit->climbing;
    if (!(residuals->median < state->best - state->best_spread - 2) || state->rate < 1.0 / 32)
        return false;
    gaussian_copy(&fit->q, &state->best_q);
    state->rate /= 2;
    state->reach = fmax(state->reach / 4, 1);
    fill_doubles(state->last_gradient, 0, fit->q.p);
    return true;
}

static void note_progress(Fit *fit, const Residuals *residuals) {
    Climbing *state = &fit->climbing;
    const double margin = fmax(residuals->spread / sqrt((double)residuals->live), 0.05);
    state->stalls++;
    if (residuals->median <= state->best + margin)
        return;
    gaussian_copy(&state->best_q, &fit->q);
    state->best = residuals->median;
    state->best_spread = residuals->spread;
    state->stalls = 0;
    state->rate = fmin(1.25 * state->rate, FULL_RATE);
}

/* Returns whether the step was so short that the search is over. */
static bool press_on(Fit *fit, Stride *stride) {
    Climbing *state = &fit->climbing;
    const size_t p = fit->q.p;
    const bool exact = stride->residuals.slope;
    note_progress(fit, &stride->residuals);
    climb_find_natural(stride, true);
    const Trust trust = {exact ? 0.9 : 0.6, state->reach, exact ? 16 : 4,
                         1 - state->rate / FULL_RATE};
    const Move move = natural_step(&fit->q, stride->natural, trust);
    adapt_reach(state, stride->natural, p, move.reach_bound);
    return natural_product(stride->natural, stride->natural, p) < 0.1 * (double)p &&
           move.most_change < 0.6;
}

static void advance(Fit *fit, Stride *stride) {
    Climbing *state = &fit->climbing;
    const bool close = !take_back(fit, &stride->residuals) && press_on(fit, stride);
    climb_record(fit, stride, false);
    fit_move_anchor(fit);
    if (climb_is_over(fit)) {
        climb_finish(fit, INFINITY);
    } else if (close || state->stalls >= MOST_STALLS || state->steps >= MOST_STEPS) {
        state->steps = 0;
        state->rate = FULL_RATE;
        fit_enter(fit, PHASE_TUNE);
    }
}

bool search_step(Fit *fit, Error *error) {
    const Drawing drawing = fit->settings.gradient == GRADIENT_RP ? DRAW_MATCHED : DRAW_PAIRED;
    return climb_step(fit, drawing, advance, error);
}

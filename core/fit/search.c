/* From the start to the region where steps are mostly noise. */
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

static void advance(Fit *fit, Stride *stride) {
    Climbing *state = &fit->climbing;
    const size_t p = fit->q.p;
    const Residuals *residuals = &stride->residuals;
    const bool exact = residuals->slope;
    climb_find_natural(stride, true);
    const Move move = natural_step(&fit->q, stride->natural,
                                   (Trust){exact ? 0.9 : 0.6, state->reach, exact ? 16 : 4});
    adapt_reach(state, stride->natural, p, move.reach_bound);
    climb_record(fit, stride, false);
    fit_move_anchor(fit);

    const double margin = fmax(residuals->spread / sqrt((double)residuals->live), 0.05);
    const bool gained = residuals->median > state->best + margin;
    state->best = gained ? residuals->median : state->best;
    state->stalls = gained ? 0 : state->stalls + 1;
    const bool close = natural_product(stride->natural, stride->natural, p) < 0.1 * (double)p &&
                       move.most_change < 0.6;
    if (climb_is_over(fit)) {
        climb_finish(fit, INFINITY);
    } else if (close || state->stalls >= MOST_STALLS || state->steps >= MOST_STEPS) {
        state->steps = 0;
        fit_enter(fit, PHASE_TUNE);
    }
}

bool search_step(Fit *fit, Error *error) {
    Stride stride;
    const Drawing drawing = fit->settings.gradient == GRADIENT_RP ? DRAW_MATCHED : DRAW_PAIRED;
    bool ok = climb_sample(fit, drawing, &stride, error);
    if (ok && stride_is_barren(&stride))
        ok = climb_grope(fit, error);
    else if (ok)
        advance(fit, &stride);
    stride_free(&stride);
    return ok;
}

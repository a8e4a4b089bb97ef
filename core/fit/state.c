#include "fit/state.h"

#include "support/matrix.h"
#include "support/memory.h"

/* Nominal nanoseconds for the engine's own work on one parameter of one draw. */
static const double DRAW_COST = 50;

double *rows_add(Rows *rows, size_t count) {
    if (rows->count + count > rows->room) {
        rows->room = max_size(rows->count + count, 2 * rows->room);
        rows->values = reallocate(rows->values, rows->room * rows->width, sizeof(double));
    }
    rows->count += count;
    return rows_at(rows, rows->count - count);
}

static Spent spent_now(const Fit *fit) {
    return (Spent){fit->estimator->tally, fit->spent.draws + fit->draws_in_step};
}

void fit_enter(Fit *fit, Phase phase) {
    fit->phase = phase;
    fit->spent_at_phase = spent_now(fit);
}

Key fit_key(const Fit *fit, uint64_t use) {
    return key_child(key_child(key_from_seed(fit->settings.seed), fit->step), use);
}

bool fit_draw(Fit *fit, size_t count, Drawing drawing, Draws *draws, Error *error) {
    *draws = draws_create(count, fit->q.p);
    fit->draws_in_step += (double)count;
    draws_fill(draws, &fit->outer, fit->settings.outer, drawing, fit_key(fit, 0));
    return draws_place(draws, fit->estimator, &fit->q, error);
}

void fit_move_anchor(Fit *fit) {
    copy_doubles(fit->anchor, fit->q.mean, fit->q.p);
    fit->adapted = false;
}

bool fit_adapt(Fit *fit, Error *error) {
    if (fit->adapted)
        return true;
    double theta[MAX_PARAMETERS];
    space_constrain(&fit->model->space, fit->anchor, theta);
    return fit->adapted = estimator_adapt(fit->estimator, theta, error);
}

FitSettings fit_settings_used(const Fit *fit) {
    FitSettings used = fit->settings;
    used.draws = settings_draws(&used);
    if (used.method == METHOD_ABC)
        return used;
    used.inner = fit->design.points;
    used.outer_samples = (size_t)fit->climbing.draws;
    *(used.method == METHOD_MLMC ? &used.m0 : &used.inner_samples) = fit->design.base;
    used.alpha = used.method == METHOD_MLMC ? fit->design.alpha : 0;
    return used;
}

Effort fit_effort(const Fit *fit, const Spent *since) {
    const Spent now = spent_now(fit);
    const double draws = now.draws - since->draws;
    return (Effort){
        estimator_work(fit->estimator, &now.tally) - estimator_work(fit->estimator, &since->tally) +
            1e-9 * DRAW_COST * draws * (double)fit->q.p,
        draws,
        (double)(now.tally.samples - since->tally.samples) / (double)fit->model->made.factors};
}

bool effort_exhausted(const Fit *fit, Effort effort) {
    return (effort.seconds > 5 &&
            effort.samples_each > (fit->model->made.factors > 1 ? 2e6 : 1e7)) ||
           effort.draws * (double)fit->q.p > 2e7;
}

size_t fit_most_draws(const Fit *fit, const Design *design) {
    const bool batched = fit->model->plugin->slots.flags & MLVB_BATCHED;
    const double samples = fmax(batched ? 0.5e9 / fit->estimator->sample_cost : 0, 1 << 16);
    const double draws = samples / design_cost(design) / (double)fit->model->made.factors;
    size_t most = fit->model->made.factors > 1 ? 128 : 32;
    while (2 * (double)most <= draws && most * fit->q.p < 1U << 18U)
        most *= 2;
    return most;
}

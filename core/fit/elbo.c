#include "fit/elbo.h"

#include "fit/start.h"
#include "support/memory.h"

static const double WANTED_SE = 0.02;
static const double CHEAP_SECONDS = 0.004;

bool elbo_is_dominated(const Elbo *elbo) {
    const double gap = fmax(elbo->highest - elbo->terms.mean, elbo->terms.mean - elbo->lowest);
    return !(moments_figure(&elbo->terms).se <= 0.25) && !(gap * gap < 0.3 * elbo->terms.squares);
}

static void add_terms(Elbo *elbo, const Draws *draws) {
    for (size_t i = 0; i < draws->count; i++) {
        const double term = draws_log_ratio(draws, i);
        if (!isfinite(term)) {
            elbo->barren++;
            continue;
        }
        elbo->lowest = elbo->terms.count > 0 ? fmin(elbo->lowest, term) : term;
        elbo->highest = elbo->terms.count > 0 ? fmax(elbo->highest, term) : term;
        moments_add(&elbo->terms, term);
    }
}

/* It goes on while that is cheap, or cheap beside the optimisation. */
static bool is_enough(const Fit *fit) {
    const Effort own = fit_effort(fit, &fit->spent_at_phase);
    const double before = fit_effort(fit, &fit->spent_at_start).seconds - own.seconds;
    const double share = settings_correct(&fit->settings) ? 0.25 : 1;
    return fit->elbo.barren > 0 || moments_figure(&fit->elbo.terms).se <= WANTED_SE ||
           own.seconds > fmax(CHEAP_SECONDS, share * before);
}

bool elbo_step(Fit *fit, Error *error) {
    Design design = fit->design;
    /* The noise of many factors adds up in the ELBO, though not in its whitened gradient. */
    if (design.scheme == SCHEME_COUPLED && !fit->settings.m0 && fit->model->made.factors > 1)
        design.base *= 2;
    const size_t so_far = (size_t)fit->elbo.terms.count;
    const size_t least = fit->model->made.factors > 1 ? 64 : 256;
    const size_t count = min_size(max_size(least, round_up(so_far / 2, least)),
                                  max_size(fit_most_draws(fit, &design), least));
    Draws draws;
    const bool ok = fit_draw(fit, count, DRAW_PLAIN, &draws, error) &&
                    draws_estimate(&draws, fit->estimator, &design, false, fit_key(fit, 1), error);
    if (ok) {
        add_terms(&fit->elbo, &draws);
        if (is_enough(fit))
            start_end(fit);
    }
    draws_free(&draws);
    return ok;
}

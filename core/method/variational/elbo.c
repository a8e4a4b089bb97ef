#include "method/variational/elbo.h"

#include "method/mixture_draws.h"
#include "support/memory.h"

/* An error in nats that could sway a comparison, and a share of it that one term should not have.
 */
static const double LARGE_SE = 0.25;
static const double DOMINANT_SHARE = 0.3;

void elbo_begin(Elbo *elbo, const Run *run) { *elbo = (Elbo){.began = run_spent(run)}; }

void elbo_visit(Elbo *elbo, Archive *archive) {
    archive_enter(archive, "evaluate");
    archive_moments(archive, "terms", &elbo->terms);
    archive_count(archive, "empty draws", &elbo->empty_draws);
    archive_number(archive, "lowest", &elbo->lowest);
    archive_number(archive, "highest", &elbo->highest);
    spent_visit(&elbo->began, "began", archive);
    archive_leave(archive);
}

Figure elbo_figure(const Elbo *elbo) {
    return elbo->empty_draws ? (Figure){NAN, NAN} : moments_figure(&elbo->terms);
}

bool elbo_is_dominated(const Elbo *elbo) {
    const double gap = fmax(elbo->highest - elbo->terms.mean, elbo->terms.mean - elbo->lowest);
    const bool precise = moments_figure(&elbo->terms).se <= LARGE_SE;
    const bool shared = gap * gap < DOMINANT_SHARE * elbo->terms.squares;
    return !precise && !shared;
}

static void add_terms(Elbo *elbo, const Draws *draws) {
    for (size_t i = 0; i < draws->count; i++) {
        const double term = draws_log_ratio(draws, i);
        if (!isfinite(term)) {
            elbo->empty_draws++;
            continue;
        }
        elbo->lowest = elbo->terms.count > 0 ? fmin(elbo->lowest, term) : term;
        elbo->highest = elbo->terms.count > 0 ? fmax(elbo->highest, term) : term;
        moments_add(&elbo->terms, term);
    }
}

static bool is_enough(const Elbo *elbo, const Climb *climb) {
    const Run *run = climb->run;
    return elbo->empty_draws > 0 ||
           run_precision(run)->elbo_is_enough(run, moments_figure(&elbo->terms).se,
                                              run_effort(run, &elbo->began),
                                              run_effort(run, &climb->began));
}

/* Half as many again as so far, in batches large enough to give a standard error. */
static size_t next_count(const Elbo *elbo, const Run *run) {
    const size_t least = run->estimator->promises.many_terms ? 64 : 256;
    const size_t wanted = max_size(least, round_up((size_t)elbo->terms.count / 2, least));
    return min_size(wanted, max_size(run_most_draws(run, FOR_ELBO), least));
}

static bool sample(const Climb *climb, const Mixture *mixture, size_t count, Draws *draws,
                   Error *error) {
    Run *run = climb->run;
    if (mixture)
        return series_sample(run, (MixtureSeries){mixture, run_key(run, KEY_DRAWS), 0}, count,
                             FOR_ELBO, draws, error);
    return run_draw(run, &climb->q, count, DRAW_PLAIN, draws, error) &&
           run_score(run, FOR_ELBO, false, draws, error);
}

bool elbo_step(Elbo *elbo, const Climb *climb, const Mixture *mixture, bool *done, Error *error) {
    Draws draws;
    const bool ok = sample(climb, mixture, next_count(elbo, climb->run), &draws, error);
    if (ok) {
        add_terms(elbo, &draws);
        *done = is_enough(elbo, climb);
    }
    draws_free(&draws);
    return ok;
}

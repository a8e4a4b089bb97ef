#include "method/variational/explore.h"

#include "density/ridge.h"
#include "method/start.h"
#include "support/matrix.h"
#include "support/memory.h"

/* Scouts in a row that find nothing new. Were they independent, the least number would miss a basin
 * that holds half the prior once in 256, and the ample number, for each mode found, one that holds
 * an eighth once in 600. Each of many like modes is missed by so many scouts a mode once in 400. */
enum { LEAST_QUIET = 8, AMPLE_QUIET = 48, QUIET_FOR_EACH_MODE = 6 };
enum { MOST_ATTEMPTS = 1000 };

/* What the search may cost, in nominal seconds or as a share of the fit. With one mode it stops at
 * the usual share once it has been quiet for the least number, and at the greatest in any case.
 * Each further optimum adds that much again, and where there are two modes a third is likely
 * enough to spend it. */
static const double CHEAP_SECONDS = 0.02;
static const double USUAL_SHARE = 0.1;
static const double GREATEST_SHARE = 1;

/* As shares of the prior's width. A narrow scout climbs the peak that it stands on, and a wide one
 * sees past small ones and arrives sooner. */
static const double WIDE_SCOUT = 0.1, NARROW_SCOUT = 0.01;

/* A scout that is still climbing after so many steps is lost on a ridge or a plateau. */
enum { MOST_SCOUT_STEPS = 60 };

/* A place whose level is this many nats below the best has no weight, even allowing for a scout's
 * rough fit. Those that are kept begin with at least a little. */
static const double NEGLIGIBLE_DEPTH = 15;
static const double LEAST_LOG_WEIGHT = -5;

/* In nats: more than the noise of a level from a few draws. */
static const double PLAINLY_HIGHER = 5;

/* With this many optima, the basin of each is too small for the scouts to be sure of it. */
enum { RUGGED_FOOTHILLS = 8 };

/* Room is left for the correction to split some. */
enum { MOST_PLACES = MOST_COMPONENTS - 4 };

Explorer explorer_create(size_t p) {
    return (Explorer){.scout = gaussian_create(p), .search = search_create(p)};
}

void explorer_free(Explorer *explorer) {
    gaussian_free(&explorer->scout);
    search_free(&explorer->search);
    mixture_free(&explorer->foothills);
}

static void visit_foothills(Explorer *explorer, Archive *archive) {
    bool any = explorer->foothills.count > 0;
    archive_enter(archive, "foothills");
    archive_flag(archive, "any", &any);
    if (any && !explorer->foothills.count)
        explorer->foothills = mixture_of(&explorer->scout);
    if (any)
        mixture_visit(&explorer->foothills, archive);
    archive_leave(archive);
}

void explorer_visit(Explorer *explorer, Archive *archive) {
    archive_enter(archive, "explore");
    archive_numbers(archive, "levels", explorer->levels, MOST_COMPONENTS);
    gaussian_visit(&explorer->scout, "scout", archive);
    visit_foothills(explorer, archive);
    search_visit(&explorer->search, archive);
    archive_flag(archive, "locating", &explorer->locating);
    archive_count(archive, "attempts", &explorer->attempts);
    archive_count(archive, "scouts", &explorer->scouts);
    archive_count(archive, "quiet", &explorer->quiet);
    archive_count(archive, "key", &explorer->key);
    spent_visit(&explorer->began, "began", archive);
    archive_number(archive, "fit seconds", &explorer->fit_seconds);
    archive_leave(archive);
}

/* Its mean must be typical of the place, and it must not be much narrower: a first fit may straddle
 * two modes, and a scout that settles within it has then found one of them. */
static bool is_at(const Gaussian *place, const Gaussian *q) {
    const double p = (double)q->p;
    if (!(gaussian_distance(place, q->mean) <= p + 8))
        return false;
    Gaussian centred = gaussian_clone(q);
    copy_doubles(centred.mean, place->mean, q->p);
    /* The trace of the place's covariance in q's coordinates, from their KL divergence. */
    const double trace = 2 * (gaussian_divergence(place, &centred) - gaussian_log_peak(place) +
                              gaussian_log_peak(q)) +
                         p;
    gaussian_free(&centred);
    return trace <= 2 * p + 4;
}

static bool is_known(const Mixture *places, const Gaussian *q) {
    for (size_t k = 0; k < places->count; k++)
        if (is_at(&places->components[k], q))
            return true;
    return false;
}

/* One that is plainly higher than a place has found more than was known there. */
static bool is_known_at_level(const Explorer *explorer, const Mixture *places, const Gaussian *q,
                              double level) {
    for (size_t k = 0; k < places->count; k++)
        if (level <= explorer->levels[k] + PLAINLY_HIGHER && is_at(&places->components[k], q))
            return true;
    return false;
}

static double best_level(const Explorer *explorer, const Mixture *places) {
    double best = -INFINITY;
    for (size_t k = 0; k < places->count; k++)
        best = fmax(best, explorer->levels[k]);
    return best;
}

/* Drops those that a better place has left far below, and weighs the rest. */
static void review_places(Explorer *explorer, Mixture *places) {
    const double best = best_level(explorer, places);
    size_t kept = 0;
    for (size_t k = 0, count = places->count; k < count; k++) {
        if (explorer->levels[k] < best - NEGLIGIBLE_DEPTH)
            mixture_remove(places, kept);
        else
            explorer->levels[kept++] = explorer->levels[k];
    }
    for (size_t k = 0; k < places->count; k++)
        places->weights[k] = exp(fmax(explorer->levels[k] - best, LEAST_LOG_WEIGHT));
    mixture_normalise(places);
}

bool explorer_add_place(Explorer *explorer, Mixture *places, const Gaussian *q, double level) {
    if (places->count == MOST_PLACES || is_known_at_level(explorer, places, q, level) ||
        level < best_level(explorer, places) - NEGLIGIBLE_DEPTH)
        return false;
    explorer->levels[places->count] = level;
    mixture_add(places, 0.5, q);
    review_places(explorer, places);
    return true;
}

/* Scouts take turns in threes, so that each width gets a share of every part of a Sobol sequence.
 * Most are wide until one has met a foothill, and narrow after. A narrow one needs the model's
 * gradient: on scores alone it stalls before it has grown to its mode's width. */
static double scout_width(const Explorer *explorer, const Run *run) {
    if (run->settings.gradient != GRADIENT_RP)
        return WIDE_SCOUT;
    const bool third = explorer->attempts % 3 == 2;
    if (explorer->foothills.count > 0)
        return third ? WIDE_SCOUT : NARROW_SCOUT;
    return third ? NARROW_SCOUT : WIDE_SCOUT;
}

static void send_scout(Explorer *explorer, const Run *run, Locator *locator) {
    const double width = scout_width(explorer, run);
    start_place_scout(run, explorer->key, explorer->attempts++, width, &explorer->scout);
    search_begin(&explorer->search);
    explorer->locating = locator != NULL;
    if (locator)
        locator_restart(locator);
}

void explore_begin(Explorer *explorer, const Run *run, Locator *locator, double fit_seconds) {
    explorer->key = run_key(run, KEY_SCOUTS);
    explorer->began = run_spent(run);
    explorer->fit_seconds = fit_seconds;
    send_scout(explorer, run, locator);
}

typedef enum { SCOUT_CLIMBS, SCOUT_STOPPED, SCOUT_LOST } Scouting;

/* Half of what the first search takes for the score function, and the bare least for slopes. */
static size_t scout_draws(const Run *run) {
    const size_t p = run->model->space.count;
    const size_t by_scores = max_size((size_t)(2 * lambda_size(p)), 2 * LANES);
    return round_up(run->settings.gradient == GRADIENT_RP ? 2 * p + 2 : by_scores, LANES);
}

static bool locate_scout(Explorer *explorer, Run *run, Locator *locator, Scouting *outcome,
                         Error *error) {
    bool arrived = false;
    if (!locate_step(locator, run, (Locating){.kernel_fixed = true}, &explorer->scout, &arrived,
                     error))
        return false;
    explorer->locating = !arrived;
    *outcome = locator->empty_steps ? SCOUT_LOST : SCOUT_CLIMBS;
    return true;
}

static bool climb_scout(Explorer *explorer, Run *run, Scouting *outcome, Error *error) {
    Stride stride;
    const bool ok = stride_sample(run, &explorer->scout, scout_draws(run), FOR_SEARCH,
                                  search_drawing(run), &stride, error);
    if (ok && stride.residuals.live < 2) {
        *outcome = SCOUT_LOST;
    } else if (ok) {
        const bool over = search_advance(&explorer->search, &stride, &explorer->scout);
        *outcome =
            over || explorer->search.steps >= MOST_SCOUT_STEPS ? SCOUT_STOPPED : SCOUT_CLIMBS;
    }
    stride_free(&stride);
    return ok;
}

/* A plugin that fails far out in its prior would never have been called there by the fit itself, so
 * that only loses the scout. How many samples came before the failure depends on the threads, so
 * they are not counted. */
static bool move_scout(Explorer *explorer, Run *run, Locator *locator, Scouting *outcome,
                       Error *error) {
    const Tally before = run->pool->tally;
    Error own = {0};
    if (run_adapt_to(run, explorer->scout.mean, &own) &&
        (locator && explorer->locating ? locate_scout(explorer, run, locator, outcome, &own)
                                       : climb_scout(explorer, run, outcome, &own)))
        return true;
    if (own.status == STATUS_STOPPED)
        return FAIL(error, own.status, "%s", own.message);
    run->pool->tally = before;
    *outcome = SCOUT_LOST;
    return true;
}

static size_t quiet_wanted(size_t modes) {
    return max_size(LEAST_QUIET, QUIET_FOR_EACH_MODE * modes);
}

static bool is_over(const Explorer *explorer, const Run *run, const Mixture *places) {
    const double spent = run_effort(run, &explorer->began).seconds;
    size_t labels[MOST_COMPONENTS];
    const size_t modes = mixture_modes(places, labels);
    const size_t optima = modes + explorer->foothills.count;
    const double usual = fmax(CHEAP_SECONDS, USUAL_SHARE * explorer->fit_seconds);
    const double greatest = fmax(CHEAP_SECONDS, GREATEST_SHARE * explorer->fit_seconds);
    if (explorer->attempts >= MOST_ATTEMPTS || places->count == MOST_PLACES)
        return true;
    const bool quiet = explorer->quiet >= quiet_wanted(optima);
    if (quiet && explorer->quiet >= AMPLE_QUIET * modes)
        return true;
    return spent > (quiet && modes == 1 ? usual : greatest * (double)optima);
}

static void end_scout(Explorer *explorer, Mixture *places, bool known) {
    const Gaussian *q = &explorer->scout;
    const bool found = !known && explorer_add_place(explorer, places, q, explorer->search.best);
    const bool at_optimum =
        search_found_optimum(&explorer->search) && explorer->search.steps < MOST_SCOUT_STEPS;
    if (!known && !found && at_optimum && explorer->foothills.count < MOST_COMPONENTS)
        mixture_add(&explorer->foothills, 0.5, q);
    explorer->scouts++;
    explorer->quiet = found ? 0 : explorer->quiet + 1;
}

bool explore_step(Explorer *explorer, Run *run, Locator *locator, Mixture *places, bool *done,
                  Error *error) {
    Scouting outcome = SCOUT_CLIMBS;
    if (!move_scout(explorer, run, locator, &outcome, error))
        return false;
    bool known = outcome != SCOUT_LOST &&
                 is_known_at_level(explorer, places, &explorer->scout, explorer->search.best);
    if (outcome == SCOUT_CLIMBS && !known)
        return true;
    if (outcome == SCOUT_STOPPED &&
        explorer->search.best < best_level(explorer, places) - NEGLIGIBLE_DEPTH)
        known |= is_known(&explorer->foothills, &explorer->scout);
    if (outcome != SCOUT_LOST)
        end_scout(explorer, places, known);
    *done = is_over(explorer, run, places);
    if (!*done)
        send_scout(explorer, run, locator);
    return true;
}

/* Along a curve or a ring scouts keep finding new places too, but those make one mode. */
void explore_judge(const Explorer *explorer, Result *result) {
    const size_t modes = result->modes.count;
    if (modes && explorer->quiet < quiet_wanted(modes) / 2)
        result_doubt(
            result,
            "The search for modes was still finding new ones when it ended, with %zu after "
            "%zu scouts, so some are probably missing. Use priors or bounds that rule most "
            "of them out, such as an order among parameters that can swap.",
            modes, explorer->scouts);
    else if (explorer->foothills.count >= RUGGED_FOOTHILLS)
        result_warn(result,
                    "The posterior is rugged: scouts met at least %zu local optima that have no "
                    "weight, so they may have missed a narrow mode that has. Compare the log "
                    "evidence over a few seeds, or narrow the priors.",
                    explorer->foothills.count);
    else if (explorer->scouts < LEAST_QUIET)
        result_warn(
            result,
            "The search for other modes was cut short after %zu scout%s, to bound its cost. "
            "If the model may have several, look further with --starts 8. If it cannot, "
            "have the plugin promise MLVB_PROMISE_ONE_MODE.",
            explorer->scouts, explorer->scouts == 1 ? "" : "s");
}

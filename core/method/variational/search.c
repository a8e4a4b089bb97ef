#include "method/variational/search.h"

#include "support/matrix.h"
#include "support/memory.h"

enum { MOST_STEPS = 300, MOST_STALLS = 3 };

/* How far the mean may move in a step, in standard deviations. */
static const double FIRST_REACH = 2;
static const double MOST_REACH = 1e6;

/* Reparameterised gradients of a Gaussian target are exact, and can be followed almost all the
 * way. Those of the score function are noisy. */
static const Trust BY_SLOPES = {.rate = 0.9, .shrink = 16};
static const Trust BY_SCORES = {.rate = 0.6, .shrink = 4};

/* In nats: a fall beyond the residuals' own spread that is plainly no noise, and the least rise
 * that counts as progress. */
static const double PLAIN_FALL = 2;
static const double LEAST_RISE = 0.05;

/* The search is over once a full step would cover this KL divergence for each parameter, and
 * change no precision by more than this share. */
static const double CLOSE_DIVERGENCE = 0.1;
static const double CLOSE_CHANGE = 0.6;

Search search_create(size_t p) {
    return (Search){.best_q = gaussian_create(p), .last_shift = NEW(double, p)};
}

void search_free(Search *search) {
    gaussian_free(&search->best_q);
    free(search->last_shift);
}

void search_visit(Search *search, Archive *archive) {
    archive_enter(archive, "search");
    archive_count(archive, "steps", &search->steps);
    archive_count(archive, "stalls", &search->stalls);
    archive_number(archive, "rate", &search->rate);
    archive_number(archive, "reach", &search->reach);
    archive_number(archive, "best", &search->best);
    archive_number(archive, "best spread", &search->best_spread);
    gaussian_visit(&search->best_q, "best gaussian", archive);
    archive_numbers(archive, "last shift", search->last_shift, search->best_q.p);
    archive_leave(archive);
}

void search_begin(Search *search) {
    *search = (Search){.rate = FULL_RATE,
                       .reach = FIRST_REACH,
                       .best = -INFINITY,
                       .best_q = search->best_q,
                       .last_shift = search->last_shift};
    fill_doubles(search->last_shift, 0, search->best_q.p);
}

/* The trust region grows while the mean presses on in one direction, and shrinks when it turns. */
static void adapt_reach(Search *search, const double *gradient, size_t p, bool reach_bound) {
    if (dot(gradient, search->last_shift, p) < 0)
        search->reach = fmax(search->reach / 2, 1);
    else if (reach_bound)
        search->reach = fmin(search->reach * 2, MOST_REACH);
    copy_doubles(search->last_shift, gradient, p);
}

/* A step that made things plainly worse is taken back, and the next will be shorter. */
static bool take_back(Search *search, const Residuals *residuals, Gaussian *q) {
    const bool worse = residuals->median < search->best - search->best_spread - PLAIN_FALL;
    if (!worse || search->rate < LEAST_RATE)
        return false;
    gaussian_copy(q, &search->best_q);
    search->rate /= 2;
    search->reach = fmax(search->reach / 4, 1);
    fill_doubles(search->last_shift, 0, q->p);
    return true;
}

static void note_progress(Search *search, const Residuals *residuals, const Gaussian *q) {
    const double margin = fmax(residuals->spread / sqrt((double)residuals->live), LEAST_RISE);
    search->stalls++;
    if (residuals->median <= search->best + margin)
        return;
    gaussian_copy(&search->best_q, q);
    search->best = residuals->median;
    search->best_spread = residuals->spread;
    search->stalls = 0;
    search->rate = fmin(1.25 * search->rate, FULL_RATE);
}

/* Returns whether the step was so short that the search is over. */
static bool press_on(Search *search, Stride *stride, Gaussian *q) {
    const size_t p = q->p;
    Trust trust = stride->residuals.slope ? BY_SLOPES : BY_SCORES;
    note_progress(search, &stride->residuals, q);
    stride_find_natural(stride, true);
    trust.reach = search->reach;
    trust.held_back = 1 - search->rate / FULL_RATE;
    const Move move = natural_step(q, stride->natural, trust);
    adapt_reach(search, stride->natural, p, move.reach_bound);
    return natural_product(stride->natural, stride->natural, p) < CLOSE_DIVERGENCE * (double)p &&
           move.most_change < CLOSE_CHANGE;
}

bool search_advance(Search *search, Stride *stride, Gaussian *q) {
    const bool close = !take_back(search, &stride->residuals, q) && press_on(search, stride, q);
    search->steps++;
    return close || search->stalls >= MOST_STALLS || search->steps >= MOST_STEPS;
}

bool search_found_optimum(const Search *search) { return search->stalls < MOST_STALLS; }

static Climbing advance(void *search, Climb *climb, Stride *stride) {
    const bool over = search_advance(search, stride, &climb->q);
    climb_record(climb, stride, false);
    run_move_anchor(climb->run, climb->q.mean);
    if (climb_is_over(climb))
        return climb_finish(climb, INFINITY);
    return over ? CLIMB_NEARBY : CLIMB_CONTINUES;
}

Drawing search_drawing(const Run *run) {
    return run->settings.gradient == GRADIENT_RP ? DRAW_MATCHED : DRAW_PAIRED;
}

bool search_step(Search *search, Climb *climb, Climbing *outcome, Error *error) {
    const StepPlan plan = {FOR_SEARCH, search_drawing(climb->run), advance, search};
    return climb_step(climb, plan, outcome, error);
}

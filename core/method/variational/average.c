#include "method/variational/average.h"

#include "support/matrix.h"
#include "support/memory.h"

/* A window is long enough to judge once it holds this many steps at the full rate. */
enum { LEAST_STEPS = 6 };
enum { MOST_STEPS = 2000, REVIEW_EVERY = 3 };

/* Pure noise at the full rate gives successive gradients a correlation of -1/4. Below this one,
 * the steps overshoot. */
static const double OVERSHOOT_CORRELATION = -0.55;

/* A mean gradient that covers this KL divergence, or changes a precision by this share, is beyond
 * the reach of short steps and of their error estimate. */
static const double FAR_DRIFT = 0.5;
static const double FAR_CHANGE = 0.5;

Average average_create(size_t p) {
    return (Average){.window = window_create(p), .last_gradient = NEW(double, gaussian_doubles(p))};
}

void average_free(Average *average) {
    window_free(&average->window);
    free(average->last_gradient);
}

void average_visit(Average *average, size_t p, Archive *archive) {
    archive_enter(archive, "average");
    archive_count(archive, "steps", &average->steps);
    archive_number(archive, "rate", &average->rate);
    window_visit(&average->window, p, archive);
    archive_number(archive, "window rates", &average->window_rates);
    archive_number(archive, "lagged products", &average->lagged_products);
    archive_number(archive, "squares", &average->squares);
    archive_numbers(archive, "last gradient", average->last_gradient, gaussian_doubles(p));
    archive_leave(archive);
}

void average_begin(Average *average, size_t p) {
    *average = (Average){
        .rate = FULL_RATE, .window = average->window, .last_gradient = average->last_gradient};
    window_clear(&average->window, p);
}

static double goal(const Climb *climb) {
    const Run *run = climb->run;
    return (double)climb->q.p *
           run_precision(run)->gaussian_error(run, run_effort(run, &climb->began));
}

/* Steps that undo each other call for a lower rate, and noisy ones for more draws. */
static void review(Average *average, Climb *climb, const Assessment *found) {
    const Run *run = climb->run;
    const bool overshoots = average->lagged_products < OVERSHOOT_CORRELATION * average->squares;
    const bool can_grow =
        !run->settings.outer_samples && climb->draws < run_most_draws(run, FOR_ASCENT);
    const bool wanders =
        average->rate * average->squares / REVIEW_EVERY > 2 * climb_tolerance(climb);
    if (overshoots || (!can_grow && wanders))
        average->rate = fmax(average->rate / 2, LEAST_RATE);
    if (can_grow && found->noise > 1.5 * goal(climb))
        climb->draws *= 2;
    average->lagged_products = average->squares = 0;
}

static bool is_over(const Average *average, const Climb *climb) {
    if (climb->run->settings.iterations)
        return climb_is_over(climb);
    return climb->error <= goal(climb) || average->steps >= MOST_STEPS ||
           effort_exhausted(climb->run, run_effort(climb->run, &climb->began));
}

static Climbing judge(Average *average, Climb *climb) {
    Gaussian mean = gaussian_create(climb->q.p);
    const Assessment found = window_assess(&average->window, 2 * average->rate, &mean);
    const bool long_enough = average->window_rates >= LEAST_STEPS * FULL_RATE;
    Climbing outcome = CLIMB_CONTINUES;
    climb->error = long_enough && found.most_change < FAR_CHANGE ? found.error : INFINITY;
    if (is_over(average, climb)) {
        gaussian_copy(&climb->q, &mean);
        outcome = climb_finish(climb, climb->error);
    } else if (long_enough && found.drift > 3 * found.noise + goal(climb)) {
        /* A mean gradient well above its noise shows that the fit is still on its way. */
        window_clear(&average->window, climb->q.p);
        average->window_rates = 0;
        run_move_anchor(climb->run, climb->q.mean);
        outcome = found.drift > FAR_DRIFT ? CLIMB_DRIFTED : CLIMB_CONTINUES;
    } else if (average->steps % REVIEW_EVERY == 0) {
        review(average, climb, &found);
    }
    gaussian_free(&mean);
    return outcome;
}

static void add_step(Average *average, const Stride *stride, size_t p) {
    const double *gradient = stride->natural;
    window_add(&average->window, &stride->before, gradient, (double)stride->draws.count);
    average->window_rates += average->rate;
    if (average->steps++ > 0)
        average->lagged_products += natural_product(gradient, average->last_gradient, p);
    average->squares += natural_product(gradient, gradient, p);
    copy_doubles(average->last_gradient, gradient, gaussian_doubles(p));
}

static Climbing advance(void *optimiser, Climb *climb, Stride *stride) {
    Average *average = optimiser;
    const size_t p = climb->q.p;
    stride_find_natural(stride, true);
    const Move move = natural_step(&climb->q, stride->natural, short_steps(average->rate, p));
    climb_record(climb, stride, true);
    if (!(move.rate > 0))
        return climb_finish(climb, INFINITY);
    scale_by(stride->natural, move.rate / average->rate, gaussian_doubles(p));
    add_step(average, stride, p);
    return judge(average, climb);
}

bool average_step(Average *average, Climb *climb, Climbing *outcome, Error *error) {
    return climb_step(climb, (StepPlan){FOR_ASCENT, DRAW_PAIRED, advance, average}, outcome, error);
}

void average_so_far(const Average *average, Gaussian *q) {
    if (average->window.steps > 0)
        window_assess(&average->window, average->rate, q);
}

/* A short window's error says little, so the steps still to come are held to its own length. */
double average_steps_left(const Average *average, const Climb *climb) {
    const double short_by = isfinite(climb->error) ? climb->error / climb_tolerance(climb) - 1 : 1;
    return LEAST_STEPS + (double)average->window.steps * fmin(fmax(short_by, 0), 1);
}

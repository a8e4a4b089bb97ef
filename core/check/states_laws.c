/* That a state-space model's optional slots follow the same laws as its required ones. Each test
 * compares two estimates of one bounded or well-sampled mean. */
#include "check/walk.h"
#include "support/matrix.h"
#include "support/memory.h"
#include "support/statistics.h"

enum { TESTED_STEPS = 4, DRAWS = 400, PROPOSAL_ROWS = 2048 };
/* Some tens of comparisons at this many standard errors never fail a right model. */
static const double LIMIT = 6;
/* With fewer effective particles, a mean's standard error is not to be trusted. */
static const double LEAST_EFFECTIVE = 200;
/* An error of this share is rounding, or too small to matter. */
static const double SLACK = 0.01;

static bool disagree(Figure a, Figure b, double slack) {
    return fabs(a.value - b.value) > LIMIT * hypot(a.se, b.se) + slack;
}

static RowName row_of(const Walk *walk) {
    const Model *model = walk->stepper->model;
    return series_row_name(&model->series, model->table, walk_step(walk)->row);
}

/* The log of a lane's mean weight. Its se is infinite if few particles carry that. */
static Figure log_mean_weight(const Walk *walk, size_t lane) {
    const size_t n = walk->particles.rows;
    double *weights = NEW(double, n);
    for (size_t row = 0; row < n; row++)
        weights[row] = walk->log_weight[row * LANES + lane];
    const double log_sum = normalise_weights(weights, n, weights);
    const double size = effective_size(weights, n);
    free(weights);
    return (Figure){log_sum - log((double)n),
                    size >= LEAST_EFFECTIVE ? sqrt(fmax(1 / size - 1 / (double)n, 0)) : INFINITY};
}

/* From the same previous states, both ways estimate p(y | previous). */
bool check_proposal(const Subject *subject, Error *error) {
    watch_doing(subject->watch, "propose");
    Walk walk;
    size_t steps = 0;
    size_t compared = 0;
    bool going = walk_begin(&walk, subject, PROPOSAL_ROWS, PROPOSAL_ROWS, error);
    while (going && steps < TESTED_STEPS) {
        const bool observed = walk_step(&walk)->observed;
        Figure moved[LANES];
        going = walk_try(&walk, STATES_MOVE, 0, error);
        for (size_t lane = 0; going && lane < LANES; lane++)
            moved[lane] = log_mean_weight(&walk, lane);
        going = going && (!observed || walk_try(&walk, STATES_PROPOSE, 1, error));
        for (size_t lane = 0; going && observed && lane < LANES; lane++) {
            const Figure proposed = log_mean_weight(&walk, lane);
            compared += isfinite(proposed.se + moved[lane].se) != 0;
            if (disagree(proposed, moved[lane], SLACK))
                going = FAIL(error, STATUS_FAILED,
                             "propose gives %s the log-likelihood %.3f, where %s gives %.3f. Its "
                             "log_ratio must be log p(x | previous) - log q(x | previous, y), with "
                             "all constants.",
                             row_of(&walk).text, proposed.value,
                             state_slot_name(STATES_MOVE, walk_step(&walk)), moved[lane].value);
        }
        steps += observed;
        going = going && walk_on(&walk);
    }
    walk_free(&walk);
    text_printf(subject->note, "%s",
                compared ? "gives the same likelihood as the transition"
                         : "is untested: the transition is too far from the data to compare");
    return !error->status;
}

/* The mean over y ~ g_a of min(1, g_b(y) / g_a(y)), for particles a and b. It is the overlap of the
 * two laws, so it is the same with a and b exchanged. `y` is the row that the model reads. */
static bool overlap(Walk *walk, size_t a, size_t b, double *y, Figure *figure, Error *error) {
    Stepper *stepper = walk->stepper;
    const Particles *particles = &walk->particles;
    Moments moments = {0};
    for (size_t i = 0; i < DRAWS; i++) {
        stepper->keys[a] = key_child(key_child(walk->key, LANES + a), i);
        if (!stepper_draw(stepper, walk->next, particles, a, y, error) ||
            !stepper_call(stepper, STATES_WEIGH, walk->next, particles, NULL, error))
            return false;
        if (particles->log_factor[a] == -INFINITY)
            return FAIL(error, STATUS_FAILED,
                        "draw gives y[0] = %g in %s, which log_density calls impossible. Make the "
                        "two follow one law.",
                        y[0], row_of(walk).text);
        moments_add(&moments, exp(fmin(particles->log_factor[b] - particles->log_factor[a], 0)));
    }
    *figure = moments_figure(&moments);
    return true;
}

/* Neighbouring lanes are given one state, so that their laws overlap and differ by theta alone. */
static bool compare_overlaps(Walk *walk, double *y, Error *error) {
    const Particles *particles = &walk->particles;
    Stepper *stepper = walk->stepper;
    for (size_t a = 0, b = 1; b < LANES; a += 2, b += 2) {
        for (size_t k = 0; k < stepper->model->made.latents; k++)
            particles->x[k * particles->stride + b] = particles->x[k * particles->stride + a];
        if (walk->log_weight[a] == -INFINITY)
            continue;
        for (size_t lane = 0; lane < LANES; lane++)
            stepper->idle[lane] = lane != a && lane != b;
        Figure forth;
        Figure back;
        Error foreign = {0}; /* the state may be impossible under the other theta */
        stepper->excused[b] = true;
        if (!overlap(walk, a, b, y, &forth, error))
            return false;
        if (overlap(walk, b, a, y, &back, &foreign) && disagree(forth, back, SLACK))
            return FAIL(error, STATUS_FAILED,
                        "draw and log_density follow different laws in %s. Check that they take "
                        "the same parameters, and that log_density has every term that depends on "
                        "theta or x, such as -log(sd).",
                        row_of(walk).text);
    }
    return true;
}

bool check_draw(const Subject *subject, Error *error) {
    Model model = *subject->model;
    TimeSeries *series = &model.series;
    series->y = clone_doubles(series->y, series->rows * series->columns.count);
    watch_doing(subject->watch, "draw or log_density");
    bool ok = true;
    for (size_t round = 0; ok && round < TESTED_STEPS; round++) {
        Subject own = {&model, subject->watch, .key = key_child(subject->key, round)};
        Walk walk;
        fill_doubles(series->y, NAN, series->rows * series->columns.count);
        Step first = series->steps[0];
        first.observed = false;
        series->steps = &first;
        ok = walk_begin(&walk, &own, 1, 1, error) && walk_try(&walk, STATES_MOVE, 0, error) &&
             compare_overlaps(&walk, series->y + first.row * series->columns.count, error);
        series->steps = subject->model->series.steps;
        walk_free(&walk);
    }
    free(series->y);
    text_printf(subject->note, "follows the law of log_density");
    return ok;
}

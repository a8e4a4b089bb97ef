#include "method/variational/climb.h"

#include "support/matrix.h"
#include "support/memory.h"

/* Each widens the Gaussian by a half, so together they reach 25 times as far. */
enum { MOST_EMPTY_STEPS = 8 };
static const double WIDENING_WHEN_EMPTY = 1.5;

enum { MOST_FIRST_DRAWS = 8192 };

/* Reparameterisation needs a draw for each direction, twice over as they come in pairs. The score
 * function learns one number from a draw, and needs several for each entry of the Gaussian. */
static size_t least_draws(const Run *run) {
    const size_t p = run->model->space.count;
    const double wanted =
        run->settings.gradient == GRADIENT_RP ? 2 * (double)p + 2 : 4 * lambda_size(p);
    size_t draws = run->estimator->promises.many_terms ? 16 : 32;
    while ((double)draws < wanted && draws < MOST_FIRST_DRAWS)
        draws *= 2;
    return draws;
}

size_t climb_first_draws(const Run *run) {
    return run->settings.outer_samples ? run->settings.outer_samples : least_draws(run);
}

void climb_reset_draws(Climb *climb) {
    climb->draws = climb_first_draws(climb->run);
    climb->empty_steps = 0;
}

Climb climb_create(Run *run) {
    return (Climb){
        .run = run, .q = gaussian_create(run->model->space.count), .trace = ROWS_OF(TraceRow)};
}

void climb_free(Climb *climb) {
    gaussian_free(&climb->q);
    rows_free(&climb->trace);
}

void climb_visit(Climb *climb, Archive *archive) {
    archive_enter(archive, "climb");
    gaussian_visit(&climb->q, "gaussian", archive);
    archive_count(archive, "draws", &climb->draws);
    archive_count(archive, "empty steps", &climb->empty_steps);
    archive_count(archive, "start", &climb->start);
    archive_count(archive, "steps", &climb->steps);
    spent_visit(&climb->began, "began", archive);
    archive_number(archive, "error", &climb->error);
    archive_count(archive, "patched", &climb->patched);
    archive_rows(archive, "trace", &climb->trace);
    archive_leave(archive);
}

void climb_begin(Climb *climb, size_t start) {
    climb->start = start;
    climb->steps = 0;
    climb->began = run_spent(climb->run);
    climb->error = NAN;
    climb_reset_draws(climb);
    run_move_anchor(climb->run, climb->q.mean);
}

bool stride_sample(Run *run, const Gaussian *q, size_t count, Purpose purpose, Drawing drawing,
                   Stride *stride, Error *error) {
    const bool gradient = run->settings.gradient == GRADIENT_RP;
    *stride = (Stride){.natural = NEW(double, gaussian_doubles(q->p)), .before = gaussian_clone(q)};
    if (!run_draw(run, q, count, drawing, &stride->draws, error) ||
        !run_score(run, purpose, gradient, &stride->draws, error))
        return false;
    stride->residuals = residuals_create(&stride->draws, q, gradient);
    return true;
}

void stride_find_natural(Stride *stride, bool paired) {
    residuals_bound(&stride->residuals);
    natural_gradient(&stride->residuals, stride->draws.z, paired, stride->natural);
}

void stride_free(Stride *stride) {
    draws_free(&stride->draws);
    residuals_free(&stride->residuals);
    gaussian_free(&stride->before);
    free(stride->natural);
}

/* In the hope of finding some likelihood. It fails after several tries. */
static bool widen(Climb *climb, Error *error) {
    if (climb->empty_steps < MOST_EMPTY_STEPS) {
        climb->empty_steps++;
        gaussian_scale(&climb->q, WIDENING_WHEN_EMPTY);
        estimator_raise_effort(climb->run->estimator, FOR_SEARCH);
        return true;
    }
    const Space *space = &climb->run->model->space;
    double theta[MAX_PARAMETERS];
    char place[1000];
    space_constrain(space, climb->q.mean, theta);
    space_describe(space, theta, 1, place, sizeof place);
    return FAIL(error, STATUS_FAILED,
                "the estimate of the likelihood was zero at nearly every draw, %d steps running, "
                "so there is no gradient to follow. Either the data are impossible under the "
                "model, or few samples can explain them. Check the data and the priors, give a "
                "start with --at, or raise --m0.\n  around %s",
                MOST_EMPTY_STEPS + 1, place);
}

bool climb_step(Climb *climb, StepPlan plan, Climbing *outcome, Error *error) {
    Stride stride;
    bool ok = stride_sample(climb->run, &climb->q, climb->draws, plan.purpose, plan.drawing,
                            &stride, error);
    *outcome = CLIMB_CONTINUES;
    if (ok && stride.residuals.live < 2)
        ok = widen(climb, error);
    else if (ok)
        *outcome = plan.advance(plan.optimiser, climb, &stride);
    stride_free(&stride);
    return ok;
}

void climb_record(Climb *climb, const Stride *stride, bool averaged) {
    *(TraceRow *)rows_add(&climb->trace, 1) =
        (TraceRow){.start = (double)climb->start,
                   .elbo = stride->residuals.elbo,
                   .draws = (double)stride->draws.count,
                   .inner_samples = (double)climb->run->pool->tally.samples,
                   .move = gaussian_divergence(&climb->q, &stride->before),
                   .averaged = averaged};
    climb->steps++;
    climb->empty_steps = 0;
    climb->patched += averaged ? stride->draws.patched : 0;
}

bool climb_is_over(const Climb *climb) { return climb->steps == climb->run->settings.iterations; }

Climbing climb_finish(Climb *climb, double error) {
    climb->error = error;
    run_move_anchor(climb->run, climb->q.mean);
    return CLIMB_ENDED;
}

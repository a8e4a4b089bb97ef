#include "method/run.h"

#include "density/student.h"
#include "estimate/bulk.h"
#include "support/machine.h"
#include "support/matrix.h"
#include "support/memory.h"

/* Nominal nanoseconds for the engine's own work on one parameter of one draw. */
static const double DRAW_COST = 50;

/* A stage gives up once it has had both some seconds and more samples than any sound fit was seen
 * to need; the second keeps a slow plugin from being cut off early. */
static const double PATIENCE_SECONDS = 5;
static const double PATIENCE_SAMPLES = 1e7;
static const double PATIENCE_SAMPLES_OF_MANY = 2e6;
/* Or once its draws have had this many entries in all, which bounds the memory of a sample. */
static const double PATIENCE_ENTRIES = 2e7;

/* A step may take half a nominal second. The cost of a plugin that is not batched is seldom known,
 * so it is held to a number of samples. */
static const double STEP_NANOSECONDS = 0.5e9;
static const double STEP_SAMPLES = 1 << 16;
enum { STEP_ENTRIES = 1 << 18 };

void run_set_limits(Run *run, const FitLimits *limits) {
    run->limits = *limits;
    run->pool->max_samples = limits->max_samples;
}

Run *run_create(const Model *model, const FitSettings *asked, const FitSettings *completed,
                const FitLimits *limits) {
    const size_t p = model->space.count;
    Run *run = NEW(Run, 1);
    *run = (Run){.model = model,
                 .asked = *asked,
                 .settings = *completed,
                 .pool = pool_create(model, &limits->team),
                 .outer = points_create(p + MOST_DEGREES_OF_FREEDOM + 1, model->isa),
                 .born = machine_seconds(),
                 .anchor = NEW(double, p)};
    run_set_limits(run, limits);
    run->pool->likelihood.failures_are_zero = asked->on_failure == FAILURE_IS_ZERO;
    run->estimator = estimator_create(run->pool, &run->settings);
    return run;
}

void run_free(Run *run) {
    if (!run)
        return;
    estimator_free(run->estimator);
    pool_free(run->pool);
    points_free(&run->outer);
    free(run->anchor);
    free(run);
}

void spent_visit(Spent *spent, const char *name, Archive *archive) {
    archive_enter(archive, name);
    archive_count(archive, "samples", &spent->tally.samples);
    archive_count(archive, "stream draws", &spent->tally.stream_draws);
    archive_count(archive, "failures", &spent->tally.failures);
    archive_count(archive, "draws", &spent->draws);
    archive_leave(archive);
}

void run_visit(Run *run, Archive *archive) {
    archive_count(archive, "step", &run->step);
    archive_flag(archive, "from first release", &run->settings.from_first_release);
    spent_visit(&run->spent, "spent", archive);
    archive_numbers(archive, "anchor", run->anchor, run->model->space.count);
    if (model_is_bulk(run->model))
        pool_visit_unfinished(run->pool, archive);
    const EstimatorType *type = run->estimator->type;
    archive_enter(archive, type->name);
    if (type->visit)
        type->visit(run->estimator, archive);
    archive_leave(archive);
    if (archive->in) {
        run->pool->tally = run->spent.tally;
        run->samples_at_birth = run->spent.tally.samples;
        run->adapted = false;
    }
}

bool run_begin_step(Run *run, Error *error) {
    run->pool->tally = run->spent.tally;
    run->draws_in_step = 0;
    may_continue(run->limits.team.stop, error);
    return cluster_agree(run->limits.team.cluster, error) && run_adapt(run, error);
}

void run_end_step(Run *run) {
    run->spent = run_spent(run);
    run->draws_in_step = 0;
    run->step++;
}

Key run_step_key(const Run *run) { return key_child(key_from_seed(run->settings.seed), run->step); }

bool run_draw(Run *run, const Gaussian *q, size_t count, Drawing drawing, Draws *draws,
              Error *error) {
    *draws = draws_create(count, q->p);
    run->draws_in_step += count;
    draws_fill(draws, &run->outer, run->settings.outer, drawing, run_key(run, KEY_DRAWS));
    return draws_place(draws, run->pool, q, error);
}

bool run_score(Run *run, Purpose purpose, bool gradient, Draws *draws, Error *error) {
    return estimator_score(run->estimator, purpose, gradient, run_key(run, KEY_ESTIMATE), draws,
                           error);
}

bool run_tune(Run *run, Purpose purpose, const Gaussian *q, bool provisional, Tuning *outcome,
              Error *error) {
    Estimator *estimator = run->estimator;
    *outcome = TUNING_DONE;
    if (!estimator->type->tune)
        return true;
    Draws draws;
    const Pilot pilot = {&draws, q, run_key(run, KEY_ESTIMATE), provisional};
    const bool ok = run_draw(run, q, estimator->pilot_draws, DRAW_PLAIN, &draws, error) &&
                    estimator->type->tune(estimator, purpose, &pilot, outcome, error);
    draws_free(&draws);
    return ok;
}

void run_move_anchor(Run *run, const double *eta) {
    copy_doubles(run->anchor, eta, run->model->space.count);
    run->adapted = false;
}

bool run_adapt_to(Run *run, const double *eta, Error *error) {
    Estimator *estimator = run->estimator;
    if (!estimator->type->adapt)
        return true;
    double theta[MAX_PARAMETERS];
    space_constrain(&run->model->space, eta, theta);
    return estimator->type->adapt(estimator, theta, error);
}

bool run_adapt(Run *run, Error *error) {
    run->adapted = run->adapted || run_adapt_to(run, run->anchor, error);
    return run->adapted;
}

double run_forecast_seconds(const Run *run, double samples) {
    const double so_far = (double)(run->pool->tally.samples - run->samples_at_birth);
    const double each =
        so_far > 0 ? (machine_seconds() - run->born) / so_far : 1e-9 * run->pool->sample_cost;
    return samples * each;
}

Spent run_spent(const Run *run) {
    return (Spent){run->pool->tally, run->spent.draws + run->draws_in_step};
}

Effort run_effort(const Run *run, const Spent *since) {
    const Spent now = run_spent(run);
    const double draws = (double)(now.draws - since->draws);
    const double sampling = pool_work(run->pool, &now.tally) - pool_work(run->pool, &since->tally);
    const double samples = (double)(now.tally.samples - since->tally.samples);
    const double each = DRAW_COST * (double)run->model->space.count + pool_theta_cost(run->pool);
    return (Effort){sampling + 1e-9 * each * draws, draws,
                    samples / (double)run->model->made.factors};
}

bool effort_exhausted(const Run *run, Effort effort) {
    const double samples =
        run->estimator->promises.many_terms ? PATIENCE_SAMPLES_OF_MANY : PATIENCE_SAMPLES;
    return (effort.seconds > PATIENCE_SECONDS && effort.samples_each > samples) ||
           effort.draws * (double)run->model->space.count > PATIENCE_ENTRIES;
}

size_t run_most_draws(const Run *run, Purpose purpose) {
    const Estimator *estimator = run->estimator;
    const bool batched =
        (run->model->plugin->slots.flags | run->model->states.flags) & MLVB_BATCHED;
    const double samples =
        fmax(batched ? STEP_NANOSECONDS / run->pool->sample_cost : 0, STEP_SAMPLES);
    const double draws = samples / (estimator->type->cost(estimator, purpose) +
                                    pool_theta_cost(run->pool) / run->pool->sample_cost);
    size_t most = estimator->promises.many_terms ? 128 : 32;
    while (2 * (double)most <= draws && most * run->model->space.count < STEP_ENTRIES)
        most *= 2;
    return most;
}

#include "method/rejection/rejection.h"

#include <stdio.h>

#include "method/importance/posterior.h"
#include "method/kernel/bandwidth.h"
#include "method/start.h"
#include "model/prior.h"
#include "support/matrix.h"
#include "support/memory.h"

/* With no budget given, a run that would take a nominal hour is refused, once it has had enough
 * time and trials to judge by. */
static const double HOPELESS_SECONDS = 3600;
static const double LEAST_SECONDS_TO_JUDGE = 0.5;
static const double LEAST_TRIALS_TO_JUDGE = 1e4;

enum { LEAST_BATCH = 1 << 10, MOST_BATCH = 1 << 14 };

/* The first two only find an automatic kernel. */
typedef enum { REJECTION_LOCATE, REJECTION_FREEZE, REJECTION_REJECT, REJECTION_DONE } Stage;
static const char *const stage_names[] = {"locate", "freeze", "reject", "done", NULL};

typedef struct {
    Method base;
    Stage stage;
    Gaussian q;
    Locator locator;
    Bandwidth bandwidth;
    Spent began;    /* rejecting */
    size_t trials;  /* up to the last that was kept */
    Moments chance; /* of acceptance, over all that were simulated */
    Rows sample;
} Rejection;

typedef struct {
    const Space *space;
    Key key;
    double *theta, *uniforms;
} Work;

static void draw_some(void *context, size_t from, size_t to) {
    const Work *work = context;
    for (size_t i = from; i < to; i++) {
        Stream stream = stream_open(work->key, i);
        work->uniforms[i] = stream_uniform(&stream);
        prior_draw(work->space, &stream, work->theta + i * work->space->count);
    }
}

static size_t draws_wanted(const Rejection *self) {
    return settings_draws(&self->base.run->settings);
}

static double trials_left(const Rejection *self) {
    return (double)(draws_wanted(self) - self->sample.count) / self->chance.mean;
}

static double log_peak(const Rejection *self) {
    return self->base.run->pool->likelihood.kernel.log_peak;
}

static void keep(Rejection *self, const Work *work, const Request *request) {
    /* The square of a smaller chance would be subnormal, and slow. */
    static const double LEAST_LOG_CHANCE = -300;
    const size_t p = self->q.p;
    for (size_t i = 0; i < request->count; i++) {
        const double log_chance = request->value[i] - log_peak(self);
        const double chance = log_chance > LEAST_LOG_CHANCE ? exp(log_chance) : 0;
        moments_add(&self->chance, chance);
        if (self->sample.count == draws_wanted(self))
            continue;
        self->trials++;
        if (work->uniforms[i] < chance) {
            double *row = rows_add(&self->sample, 1);
            row[0] = 0;
            copy_doubles(row + 1, work->theta + i * p, p);
        }
    }
    if (self->sample.count == draws_wanted(self))
        self->stage = REJECTION_DONE;
}

/* The verdict rests on nominal time, so that it is the same everywhere. */
static bool has_hope(const Rejection *self, Error *error) {
    const Run *run = self->base.run;
    const Effort effort = run_effort(run, &self->began);
    const bool too_early =
        effort.seconds < LEAST_SECONDS_TO_JUDGE || effort.draws < LEAST_TRIALS_TO_JUDGE;
    if (run->limits.has_budget || too_early ||
        trials_left(self) * effort.seconds / effort.draws < HOPELESS_SECONDS)
        return true;
    /* With less than a tenth of an acceptance so far, the mean chance is no estimate at all. */
    const bool unseen = self->chance.mean * effort.draws < 0.1;
    const double trials = unseen ? (double)draws_wanted(self) * effort.draws : trials_left(self);
    return FAIL(error, STATUS_USAGE,
                "rejection is hopeless here: the acceptance rate is %s %.1e, so %zu draws would "
                "take %s %s. Use the default method or a wider --bandwidth. To go ahead anyway, "
                "set --max-seconds.",
                unseen ? "below" : "about", unseen ? 1 / effort.draws : self->chance.mean,
                draws_wanted(self), unseen ? "more than" : "about",
                duration_text(run_forecast_seconds(run, trials)).text);
}

/* As many as should finish the run, but at most as many as so far. */
static size_t next_count(const Rejection *self) {
    const double so_far = self->chance.count;
    const double wanted = so_far > 0 ? fmin(trials_left(self), so_far) : 0;
    return round_up((size_t)fmin(fmax(wanted, LEAST_BATCH), MOST_BATCH), LANES);
}

static bool check_drawn(const double *theta, size_t count, Error *error) {
    return all_finite(theta, count) ||
           FAIL(error, STATUS_FAILED,
                "the plugin's draw_prior left a parameter NaN or infinite. It must set each that "
                "was declared without a prior.");
}

/* Untuned, the estimator weighs a draw by one simulation. */
static bool step_reject(Rejection *self, Error *error) {
    Run *run = self->base.run;
    if (!has_hope(self, error))
        return false;
    const size_t count = next_count(self);
    double *block = NEW(double, count *(self->q.p + 2));
    Work work = {&run->model->space, run_key(run, KEY_DRAWS), block + 2 * count, block + count};
    team_each(&run->pool->team, count, DRAW_SLICE, draw_some, &work);
    run->draws_in_step += count;
    Request request = {count, work.theta, .key = run_key(run, KEY_ESTIMATE), .value = block};
    const bool ok = check_drawn(work.theta, count * self->q.p, error) &&
                    run->estimator->type->estimate(run->estimator, FOR_WEIGHTS, &request, error);
    if (ok)
        keep(self, &work, &request);
    free(block);
    return ok;
}

static bool step_locate(Rejection *self, Error *error) {
    bool arrived = false;
    if (!locate_step(&self->locator, self->base.run, (Locating){0}, &self->q, &arrived, error))
        return false;
    if (arrived)
        self->stage = REJECTION_FREEZE;
    return true;
}

static bool step_freeze(Rejection *self, Error *error) {
    Freezing outcome = FREEZE_DONE;
    if (!freeze_step(&self->bandwidth, &self->locator, self->base.run, &self->q, &outcome, error))
        return false;
    self->stage = outcome == FREEZE_LOCATE_AGAIN ? REJECTION_LOCATE : REJECTION_REJECT;
    self->began = run_spent(self->base.run);
    return true;
}

static bool step(Method *method, Error *error) {
    static bool (*const steps[])(Rejection *, Error *) = {step_locate, step_freeze, step_reject};
    Rejection *self = (Rejection *)method;
    return steps[self->stage](self, error);
}

static bool suits(const FitSettings *settings) { return settings->method == METHOD_ABC; }

static Method *create(Run *run) {
    const size_t p = run->model->space.count;
    Rejection *self = NEW(Rejection, 1);
    *self = (Rejection){.q = gaussian_create(p),
                        .locator = locator_create(run->model),
                        .bandwidth = bandwidth_create(run),
                        .sample.width = 1 + p};
    self->stage = self->bandwidth.fixed ? REJECTION_REJECT : REJECTION_LOCATE;
    start_place(run, (Start){.wide = !self->bandwidth.fixed}, &self->q);
    run_move_anchor(run, self->q.mean);
    return &self->base;
}

static void destroy(Method *method) {
    Rejection *self = (Rejection *)method;
    gaussian_free(&self->q);
    locator_free(&self->locator);
    bandwidth_free(&self->bandwidth);
    rows_free(&self->sample);
    free(self);
}

static bool done(const Method *method) {
    return ((const Rejection *)method)->stage == REJECTION_DONE;
}

static void visit(Method *method, Archive *archive) {
    Rejection *self = (Rejection *)method;
    self->stage = archive_choice(archive, "stage", stage_names, self->stage);
    gaussian_visit(&self->q, "gaussian", archive);
    locator_visit(&self->locator, method->run->model, archive);
    bandwidth_visit(&self->bandwidth, method->run, archive);
    spent_visit(&self->began, "began", archive);
    archive_count(archive, "trials", &self->trials);
    archive_moments(archive, "chance", &self->chance);
    archive_rows(archive, "sample", &self->sample);
}

static void tell_progress(const Method *method, Progress *progress) {
    const Rejection *self = (const Rejection *)method;
    progress->stage = stage_names[self->stage];
    if (self->stage != REJECTION_REJECT)
        return;
    snprintf(progress->detail, sizeof progress->detail, "%zu accepted (%.3g%%)", self->sample.count,
             100 * self->chance.mean);
    progress->samples_left = trials_left(self);
}

static bool report(const Method *method, const char *stopped, Result *result, Error *error) {
    const Rejection *self = (const Rejection *)method;
    if (self->sample.count < 2)
        return FAIL(error, STATUS_STOPPED,
                    "there is no result: %s before rejection had accepted two draws. Allow more, "
                    "widen --bandwidth, or use the default method.",
                    stopped);
    const Figure chance = moments_figure(&self->chance);
    bandwidth_report(&self->bandwidth, result);
    result->converged = !stopped;
    result->corrected = true;
    result->draw_count = self->sample.count;
    result->ess = (double)self->sample.count;
    result->acceptance_rate = result->ess / (double)self->trials;
    result->log_evidence = (Figure){log(chance.value) + log_peak(self), chance.se / chance.value};
    double *weights = sample_weights(&self->sample, NULL);
    posterior_from_weights(method->run, &self->sample, weights, result);
    free(weights);
    return true;
}

static void judge(const Method *method, Result *result) {
    (void)method;
    bandwidth_judge(result);
}

const MethodType rejection_method = {.name = "rejection",
                                     .suits = suits,
                                     .create = create,
                                     .destroy = destroy,
                                     .done = done,
                                     .step = step,
                                     .visit = visit,
                                     .progress = tell_progress,
                                     .report = report,
                                     .judge = judge};

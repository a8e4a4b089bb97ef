/* Choosing each step's particles from measured variance. Each tuning starts from few, so that an
 * early one, far from the posterior, does not set the price of the rest. */
#include "estimate/particle/noise.h"
#include "estimate/particle/particle.h"
#include "estimate/worker.h"
#include "support/matrix.h"
#include "support/memory.h"

/* A variance v in the log costs a factor e^v in effective size. Where v falls as 1 / N^2, the least
 * cost for each effective draw is at v = 1/2. */
static const double TARGET_VARIANCE = 0.5;
/* Noise that the optimiser would take for ever to average away. */
static const double HOPELESS_VARIANCE = 20;
/* The mean particles of a step may always reach the first, and the second while an estimate takes
 * less than MOST_SECONDS. A fit takes thousands of estimates. */
enum { AFFORDABLE_PARTICLES = 256, MOST_MEAN_PARTICLES = 2048 };
static const double MOST_SECONDS = 0.01;
/* A rise by this factor changes the noise so much that the search is worth repeating. */
static const double LARGE_RISE = 4;
enum { LEAST_TWISTED = 2, LEAST_UNTWISTED = 16 };
/* From this many particles on, a twist is a poor one. */
enum { POOR_TWIST_PARTICLES = 12 };
/* A guide serves while the fit's centre stays within this many sds. */
static const double REACH = 1;

typedef struct {
    const Request *request;
    FilterPlan plan;
    uint32_t *draws;
    double *results; /* for each theta: the variance of the estimate, then that of each step */
} Measuring;

static void watch_noise(void *context, const Filter *filter, size_t t, const double *so_far) {
    (void)filter;
    step_noise_add(context, t, so_far);
}

static bool measure_one(void *context, size_t task, Filter *filter, Error *error) {
    const Measuring *work = context;
    const Model *model = filter->stepper->model;
    const double *theta = work->request->theta + work->draws[task] * model->space.count;
    double *results = work->results + task * (1 + model->series.count);
    for (size_t lane = 0; lane < LANES; lane++)
        stepper_take(filter->stepper, lane, theta,
                     key_child(work->request->key, task * LANES + lane));
    StepNoise noise = {.variance = results + 1};
    if (!filter_run(filter, &work->plan, &(Watcher){watch_noise, &noise}, error))
        return false;
    const Moments moments = lanes_moments(filter->log_likelihood);
    results[0] = moments_variance(&moments);
    return true;
}

/* Leaving out the worst quarter lowers a mean of variances on 7 degrees of freedom by a fifth. */
static Noise summarise(const double *results, size_t count, size_t steps) {
    static const double KEPT = 0.75, SHORTFALL = 0.77;
    Noise noise = {0, NEW(double, steps)};
    double *variances = NEW(double, count);
    for (size_t i = 0; i < count; i++)
        variances[i] = results[i * (1 + steps)];
    size_t *order = sorting_order(variances, count);
    const size_t kept = (size_t)ceil(KEPT * (double)count);
    for (size_t i = 0; i < kept; i++) {
        const double *row = results + order[i] * (1 + steps);
        noise.variance += row[0] / (SHORTFALL * (double)kept);
        add_scaled(noise.by_step, 1 / (double)kept, row + 1, steps);
    }
    free(order);
    free(variances);
    return noise;
}

bool particle_measure(ParticleEstimator *self, GuideKind guide, const Allocation *allocation,
                      const Request *request, Noise *noise, Error *error) {
    const Model *model = particle_model(self);
    const size_t width = 1 + model->series.count;
    size_t count = 0;
    Measuring work = {request, particle_plan(self, allocation), request_draws(request, &count),
                      NULL};
    work.plan.guide = guide;
    work.results = NEW(double, count *width);
    const Job job = {.tasks = count,
                     .context = &work,
                     .results = work.results,
                     .result_bytes = count * width * sizeof(double)};
    const double samples = (double)(count * LANES) * filter_samples(model, &work.plan);
    const bool ok = particle_run(self, job, measure_one, samples, error);
    *noise = ok ? summarise(work.results, count, model->series.count) : (Noise){0};
    free(work.results);
    free(work.draws);
    particle_plan_free(&work.plan);
    return ok;
}

static double most_particles(const ParticleEstimator *self, const Pilot *pilot) {
    const double each = 1e-9 * self->base.pool->sample_cost * (double)self->allocation.steps;
    const double most = fmin(fmax(MOST_SECONDS / each, AFFORDABLE_PARTICLES), MOST_MEAN_PARTICLES);
    if (!pilot->provisional)
        return most;
    return fmin(most, LARGE_RISE * fmax(allocation_mean(&self->allocation), LEAST_UNTWISTED));
}

static void copy_allocation(Allocation *to, const Allocation *from) {
    memcpy(to->rungs, from->rungs, from->steps);
}

/* The next step of tuning starts afresh, without the twist. */
static bool refuse_twist(ParticleEstimator *self, Error *error) {
    if (!particle_guide(self, self->asked_at, false, error))
        return false;
    self->twist_refused = true;
    self->tuning = false;
    return true;
}

/* A twist that needs many particles fits poorly, and its weights may have tails too rare to
 * measure. The bootstrap's are bounded by the density, so it is preferred unless it is hopeless. */
static bool weigh_against_bootstrap(ParticleEstimator *self, const Request *request, bool *sound,
                                    Error *error) {
    Noise plain;
    if (allocation_mean(&self->trial) < POOR_TWIST_PARTICLES)
        return true;
    if (!particle_measure(self, GUIDE_NONE, &self->trial, request, &plain, error))
        return false;
    *sound = plain.variance > HOPELESS_VARIANCE;
    free(plain.by_step);
    return true;
}

static Tuning finish(ParticleEstimator *self, const Noise *noise, bool capped) {
    const double rise = allocation_mean(&self->trial) / allocation_mean(&self->allocation);
    copy_allocation(&self->allocation, &self->trial);
    self->tuned = true;
    self->tuning = false;
    if (rise >= LARGE_RISE)
        return TUNING_RAISED;
    return capped && noise->variance > HOPELESS_VARIANCE ? TUNING_HOPELESS : TUNING_DONE;
}

/* Measures the trial, and then either adds to it or adopts it. */
static bool tune_particles(ParticleEstimator *self, const Pilot *pilot, bool tests_twist,
                           Tuning *outcome, Error *error) {
    const size_t least = self->guide.kind == GUIDE_TWIST ? LEAST_TWISTED : LEAST_UNTWISTED;
    if (!self->tuning)
        allocation_level(&self->trial, rung_for(least));
    const Request request = draws_request(pilot->draws, pilot->key);
    Noise noise;
    if (!particle_measure(self, self->guide.kind, &self->trial, &request, &noise, error))
        return false;
    const double room = most_particles(self, pilot) / allocation_mean(&self->trial);
    const bool enough = noise.variance <= TARGET_VARIANCE || room <= 1;
    bool sound = true;
    bool ok = !enough || !tests_twist || weigh_against_bootstrap(self, &request, &sound, error);
    if (ok && !sound) {
        ok = refuse_twist(self, error);
    } else if (ok && enough) {
        *outcome = finish(self, &noise, room <= 1 && !pilot->provisional);
    } else if (ok) {
        self->tuning = true;
        allocation_grow(&self->trial, noise.by_step, fmin(noise.variance / TARGET_VARIANCE, room));
    }
    free(noise.by_step);
    return ok;
}

/* Only the weights need the likelihood exact, so only for them is a twist put to the test. If
 * none passes here, the particles are tuned to do without, and none is tried elsewhere. */
bool particle_tune(Estimator *estimator, Purpose purpose, const Pilot *pilot, Tuning *outcome,
                   Error *error) {
    ParticleEstimator *self = (ParticleEstimator *)estimator;
    if (!particle_guide(self, self->asked_at, !self->twist_refused, error))
        return false;
    const bool tests_twist = purpose == FOR_WEIGHTS && self->guide.kind == GUIDE_TWIST;
    *outcome = TUNING_CONTINUES;
    if (tests_twist && !particle_audit(self, error))
        return false;
    const bool passed = tests_twist && self->guide.audit == AUDIT_PASSED;
    bool ok = true;
    if (purpose == FOR_WEIGHTS && twist_suits(particle_model(self)) && !self->twist_refused &&
        !passed)
        ok = refuse_twist(self, error);
    else if (particles_given(estimator->settings))
        *outcome = TUNING_DONE;
    else
        ok = tune_particles(self, pilot, tests_twist, outcome, error);
    if (!ok)
        return false;
    self->tuned_twisted = self->guide.kind == GUIDE_TWIST;
    copy_doubles(self->home, self->asked_at, pilot->q->p);
    for (size_t j = 0; j < pilot->q->p; j++)
        self->reach[j] = REACH * gaussian_sd(pilot->q, j);
    return true;
}

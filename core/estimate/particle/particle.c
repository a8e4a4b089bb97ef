#include "estimate/particle/particle.h"

#include "estimate/worker.h"
#include "support/hash.h"
#include "support/matrix.h"
#include "support/memory.h"

/* Where the search begins, before anything is measured. */
enum { FIRST_TWISTED = 4, FIRST_UNTWISTED = 64 };
/* A search that finds no likelihood after this many doublings will not be saved by more. */
enum { MOST_SEARCH_RUNGS = 5 * RUNGS_TO_DOUBLE };
enum { PILOT_DRAWS = 16 };
/* A child of a guide's key. Its trials take child 0. */
enum { KEY_AUDIT = 1 };

static const char *const guide_names[] = {
    [GUIDE_NONE] = "bootstrap", [GUIDE_PROPOSAL] = "proposal", [GUIDE_TWIST] = "twisted", NULL};

static bool suits(const Model *model, const FitSettings *settings) {
    (void)settings;
    return model_has_states(model);
}

static void level_untuned(ParticleEstimator *self) {
    if (self->tuned)
        return;
    const size_t first = self->guide.kind == GUIDE_TWIST ? FIRST_TWISTED : FIRST_UNTWISTED;
    allocation_level(&self->allocation, rung_for(first));
    allocation_raise(&self->allocation, (unsigned)min_size(self->search_rungs, MOST_SEARCH_RUNGS));
}

static Estimator *create(Pool *pool, const FitSettings *settings) {
    const Model *model = pool->likelihood.model;
    const size_t p = model->space.count;
    ParticleEstimator *self = NEW(ParticleEstimator, 1);
    *self = (ParticleEstimator){.base = {.promises = {.unbiased_likelihood = true,
                                                      .many_terms = true,
                                                      .same_everywhere = !twist_suits(model)},
                                         .points = settings->inner ? settings->inner : POINTS_SOBOL,
                                         .pilot_draws = PILOT_DRAWS},
                                .filters = NEW(Filter *, pool->team.threads),
                                .guide = guide_create(model),
                                .asked_at = NEW(double, p),
                                .guided_at = NEW(double, p),
                                .home = NEW(double, p),
                                .reach = NEW(double, p),
                                .allocation = allocation_create(model->series.count),
                                .tuned = particles_given(settings) > 0,
                                .trial = allocation_create(model->series.count)};
    fill_doubles(self->home, NAN, p);
    allocation_level(&self->allocation, rung_for(particles_given(settings)));
    level_untuned(self);
    return &self->base;
}

static void destroy(Estimator *estimator) {
    ParticleEstimator *self = (ParticleEstimator *)estimator;
    for (size_t thread = 0; thread < estimator->pool->team.threads; thread++)
        filter_free(self->filters[thread]);
    free(self->filters);
    guide_free(&self->guide);
    free(self->asked_at);
    free(self->guided_at);
    free(self->home);
    free(self->reach);
    allocation_free(&self->allocation);
    allocation_free(&self->trial);
    free(self);
}

Filter *particle_filter(ParticleEstimator *self, size_t thread) {
    if (!self->filters[thread])
        self->filters[thread] = filter_create(&self->base.pool->likelihood);
    return self->filters[thread];
}

FilterPlan particle_plan(const ParticleEstimator *self, const Allocation *allocation) {
    return (FilterPlan){self->guide.kind, &self->guide.path, allocation_particles(allocation),
                        self->base.points};
}

void particle_plan_free(FilterPlan *plan) { free((void *)plan->particles); }

typedef struct {
    ParticleEstimator *self;
    FilterTask task;
    void *context;
} Shift;

/* The pool counts what its samplers have spent. */
static bool run_counted(void *context, size_t task, size_t thread, Error *error) {
    const Shift *shift = context;
    Filter *filter = particle_filter(shift->self, thread);
    filter->stepper->tally = (Tally){0};
    const bool ok = shift->task(shift->context, task, filter, error);
    tally_add(&worker_for(shift->self->base.pool, thread)->sampler->tally, &filter->stepper->tally);
    return ok;
}

bool particle_run(ParticleEstimator *self, Job job, FilterTask task, double samples, Error *error) {
    Shift shift = {self, task, job.context};
    job.run = run_counted;
    job.context = &shift;
    return pool_run(self->base.pool, &job, samples, error);
}

/* The key follows from theta, so that a resumed fit makes the same guide. */
static Key guide_key(const ParticleEstimator *self, const double *theta) {
    return hash_bytes(HASH_START, theta, particle_model(self)->space.count * sizeof *theta);
}

bool particle_guide(ParticleEstimator *self, const double *theta, bool may_twist, Error *error) {
    const size_t bytes = particle_model(self)->space.count * sizeof *theta;
    if (self->has_guide && may_twist == self->may_twist && !memcmp(theta, self->guided_at, bytes))
        return true;
    guide_choose(&self->guide, particle_filter(self, 0), theta, may_twist, guide_key(self, theta),
                 error);
    if (self->tuned_twisted && self->guide.has_path)
        self->guide.kind = GUIDE_TWIST;
    memcpy(self->guided_at, theta, bytes);
    self->may_twist = may_twist;
    self->has_guide = cluster_agree(self->base.pool->team.cluster, error);
    return self->has_guide;
}

bool particle_audit(ParticleEstimator *self, Error *error) {
    if (self->guide.kind != GUIDE_TWIST || self->guide.audit != AUDIT_PENDING)
        return true;
    const Key key = guide_key(self, self->guided_at);
    for (size_t i = 0; i < min_size(self->audit_count, REMEMBERED_AUDITS); i++)
        if (self->audits[i].key == key) {
            self->guide.audit = self->audits[i].outcome;
            return true;
        }
    guide_audit(&self->guide, particle_filter(self, 0), self->guided_at, key_child(key, KEY_AUDIT),
                error);
    if (!cluster_agree(self->base.pool->team.cluster, error)) {
        self->guide.audit = AUDIT_PENDING;
        return false;
    }
    self->audits[self->audit_count++ % REMEMBERED_AUDITS] = (PastAudit){key, self->guide.audit};
    return true;
}

static bool is_near_home(const ParticleEstimator *self, const double *theta) {
    const Space *space = &particle_model(self)->space;
    double from[MAX_PARAMETERS];
    double to[MAX_PARAMETERS];
    bool near = all_finite(self->home, space->count) &&
                space_unconstrain(space, self->home, from) && space_unconstrain(space, theta, to);
    for (size_t j = 0; near && j < space->count; j++)
        near = fabs(to[j] - from[j]) <= self->reach[j];
    return near;
}

static bool adapt(Estimator *estimator, const double *theta, Error *error) {
    ParticleEstimator *self = (ParticleEstimator *)estimator;
    const double *centre = is_near_home(self, theta) ? self->home : theta;
    if (!particle_guide(self, centre, !self->twist_refused, error))
        return false;
    copy_doubles(self->asked_at, theta, particle_model(self)->space.count);
    level_untuned(self);
    return true;
}

static void raise_effort(Estimator *estimator, Purpose purpose) {
    ParticleEstimator *self = (ParticleEstimator *)estimator;
    if (particles_given(estimator->settings))
        return;
    if (purpose != FOR_WEIGHTS && self->search_rungs >= MOST_SEARCH_RUNGS)
        return;
    self->search_rungs += purpose == FOR_WEIGHTS ? 0 : RUNGS_TO_DOUBLE;
    allocation_raise(&self->allocation, RUNGS_TO_DOUBLE);
}

typedef struct {
    double value;
    uint64_t collapsed_at;
} Outcome;

typedef struct {
    const Request *request;
    FilterPlan plan;
    uint32_t *draws;
    size_t count;
    Outcome *outcomes;
} Estimating;

static bool estimate_lanes(void *context, size_t task, Filter *filter, Error *error) {
    const Estimating *work = context;
    const size_t p = filter->stepper->model->space.count;
    const size_t first = task * LANES;
    const size_t active = min_size(work->count - first, LANES);
    for (size_t lane = 0; lane < LANES; lane++) {
        const size_t draw = work->draws[first + (lane < active ? lane : 0)];
        stepper_take(filter->stepper, lane, work->request->theta + draw * p,
                     key_child(work->request->key, draw));
        filter->stepper->idle[lane] = lane >= active;
    }
    if (!filter_run(filter, &work->plan, NULL, error))
        return false;
    for (size_t lane = 0; lane < active; lane++)
        work->outcomes[first + lane] =
            (Outcome){filter->log_likelihood[lane], filter->collapsed_at[lane]};
    return true;
}

/* The row that stops even the thetas that get furthest is the likeliest culprit. */
static bool some_survive(const ParticleEstimator *self, const Estimating *work, Error *error) {
    const Model *model = particle_model(self);
    size_t furthest = 0;
    for (size_t i = 0; i < work->count; i++)
        furthest = max_size(furthest, work->outcomes[i].collapsed_at);
    if (!work->count || furthest == SIZE_MAX)
        return true;
    return FAIL(
        error, STATUS_FAILED,
        "the likelihood is zero wherever the search looked: the particle filter collapses "
        "by %s, which none of %u particles can explain at any of %zu values of the "
        "parameters. Check that row, allow the observations more noise, or give a start "
        "with --at and --spread.",
        series_row_name(&model->series, model->table, model->series.steps[furthest].row).text,
        work->plan.particles[furthest], work->count);
}

/* Each component of a mixture has its own twist, and none makes weights without an audit. The tuned
 * particles are too few to do without one that fails, so the filter that beat it takes its place.
 */
static FilterPlan plan_for(const ParticleEstimator *self, Purpose purpose) {
    if (purpose != FOR_WEIGHTS || self->guide.kind != GUIDE_TWIST ||
        self->guide.audit == AUDIT_PASSED)
        return particle_plan(self, &self->allocation);
    Allocation many = allocation_create(self->allocation.steps);
    allocation_level(&many, rung_for(guide_audit_particles(particle_model(self))));
    FilterPlan plan = particle_plan(self, &many);
    plan.guide = GUIDE_NONE;
    allocation_free(&many);
    return plan;
}

static bool estimate(Estimator *estimator, Purpose purpose, Request *request, Error *error) {
    ParticleEstimator *self = (ParticleEstimator *)estimator;
    if (purpose == FOR_WEIGHTS && !particle_audit(self, error))
        return false;
    Estimating work = {request, .plan = plan_for(self, purpose)};
    work.draws = request_draws(request, &work.count);
    work.outcomes = NEW(Outcome, work.count);
    const Job job = {.tasks = divide_up(work.count, LANES),
                     .context = &work,
                     .results = work.outcomes,
                     .result_bytes = work.count * sizeof(Outcome)};
    const double samples = (double)work.count * filter_samples(particle_model(self), &work.plan);
    bool ok = particle_run(self, job, estimate_lanes, samples, error);
    fill_doubles(request->value, -INFINITY, request->count);
    for (size_t i = 0; ok && i < work.count; i++)
        request->value[work.draws[i]] = work.outcomes[i].value;
    if (ok && purpose == FOR_SEARCH && self->search_rungs >= MOST_SEARCH_RUNGS)
        ok = some_survive(self, &work, error);
    free(work.outcomes);
    free(work.draws);
    particle_plan_free(&work.plan);
    return ok;
}

static double cost(const Estimator *estimator, Purpose purpose) {
    (void)purpose;
    const ParticleEstimator *self = (const ParticleEstimator *)estimator;
    FilterPlan plan = particle_plan(self, &self->allocation);
    const double samples = filter_samples(particle_model(self), &plan);
    particle_plan_free(&plan);
    return samples;
}

static void visit_allocation(Archive *archive, const char *name, Allocation *allocation) {
    archive_bytes(archive, name, allocation->rungs, allocation->steps);
    for (size_t t = 0; t < allocation->steps; t++)
        archive->damaged |= allocation->rungs[t] > TOP_RUNG;
}

static void visit(Estimator *estimator, Archive *archive) {
    ParticleEstimator *self = (ParticleEstimator *)estimator;
    const size_t p = particle_model(self)->space.count;
    archive_numbers(archive, "home", self->home, p);
    archive_numbers(archive, "reach", self->reach, p);
    self->guide.kind = archive_choice(archive, "guide", guide_names, self->guide.kind);
    archive_flag(archive, "tuned twisted", &self->tuned_twisted);
    archive_flag(archive, "twist refused", &self->twist_refused);
    visit_allocation(archive, "rungs", &self->allocation);
    archive_flag(archive, "tuned", &self->tuned);
    archive_count(archive, "search rungs", &self->search_rungs);
    visit_allocation(archive, "trial rungs", &self->trial);
    archive_flag(archive, "tuning", &self->tuning);
    self->has_guide &= !archive->in;
}

static void report(const Estimator *estimator, Result *result) {
    const ParticleEstimator *self = (const ParticleEstimator *)estimator;
    result->used.inner = estimator->points;
    result->filter.variance = NAN;
    result->filter.guide = guide_names[self->guide.kind];
    result->filter.mean_particles = allocation_mean(&self->allocation);
    result->filter.most_particles =
        rung_particles(self->allocation.rungs[allocation_busiest(&self->allocation)]);
}

const EstimatorType particle_estimator = {.name = "particle",
                                          .suits = suits,
                                          .create = create,
                                          .destroy = destroy,
                                          .adapt = adapt,
                                          .tune = particle_tune,
                                          .raise_effort = raise_effort,
                                          .estimate = estimate,
                                          .cost = cost,
                                          .visit = visit,
                                          .report = report,
                                          .examine = particle_examine};

/* What the filter shows at a finished fit's draws: whether it held up, and the states. */
#include "estimate/particle/particle.h"
#include "estimate/particle/smoother.h"
#include "support/matrix.h"
#include "support/memory.h"

enum { KEY_NOISE = 3, KEY_STATES = 4 };

/* Above the first variance, a fit pays e^v in draws. Above the second, the estimate is nearly
 * always far too low and now and then huge, which a few thousand draws may never show. */
static const double NOISY_VARIANCE = 2, COLLAPSED_VARIANCE = 4;
/* A step that took this many times the mean particles is worth a look. */
static const double OUTLYING = 8;
/* A row with this share of the variance is its cause, and not just the worst of many. */
static const double CULPRIT_SHARE = 0.2;

/* Each draw gives LANES paths. With these, a 5% quantile is good to a twentieth of an sd. Fewer are
 * taken if they would cost more than the seconds, or hold more than the values. */
enum { STATE_DRAWS = 250, LEAST_STATE_DRAWS = 25, MOST_PATH_VALUES = 1 << 24 };
static const double STATE_SECONDS = 2;

static RowName name_step(const Model *model, size_t t) {
    return series_row_name(&model->series, model->table, model->series.steps[t].row);
}

static void judge(const ParticleEstimator *self, const Noise *noise, Result *result) {
    const Model *model = result->model;
    const Allocation *allocation = &self->allocation;
    if (noise->variance <= NOISY_VARIANCE) {
        const size_t t = allocation_busiest(allocation);
        const uint32_t most = rung_particles(allocation->rungs[t]);
        if (most >= OUTLYING * allocation_mean(allocation))
            result_warn(
                result,
                "The model hardly expects %s: the particle filter needed %u particles there "
                "not to collapse, against %.0f on average. The fit allows for that. Check "
                "the value, and consider heavier tails.",
                name_step(model, t).text, most, allocation_mean(allocation));
        return;
    }
    size_t worst = 0;
    double total = 0;
    for (size_t t = 0; t < allocation->steps; t++) {
        total += noise->by_step[t];
        if (noise->by_step[t] > noise->by_step[worst])
            worst = t;
    }
    const bool alone = noise->by_step[worst] >= CULPRIT_SHARE * total;
    const bool collapsed = noise->variance > COLLAPSED_VARIANCE;
    (collapsed ? result_doubt : result_suspect)(
        result,
        "The particle filter %s %s %s: with %u particles there, the log-likelihood has a variance "
        "of %.3g. %s",
        collapsed ? "collapses" : "is noisy", alone ? "at" : "in many rows, and most at",
        name_step(model, worst).text, rung_particles(allocation->rungs[worst]), noise->variance,
        particles_given(self->base.settings)
            ? "Give more, or let mlvb choose them."
            : "Check the data there, allow the observations more noise or heavier tails, or give "
              "the plugin a proposal (see states.md).");
}

/* The first draws of the posterior, with those that a joint prior rules out marked. */
static Request request_first(const Result *result, size_t most, Key key) {
    const size_t count = min_size(result->draw_count, most);
    bool *outside = NEW(bool, count);
    draws_mark_outside(&result->model->space, result->draws, count, outside);
    return (Request){count, result->draws, outside, .key = key};
}

static bool check_noise(ParticleEstimator *self, Key key, Result *result, Error *error) {
    const Request request = request_first(result, self->base.pilot_draws, key);
    Noise noise;
    const bool ok =
        particle_measure(self, self->guide.kind, &self->allocation, &request, &noise, error);
    if (ok) {
        result->filter.variance = noise.variance;
        judge(self, &noise, result);
    }
    free(noise.by_step);
    free((void *)request.skip);
    return ok;
}

typedef struct {
    Request request;
    FilterPlan plan;
    size_t values; /* of one path */
    double *paths;
} Smoothing;

static bool smooth_one(void *context, size_t task, Filter *filter, Error *error) {
    const Smoothing *work = context;
    const double *theta = work->request.theta + task * filter->stepper->model->space.count;
    double *paths = work->paths + task * LANES * work->values;
    if (!work->request.skip[task])
        return smoother_draw(filter, &work->plan, theta, key_child(work->request.key, task), paths,
                             error);
    fill_doubles(paths, NAN, LANES * work->values);
    return true;
}

static Marginal summarise(const double *paths, size_t count, size_t stride, double *values) {
    Moments moments = {0};
    size_t n = 0;
    for (size_t i = 0; i < count; i++) {
        if (!isnan(paths[i * stride])) {
            values[n++] = paths[i * stride];
            moments_add(&moments, paths[i * stride]);
        }
    }
    if (!n)
        return (Marginal){NAN, NAN, NAN, NAN, NAN, NAN};
    return (Marginal){moments.mean,
                      sqrt(moments_variance(&moments)),
                      quantile_of(values, n, 0.05),
                      quantile_of(values, n, 0.5),
                      quantile_of(values, n, 0.95),
                      NAN};
}

static void keep_states(const Smoothing *work, Result *result) {
    const TimeSeries *series = &result->model->series;
    Smoothed *smoothed = &result->smoothed;
    for (size_t k = 0; k < series->states.count; k++)
        text_list_add(&smoothed->names, "%s", series->states.items[k]);
    for (size_t c = 0; smoothed->names.count < smoother_width(result->model); c++)
        text_list_add(&smoothed->names, "%s_rep", series->columns.items[c]);
    const size_t count = work->request.count * LANES;
    double *values = NEW(double, count);
    smoothed->marginals = NEW(Marginal, work->values);
    for (size_t i = 0; i < work->values; i++)
        smoothed->marginals[i] = summarise(work->paths + i, count, work->values, values);
    free(values);
}

static bool find_states(ParticleEstimator *self, Key key, Result *result, Error *error) {
    const Model *model = result->model;
    Smoothing work = {.plan = particle_plan(self, &self->allocation),
                      .values = model->series.rows * smoother_width(model)};
    const double each = 2 * LANES * filter_samples(model, &work.plan);
    const double affordable = fmin(STATE_SECONDS / (1e-9 * each * self->base.pool->sample_cost),
                                   MOST_PATH_VALUES / (double)(LANES * work.values));
    work.request =
        request_first(result, (size_t)fmin(fmax(affordable, LEAST_STATE_DRAWS), STATE_DRAWS), key);
    const size_t total = work.request.count * LANES * work.values;
    work.paths = NEW(double, total);
    const Job job = {.tasks = work.request.count,
                     .context = &work,
                     .results = work.paths,
                     .result_bytes = total * sizeof(double)};
    const bool ok = particle_run(self, job, smooth_one, each * (double)job.tasks, error);
    if (ok)
        keep_states(&work, result);
    free(work.paths);
    free((void *)work.request.skip);
    particle_plan_free(&work.plan);
    return ok;
}

bool particle_examine(Estimator *estimator, Key key, bool with_latents, Result *result,
                      Error *error) {
    ParticleEstimator *self = (ParticleEstimator *)estimator;
    return check_noise(self, key_child(key, KEY_NOISE), result, error) &&
           (!with_latents || find_states(self, key_child(key, KEY_STATES), result, error));
}

#include "estimate/particle/filter.h"

#include "support/matrix.h"
#include "support/memory.h"

MLVB_VECTOR_DECLARE(const CloudMath, cloud_math);

/* A lane is resampled once its log weights have this variance. Resampling even weights only adds
 * noise, while uneven ones spoil the balance of the quasi-random points. */
static const double UNEVEN = 0.05;
/* No untwisted normal has a square above this, so a plugin cannot be blamed for what follows one.
 */
static const double STRAYED = 64;

/* A twist that has gone wild adds huge terms to the log estimate and takes them off again, and all
 * else is lost in their rounding. What is left, often 0, would pass for a very good fit. So past
 * this size, a term is taken as the measure of how bad the fit is. */
static const double MOST_TERM = 1e10;

/* The children of a lane's key for a step. Those before these are the slots' streams. */
enum { KEY_POINTS = STATES_DRAW + 1, KEY_RESAMPLING };

Filter *filter_create(const Likelihood *likelihood) {
    const Model *model = likelihood->model;
    const size_t inputs = model->made.normals + model->made.uniforms;
    Filter *filter = NEW(Filter, 1);
    *filter = (Filter){.stepper = stepper_create(likelihood),
                       .cloud.dimension = model->made.latents,
                       .math = MLVB_VECTOR_PICK(cloud_math, model->isa),
                       .noise = NEW(double, inputs *MLVB_MAX_BATCH)};
    return filter;
}

static void cloud_free(Cloud *cloud) {
    particles_free(&cloud->particles);
    free(cloud->log_weight);
    free(cloud->look_ahead);
    free(cloud->weight);
    free(cloud->spare);
    free(cloud->order);
    free(cloud->ancestor);
}

void filter_free(Filter *filter) {
    if (!filter)
        return;
    stepper_free(filter->stepper);
    cloud_free(&filter->cloud);
    twist_free(&filter->twist);
    free(filter->noise);
    free(filter);
}

double filter_samples(const Model *model, const FilterPlan *plan) {
    double samples =
        plan->guide == GUIDE_TWIST ? (double)(model->series.count * twist_probe_rows(model)) : 0;
    for (size_t t = 0; t < model->series.count; t++)
        samples += plan->particles[t];
    return samples;
}

static void make_room(Filter *filter, const FilterPlan *plan) {
    const Model *model = filter->stepper->model;
    Cloud *cloud = &filter->cloud;
    size_t rows = 0;
    for (size_t t = 0; t < model->series.count; t++)
        rows = max_size(rows, plan->particles[t]);
    rows++; /* resampling writes one past the last */
    if (rows * LANES > cloud->particles.stride) {
        cloud_free(cloud);
        *cloud =
            (Cloud){particles_create(model, rows),          model->made.latents,
                    .log_weight = NEW(double, rows *LANES), .look_ahead = NEW(double, rows *LANES),
                    .weight = NEW(double, rows *LANES),     .spare = NEW(double, rows *LANES),
                    .order = NEW(int32_t, rows * LANES),    .ancestor = NEW(int32_t, rows * LANES)};
    }
    fill_doubles(cloud->look_ahead, 0, cloud->particles.stride);
}

static Key step_key(const Filter *filter, size_t lane, size_t t, uint64_t purpose) {
    return key_child(key_child(filter->stepper->keys[lane], t), purpose);
}

/* Takes the mean weight at the end of step t into a lane's estimate. */
static void bank(Filter *filter, size_t lane, double log_mean, size_t t) {
    filter->log_likelihood[lane] += log_mean;
    filter->largest_term[lane] = fmax(filter->largest_term[lane], fabs(log_mean));
    if (!(log_mean > LEAST_LOG_F) && filter->collapsed_at[lane] == SIZE_MAX) {
        filter->log_likelihood[lane] = -INFINITY;
        filter->collapsed_at[lane] = t;
        filter->stepper->idle[lane] = true;
    }
}

/* Resamples the lanes that need it, and leaves the others' particles in their sorted order. A
 * resampled particle's weight is 1 / psi, to undo the favour that it had. */
static const int32_t *choose_ancestors(Filter *filter, size_t t, size_t rows) {
    Cloud *cloud = &filter->cloud;
    const size_t count = cloud->particles.rows * LANES;
    double variance[LANES];
    bool due[LANES];
    bool any = false;
    filter->math->sort(cloud);
    filter->math->unevenness(cloud, variance);
    for (size_t lane = 0; lane < LANES; lane++) {
        const bool uneven = !(variance[lane] < UNEVEN) && !filter->stepper->idle[lane];
        due[lane] = uneven || rows != cloud->particles.rows;
        any |= due[lane];
    }
    if (!any)
        return cloud->order;
    double log_mean[LANES];
    double uniforms[LANES];
    filter->math->weigh(cloud, log_mean);
    for (size_t lane = 0; lane < LANES; lane++) /* 32 bits keep it clear of rounding at 0 and 1 */
        uniforms[lane] =
            ((double)(step_key(filter, lane, t, KEY_RESAMPLING) >> 32U) + 0.5) * 0x1p-32;
    filter->math->resample(cloud, rows, uniforms);
    for (size_t lane = 0; lane < LANES; lane++) {
        if (due[lane]) {
            bank(filter, lane, log_mean[lane], t - 1);
            for (size_t i = lane; i < count; i += LANES)
                cloud->log_weight[i] = -cloud->look_ahead[i];
        } else {
            for (size_t i = lane; i < count; i += LANES)
                cloud->ancestor[i] = cloud->order[i];
        }
    }
    return cloud->ancestor;
}

static void gather(double *restrict to, const double *from, const int32_t *indices, size_t count) {
    for (size_t i = 0; i < count; i += LANES)
        for (size_t lane = 0; lane < LANES; lane++)
            to[i + lane] = from[indices[i + lane]];
}

static void inherit(Filter *filter, size_t t, size_t rows) {
    Cloud *cloud = &filter->cloud;
    Particles *particles = &cloud->particles;
    int32_t *parents = (int32_t *)choose_ancestors(filter, t, rows);
    if (parents == cloud->order) {
        cloud->order = cloud->ancestor;
        cloud->ancestor = parents;
    }
    for (size_t k = 0; k < cloud->dimension; k++)
        gather(particles->previous + k * particles->stride, particles->x + k * particles->stride,
               parents, rows * LANES);
    double *log_weight = cloud->spare;
    gather(log_weight, cloud->log_weight, parents, rows * LANES);
    cloud->spare = cloud->log_weight;
    cloud->log_weight = log_weight;
}

static void draw_noise(Filter *filter, size_t t, PointKind kind) {
    const mlvb_model *made = &filter->stepper->model->made;
    const Particles *particles = &filter->cloud.particles;
    Lanes lanes;
    lanes.kind = kind;
    for (size_t lane = 0; lane < LANES; lane++)
        lanes.key[lane] = step_key(filter, lane, t, KEY_POINTS);
    for (size_t first = 0; first < particles->rows / 2; first += MAX_ROWS) {
        lanes.rows = min_size(particles->rows / 2 - first, MAX_ROWS);
        for (size_t lane = 0; lane < LANES; lane++)
            lanes.first[lane] = (uint32_t)first;
        points_fill(&filter->stepper->likelihood->points, &lanes, made->normals, made->uniforms,
                    filter->noise);
        filter->math->reflect(particles, filter->noise, first, lanes.rows, made->normals,
                              made->uniforms);
    }
}

static bool advance(Filter *filter, const FilterPlan *plan, size_t t, Error *error) {
    Stepper *stepper = filter->stepper;
    Cloud *cloud = &filter->cloud;
    const Step *step = &stepper->model->series.steps[t];
    if (step->first)
        fill_doubles(cloud->log_weight, 0, plan->particles[t] * LANES);
    else
        inherit(filter, t, plan->particles[t]);
    cloud->particles.rows = plan->particles[t];
    if (plan->guide == GUIDE_TWIST &&
        !filter->twist.steering->drift(&filter->twist, t, stepper, &cloud->particles, error))
        return false;
    draw_noise(filter, t, plan->points);
    if (plan->guide == GUIDE_TWIST) {
        double farthest[LANES] = {0};
        filter->twist.steering->steer(&filter->twist, t, cloud, farthest);
        for (size_t lane = 0; lane < LANES; lane++)
            stepper->excused[lane] |= farthest[lane] > STRAYED;
    }
    const StateSlot move =
        plan->guide == GUIDE_PROPOSAL && step->observed ? STATES_PROPOSE : STATES_MOVE;
    if (!stepper_call(stepper, move, t, &cloud->particles, cloud->log_weight, error))
        return false;
    if (plan->guide == GUIDE_TWIST)
        filter->twist.steering->look_ahead(&filter->twist, t, cloud);
    return !step->observed ||
           stepper_call(stepper, STATES_WEIGH, t, &cloud->particles, cloud->log_weight, error);
}

static void end_step(Filter *filter, const Watcher *watcher, size_t t) {
    const TimeSeries *series = &filter->stepper->model->series;
    const bool last = series_ends_at(series, t);
    if (!last && !watcher)
        return;
    double log_mean[LANES];
    double so_far[LANES];
    filter->math->weigh(&filter->cloud, log_mean);
    for (size_t lane = 0; lane < LANES; lane++) {
        so_far[lane] = filter->log_likelihood[lane] + log_mean[lane];
        if (last)
            bank(filter, lane, log_mean[lane], t);
    }
    if (watcher)
        watcher->step(watcher->context, filter, t, so_far);
}

bool filter_run(Filter *filter, const FilterPlan *plan, const Watcher *watcher, Error *error) {
    Stepper *stepper = filter->stepper;
    const Model *model = stepper->model;
    make_room(filter, plan);
    const uint64_t samples = (uint64_t)filter_samples(model, plan);
    for (size_t lane = 0; lane < LANES; lane++) {
        filter->log_likelihood[lane] = stepper->idle[lane] ? -INFINITY : 0;
        filter->collapsed_at[lane] = SIZE_MAX;
        filter->largest_term[lane] = 0;
        stepper->tally.samples += stepper->idle[lane] ? 0 : samples;
    }
    if (plan->guide == GUIDE_TWIST && !twist_prepare(&filter->twist, plan->path, stepper, error))
        return false;
    for (size_t t = 0; t < model->series.count && memchr(stepper->idle, false, LANES); t++) {
        if (!advance(filter, plan, t, error))
            return false;
        end_step(filter, watcher, t);
    }
    for (size_t lane = 0; lane < LANES; lane++)
        if (filter->largest_term[lane] > MOST_TERM)
            filter->log_likelihood[lane] =
                fmin(filter->log_likelihood[lane], -filter->largest_term[lane]);
    return true;
}

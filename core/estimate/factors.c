#include "estimate/factors.h"

#include <math.h>

#include "estimate/draws.h"
#include "estimate/worker.h"
#include "model/effects.h"
#include "support/matrix.h"
#include "support/memory.h"

/* Enough to know each effect's mean to a sixteenth of its sd. */
enum { EFFECT_DRAWS = 256 };
/* With fewer factors than this, each one's draws are dealt into so many tasks. */
enum { PARTS = 8 };
/* The most means that one call may write. */
enum { MOST_MOMENTS = 1 << 18 };

/* A factor's sums over thetas: of the heaviest sample's share, of 1 where the likelihood was not
 * zero, and then of each effect's mean and mean square. */
enum { SUM_SHARE, SUM_USED, SUM_MOMENTS };

typedef struct {
    Pool *pool;
    Weighing weighing;
    const EffectList *effects; /* or NULL */
    Request request;
    uint32_t *draws;
    size_t count, parts;
    size_t width; /* of the sums of all the factors, of which each part has its own */
    double *sums;
} Work;

static size_t sums_at(const Work *work, size_t factor) {
    return SUM_MOMENTS * factor + (work->effects ? 2 * work->effects->start[factor] : 0);
}

/* For each lane: the largest log f so far, and relative to it the sums of f, f x and f x^2. */
typedef struct {
    double top[LANES];
    double *sums;
    size_t width;
} Weighted;

static void add_batch(Weighted *weighted, const Sampler *sampler) {
    for (size_t i = 0; i < sampler->stride; i++) {
        double *top = &weighted->top[i % LANES];
        double *sums = weighted->sums + i % LANES * weighted->width;
        const double log_f = sampler->log_f[i];
        if (log_f > *top) {
            scale_by(sums, exp(*top - log_f), weighted->width);
            *top = log_f;
        }
        const double weight = isfinite(log_f) ? exp(log_f - *top) : 0;
        sums[0] += weight;
        for (size_t k = 0; weight > 0 && k < weighted->width / 2; k++) {
            const EffectMoments moments = sampler_effect(sampler, k, i);
            sums[1 + 2 * k] += weight * moments.mean;
            sums[2 + 2 * k] += weight * moments.square;
        }
    }
}

/* At the thetas in the worker's lanes. */
static bool weigh_lanes(const Work *work, Worker *worker, Weighted *weighted, Error *error) {
    Lanes *lanes = &worker->call.lanes;
    const size_t effects = weighted->width / 2;
    worker->call.want = effects ? WANT_LATENTS : WANT_LOG_F;
    if (work->effects && work->effects->table.moments) {
        worker->call.want = WANT_MOMENTS;
        worker->call.moments = work->effects->table.moments;
        worker->call.effects = effects;
    }
    lanes->kind = work->weighing.points;
    lanes->rows = min_size(work->weighing.samples, work->pool->likelihood.max_rows);
    while (lanes->rows > 1 && lanes->rows * LANES * effects > MOST_MOMENTS)
        lanes->rows /= 2;
    fill_doubles(weighted->top, -INFINITY, LANES);
    fill_doubles(weighted->sums, 0, LANES * weighted->width);
    for (size_t first = 0; first < work->weighing.samples; first += lanes->rows) {
        for (size_t lane = 0; lane < LANES; lane++)
            lanes->first[lane] = (uint32_t)first;
        if (!sampler_run(worker->sampler, &worker->call, error))
            return false;
        add_batch(weighted, worker->sampler);
    }
    return true;
}

static bool run_task(void *context, size_t task, size_t thread, Error *error) {
    const Work *work = context;
    const size_t factor = task / work->parts;
    const size_t part = task % work->parts;
    const size_t width = 1 + 2 * (work->effects ? effect_list_count(work->effects, factor) : 0);
    double *total = work->sums + part * work->width + sums_at(work, factor);
    Worker *worker = worker_for(work->pool, thread);
    Weighted weighted = {.sums = NEW(double, LANES *width), .width = width};
    bool ok = true;
    for (size_t done = part * LANES; ok && done < work->count; done += work->parts * LANES) {
        worker_take_draws(worker, &work->request, work->draws + done,
                          min_size(LANES, work->count - done));
        worker_take_factor(worker, factor);
        ok = weigh_lanes(work, worker, &weighted, error);
        for (size_t lane = 0; lane < worker->call.active; lane++) {
            const double *sums = weighted.sums + lane * width;
            total[SUM_SHARE] += sums[0] > 0 ? 1 / sums[0] : 1;
            total[SUM_USED] += sums[0] > 0;
            add_scaled(total + SUM_MOMENTS, sums[0] > 0 ? 1 / sums[0] : 0, sums + 1, width - 1);
        }
    }
    free(weighted.sums);
    return ok;
}

/* Over the first of the posterior's draws. Leaves work->sums to be freed. */
static bool weigh(Work *work, const Result *result, size_t draws, Error *error) {
    const size_t factors = result->model->made.factors;
    bool *outside = NEW(bool, draws);
    work->request = (Request){min_size(result->draw_count, draws), result->draws, outside,
                              .key = work->weighing.key};
    draws_mark_outside(&result->model->space, result->draws, work->request.count, outside);
    work->draws = request_draws(&work->request, &work->count);
    work->parts = factors < PARTS ? PARTS : 1;
    work->width = sums_at(work, factors);
    work->sums = NEW(double, work->parts * work->width);
    const Job job = {.tasks = factors * work->parts,
                     .run = run_task,
                     .context = work,
                     .results = work->sums,
                     .result_bytes = work->parts * work->width * sizeof(double)};
    const size_t samples = factors * round_up(work->count, LANES) * work->weighing.samples;
    const bool ok = pool_run(work->pool, &job, (double)samples, error);
    for (size_t part = 1; part < work->parts; part++)
        add_scaled(work->sums, 1, work->sums + part * work->width, work->width);
    free(work->draws);
    free(outside);
    return ok;
}

bool factors_heaviest_shares(Pool *pool, Weighing weighing, const Result *result, double *shares,
                             Error *error) {
    Work work = {.pool = pool, .weighing = weighing};
    const bool ok = weigh(&work, result, LANES, error);
    for (size_t factor = 0; factor < result->model->made.factors; factor++)
        shares[factor] = work.sums[sums_at(&work, factor) + SUM_SHARE] / (double)work.count;
    free(work.sums);
    return ok;
}

typedef struct {
    mlvb_effect_label label;
    size_t index;
    double mean, sd;
} Row;

static int compare_rows(const void *first, const void *second) {
    const Row *a = first;
    const Row *b = second;
    if (a->label.place != b->label.place)
        return a->label.place < b->label.place ? -1 : 1;
    return (a->index > b->index) - (a->index < b->index);
}

static void tabulate(const Work *work, Effects *effects) {
    const EffectList *list = work->effects;
    const size_t total = effect_list_total(list);
    Row *rows = NEW(Row, total);
    for (size_t factor = 0, i = 0; i < total; factor++) {
        const double *sums = work->sums + sums_at(work, factor);
        for (size_t k = 0; k < effect_list_count(list, factor); k++, i++) {
            const double mean = sums[SUM_MOMENTS + 2 * k] / sums[SUM_USED];
            const double square = sums[SUM_MOMENTS + 2 * k + 1] / sums[SUM_USED];
            rows[i] = (Row){effect_list_label(list, factor, k), i, mean,
                            sqrt(fmax(square - mean * mean, 0))};
        }
    }
    qsort(rows, total, sizeof *rows, compare_rows);
    effects->mean = NEW(double, total);
    effects->sd = NEW(double, total);
    for (size_t i = 0; i < total; i++) {
        const mlvb_effect_label *label = &rows[i].label;
        if (rows->label.grouping)
            text_list_add(&effects->groupings, "%s", label->grouping ? label->grouping : "");
        text_list_add(&effects->groups, "%s", label->group ? label->group : "");
        text_list_add(&effects->names, "%s", label->effect ? label->effect : "");
        effects->mean[i] = rows[i].mean;
        effects->sd[i] = rows[i].sd;
    }
    free(rows);
}

bool factors_find_effects(Pool *pool, Weighing weighing, Result *result, Error *error) {
    EffectList list = effect_list_create(result->model);
    Work work = {.pool = pool, .weighing = weighing, .effects = &list};
    const bool ok = effect_list_total(&list) == 0 || weigh(&work, result, EFFECT_DRAWS, error);
    if (ok && work.sums)
        tabulate(&work, &result->effects);
    free(work.sums);
    effect_list_free(&list);
    return ok;
}

/* Each factor on its own: at each theta its samples are weighted by f. */
#include <math.h>

#include "estimate/multilevel/design.h"
#include "estimate/worker.h"
#include "support/matrix.h"
#include "support/memory.h"

typedef struct {
    Pool *pool;
    const Design *design;
    const Request *request;
    uint32_t *draws;
    size_t count, effects;
    double *moments;
} Work;

/* For each lane: the largest log f so far, and relative to it the sums of f, f x and f x^2. */
typedef struct {
    double top[LANES];
    double *sums;
} Weighted;

static void add_batch(Weighted *weighted, const Sampler *sampler, size_t effects) {
    const size_t width = 1 + 2 * effects;
    for (size_t i = 0; i < sampler->stride; i++) {
        double *top = &weighted->top[i % LANES];
        double *sums = weighted->sums + i % LANES * width;
        const double log_f = sampler->log_f[i];
        if (log_f > *top) {
            scale_by(sums, exp(*top - log_f), width);
            *top = log_f;
        }
        const double weight = isfinite(log_f) ? exp(log_f - *top) : 0;
        sums[0] += weight;
        for (size_t k = 0; weight > 0 && k < effects; k++) {
            const double x = sampler_latent(sampler, k, i);
            sums[1 + 2 * k] += weight * x;
            sums[2 + 2 * k] += weight * x * x;
        }
    }
}

static bool run_task(void *context, size_t factor, size_t thread, Error *error) {
    const Work *work = context;
    const size_t width = 1 + 2 * work->effects;
    double *moments = work->moments + factor * width;
    Worker *worker = worker_for(work->pool, thread);
    Lanes *lanes = &worker->call.lanes;
    Weighted weighted = {.sums = NEW(double, LANES *width)};
    double used = 0;
    bool ok = true;
    for (size_t done = 0; ok && done < work->count; done += LANES) {
        worker_take_draws(worker, work->request, work->draws + done,
                          min_size(LANES, work->count - done));
        worker_take_factor(worker, factor);
        worker->call.want = work->effects ? WANT_LATENTS : WANT_LOG_F;
        lanes->kind = work->design->points;
        lanes->rows = min_size(work->design->m0, work->pool->likelihood.max_rows);
        fill_doubles(weighted.top, -INFINITY, LANES);
        fill_doubles(weighted.sums, 0, LANES * width);
        for (size_t first = 0; ok && first < work->design->m0; first += lanes->rows) {
            for (size_t lane = 0; lane < LANES; lane++)
                lanes->first[lane] = (uint32_t)first;
            ok = sampler_run(worker->sampler, &worker->call, error);
            if (ok)
                add_batch(&weighted, worker->sampler, work->effects);
        }
        for (size_t lane = 0; lane < worker->call.active; lane++) {
            const double *sums = weighted.sums + lane * width;
            moments[0] += sums[0] > 0 ? 1 / sums[0] : 1;
            add_scaled(moments + 1, sums[0] > 0 ? 1 / sums[0] : 0, sums + 1, width - 1);
            used += sums[0] > 0;
        }
    }
    moments[0] /= (double)work->count;
    scale_by(moments + 1, 1 / used, width - 1);
    free(weighted.sums);
    return ok;
}

bool design_weigh_factors(Pool *pool, const Design *design, const Request *request, size_t effects,
                          double *moments, Error *error) {
    const size_t factors = pool->likelihood.model->made.factors;
    Work work = {pool, design, request, NULL, 0, effects, moments};
    work.draws = request_draws(request, &work.count);
    const size_t entries = factors * (1 + 2 * effects);
    fill_doubles(moments, 0, entries);
    const Job job = {.tasks = factors,
                     .run = run_task,
                     .context = &work,
                     .results = moments,
                     .result_bytes = entries * sizeof(double)};
    const bool ok =
        pool_run(pool, &job, (double)(factors * round_up(work.count, LANES) * design->m0), error);
    free(work.draws);
    return ok;
}

/* A simulator's summaries themselves, without the kernel. */
#include <math.h>

#include "estimate/bulk.h"
#include "estimate/worker.h"
#include "support/matrix.h"
#include "support/memory.h"

typedef struct {
    Pool *pool;
    const Request *request;
    PointKind points;
    uint32_t *draws;
    size_t count;
    double *summaries;
} Work;

static bool run_task(void *context, size_t task, size_t thread, Error *error) {
    const Work *work = context;
    const size_t d = model_summaries(work->pool->likelihood.model);
    const uint32_t *draws = work->draws + task * LANES;
    const size_t active = min_size(LANES, work->count - task * LANES);
    Worker *worker = worker_for(work->pool, thread);
    worker_take_draws(worker, work->request, draws, active);
    worker_take_factor(worker, 0); /* so that one key gives every data set the same randomness */
    worker->call.factor = work->request->factor;
    worker->call.want = WANT_LOG_F;
    worker->call.lanes.rows = 1;
    worker->call.lanes.kind = work->points;
    if (!sampler_run(worker->sampler, &worker->call, error))
        return false;
    for (size_t lane = 0; lane < active; lane++)
        for (size_t k = 0; k < d; k++)
            work->summaries[draws[lane] * d + k] = worker->sampler->s[k * LANES + lane];
    return true;
}

bool pool_summaries(Pool *pool, const Request *request, PointKind points, double *summaries,
                    Error *error) {
    if (model_is_bulk(pool->likelihood.model))
        return pool_bulk_summaries(pool, request, summaries, error);
    const size_t d = model_summaries(pool->likelihood.model);
    Work work = {pool, request, points, NULL, 0, summaries};
    work.draws = request_draws(request, &work.count);
    fill_doubles(summaries, 0, request->count * d);
    const size_t tasks = divide_up(work.count, LANES);
    const Job job = {.tasks = tasks,
                     .run = run_task,
                     .context = &work,
                     .grain = pool_grain(pool, (double)work.count, tasks),
                     .results = summaries,
                     .result_bytes = request->count * d * sizeof(double)};
    const bool ok = pool_run(pool, &job, (double)(tasks * LANES), error);
    for (size_t i = 0; request->skip && i < request->count; i++)
        fill_doubles(summaries + i * d, INFINITY, request->skip[i] ? d : 0);
    free(work.draws);
    return ok;
}

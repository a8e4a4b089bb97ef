/* The plain estimate from a plugin's sweep, which spares a call and a logarithm for each sample. */
#include "model/sweep.h"
#include "estimate/multilevel/plan.h"
#include "support/memory.h"

/* Samples of one theta in a task: enough to outweigh the call, and few enough to stop soon. */
enum { TASK_SAMPLES = 4 * SWEEP_FACTORS };

/* A task is eight draws over one span of factors. */
typedef struct {
    Pool *pool;
    const Request *request;
    SweepCall call;
    uint32_t *draws;
    size_t count, spans, span_size;
    double *sums; /* [task][lane] */
} Work;

bool sweep_suits(const Pool *pool, const Design *design, const Request *request) {
    mlvb_sweep table;
    return design->may_sweep && design->points == POINTS_LATTICE &&
           (design->m0 & (design->m0 - 1)) == 0 && design->m0 <= TASK_SAMPLES &&
           !request->gradient && !request->variance && model_sweep(pool->likelihood.model, &table);
}

static bool run_task(void *context, size_t index, size_t thread, Error *error) {
    const Work *work = context;
    const size_t done = index / work->spans * LANES;
    Worker *worker = worker_for(work->pool, thread);
    worker_take_draws(worker, work->request, work->draws + done,
                      min_size(LANES, work->count - done));
    SweepCall call = work->call;
    call.first = index % work->spans * work->span_size;
    call.count = min_size(work->span_size, work->pool->likelihood.model->made.factors - call.first);
    call.theta = worker->theta;
    call.keys = worker->draw_keys;
    return sweep_run(worker->sampler, &call, work->sums + index * LANES, error);
}

static void add_up(const Work *work, Request *request) {
    for (size_t i = 0; i < request->count; i++)
        request->value[i] = request->skip && request->skip[i] ? -INFINITY : 0;
    for (size_t i = 0; i < work->count; i++)
        for (size_t span = 0; span < work->spans; span++)
            request->value[work->draws[i]] +=
                work->sums[(i / LANES * work->spans + span) * LANES + i % LANES];
}

bool sweep_and_sum(Pool *pool, const Design *design, Request *request, Error *error) {
    const Model *model = pool->likelihood.model;
    Work work = {pool, request, .call.points = design->m0,
                 .span_size = min_size(TASK_SAMPLES / design->m0, SWEEP_FACTORS)};
    model_sweep(model, &work.call.table);
    work.draws = request_draws(request, &work.count);
    work.spans = divide_up(model->made.factors, work.span_size);
    const size_t tasks = divide_up(work.count, LANES) * work.spans;
    const double samples = (double)(round_up(work.count, LANES) * model->made.factors * design->m0);
    work.sums = NEW(double, tasks *LANES);
    const Job job = {.tasks = tasks,
                     .run = run_task,
                     .context = &work,
                     .grain = pool_grain(pool, samples, tasks),
                     .results = work.sums,
                     .result_bytes = tasks * LANES * sizeof(double)};
    const bool ok = pool_run(pool, &job, samples, error);
    if (ok)
        add_up(&work, request);
    free(work.sums);
    free(work.draws);
    return ok;
}

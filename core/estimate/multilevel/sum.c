/* Carrying out a plan, and adding up its tasks in order. */
#include <mlvb/vector.h>

#include "estimate/multilevel/plan.h"
#include "support/matrix.h"
#include "support/memory.h"
#include "support/statistics.h"

MLVB_VECTOR_DECLARE(const LadderMath, ladder_math);

typedef struct {
    Pool *pool;
    const LadderMath *math;
    const Plan *plan;
    Request *request;
    size_t size; /* of one task's result */
    double *results;
} Work;

static Worker *ladder_worker(Pool *pool, size_t thread) {
    Worker *worker = worker_for(pool, thread);
    if (!worker->stack)
        worker->stack =
            NEW(double, LADDER_NODES *node_doubles(pool->likelihood.model->space.count));
    return worker;
}

static bool run_task(void *context, size_t index, size_t thread, Error *error) {
    const Work *work = context;
    const Plan *plan = work->plan;
    const Task *task = &plan->tasks[index];
    const Group *group = &plan->groups[task->group];
    double *out = work->results + index * work->size;
    Worker *worker = ladder_worker(work->pool, thread);
    worker->call.want = work->request->gradient ? WANT_GRADIENT : WANT_LOG_F;
    worker->call.lanes.kind = plan->points;
    worker_take_draws(worker, work->request, group->draws + task->lane,
                      task->split ? 1 : group->active);
    if (task->split) {
        worker->call.active = LANES;
        worker_take_factor(worker, task->factor);
        return work->math->piece(worker, plan_ladder(plan, group, task->factor), task->cuts,
                                 task->piece, out, error);
    }
    for (size_t factor = task->factor; factor < task->end; factor++) {
        const double copies = plan_copies(plan, factor);
        const Ladder *ladder = plan_ladder(plan, group, factor);
        if (copies == 0 || plan_splits(plan, group, ladder))
            continue;
        worker_take_factor(worker, factor);
        if (!work->math->whole(worker, ladder, copies, out, error))
            return false;
    }
    return true;
}

static void add_lane(Request *request, size_t draw, const double *lane, size_t entries) {
    request->value[draw] += lane[TOTAL_VALUE * LANES];
    request->patched += (size_t)lane[TOTAL_PATCHED * LANES];
    if (request->variance)
        request->variance[draw] += lane[TOTAL_VARIANCE * LANES];
    for (size_t j = 0; j < entries; j++)
        request->gradient[draw * entries + j] += lane[(TOTAL_GRADIENT + j) * LANES];
}

static void add_up(const Work *work) {
    const Plan *plan = work->plan;
    Request *request = work->request;
    const size_t entries = plan->ladders[0].entries;
    for (size_t i = 0; i < request->count; i++)
        request->value[i] = request->skip && request->skip[i] ? -INFINITY : 0;
    fill_doubles(request->variance, 0, request->variance ? request->count : 0);
    fill_doubles(request->gradient, 0, request->count * entries);
    double *joined = NEW(double, work->size);
    for (size_t index = 0; index < plan->task_count; index++) {
        const Task *task = &plan->tasks[index];
        const Group *group = &plan->groups[task->group];
        const double *result = work->results + index * work->size;
        if (!task->split) {
            for (size_t lane = 0; lane < group->active; lane++)
                add_lane(request, group->draws[lane], result + lane, entries);
        } else if (task->piece == 0) {
            fill_doubles(joined, 0, work->size);
            work->math->join(ladder_worker(work->pool, 0), plan_ladder(plan, group, task->factor),
                             task->cuts, result, joined);
            scale_by(joined, plan_copies(plan, task->factor), work->size);
            add_lane(request, group->draws[task->lane], joined, entries);
        }
    }
    free(joined);
}

/* The data and proposals of this many factors may not fit in a cache. Every draw then takes its
 * turn at one run of factors before the next is fetched. */
static size_t *order_by_factor(const Plan *plan, size_t factors) {
    enum { MANY_FACTORS = 1000 };
    if (factors < MANY_FACTORS)
        return NULL;
    double *firsts = NEW(double, plan->task_count);
    for (size_t t = 0; t < plan->task_count; t++)
        firsts[t] = plan->tasks[t].factor;
    size_t *order = sorting_order(firsts, plan->task_count);
    free(firsts);
    return order;
}

bool plan_and_sum(Pool *pool, const Design *design, const uint8_t *doublings, Request *request,
                  Error *error) {
    Plan *plan = plan_create(pool, design, doublings, request);
    const size_t size = node_doubles(plan->ladders[0].entries);
    Work work = {pool, MLVB_VECTOR_PICK(ladder_math, pool->likelihood.model->isa),
                 plan, request,
                 size, NEW(double, plan->task_count *size)};
    size_t *order = order_by_factor(plan, pool->likelihood.model->made.factors);
    const Job job = {.tasks = plan->task_count,
                     .run = run_task,
                     .context = &work,
                     .costs = plan->costs,
                     .order = order,
                     .grain = pool_grain(pool, plan->samples, plan->task_count),
                     .results = work.results,
                     .result_bytes = plan->task_count * size * sizeof(double)};
    const bool ok = pool_run(pool, &job, plan->samples, error);
    if (ok)
        add_up(&work);
    free(order);
    free(work.results);
    plan_free(plan);
    return ok;
}

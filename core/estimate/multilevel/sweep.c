/* The plain estimate from a plugin's sweep, which spares a call and a logarithm for each sample. */
#include "model/sweep.h"
#include "estimate/multilevel/plan.h"
#include "support/memory.h"

/* A fit's sweep may differ from the sampling slots by this many nats, which no weight would show,
 * and this share of the log-likelihood, which allows single precision. */
static const double HARMLESS_NATS = 0.01, HARMLESS_SHARE = 1e-6;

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
           (design->m0 & (design->m0 - 1)) == 0 && design->m0 <= SWEEP_SAMPLES &&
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
                 .span_size = sweep_most_factors(design->m0)};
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

bool sweep_audit(Pool *pool, const Design *design, Request request, Error *error) {
    if (!sweep_suits(pool, design, &request))
        return true;
    double swept[LANES];
    double sampled[LANES];
    request.count = min_size(request.count, LANES);
    request.value = swept;
    if (!sweep_and_sum(pool, design, &request, error))
        return false;
    request.value = sampled;
    if (!plan_and_sum(pool, design, NULL, &request, error))
        return false;
    for (size_t i = 0; i < request.count; i++) {
        const double allowed =
            HARMLESS_NATS + HARMLESS_SHARE * fmin(fabs(swept[i]), fabs(sampled[i]));
        if (swept[i] != sampled[i] && !(fabs(swept[i] - sampled[i]) <= allowed))
            return FAIL(error, STATUS_FAILED,
                        "the plugin's log_means gives a log-likelihood of %.9g where its sampling "
                        "slots give %.9g, from the same points. Mend it: `mlvb check` shows where "
                        "they part.",
                        swept[i], sampled[i]);
    }
    return true;
}

#include "estimate/bulk.h"

#include <math.h>

#include "estimate/worker.h"
#include "model/bulk.h"
#include "support/hash.h"
#include "support/matrix.h"
#include "support/memory.h"

enum { BATCHES_IN_A_REQUEST = 16 };

typedef struct {
    const Pool *pool;
    const Request *request;
    uint32_t *draws;
    /* For each of those draws its outcome, and then its summaries. A pending row is all zero, so
     * that the ranks' tables can be merged. */
    Rows table;
} Work;

static RowOutcome outcome_of(const Work *work, size_t row) {
    const double code = rows_at(&work->table, row)[0];
    return code >= ROW_DONE && code <= ROW_FAILED ? (RowOutcome)code : ROW_PENDING;
}

/* As the sampler would make it for the draw's first sample, of any data set. */
static uint64_t seed_of(const Work *work, size_t draw) {
    const Key draw_key = key_child(key_child(work->request->key, 0), draw);
    return key_child(key_child(draw_key, 0), 0);
}

static bool simulate_rows(const Work *work, const size_t *rows, size_t count, Error *error) {
    const Likelihood *likelihood = &work->pool->likelihood;
    const size_t p = likelihood->model->space.count;
    const size_t d = model_summaries(likelihood->model);
    double *theta = NEW(double, count *(p + d));
    uint64_t *seeds = NEW(uint64_t, count);
    const BulkCall call = {work->request->factor, count, theta, seeds, theta + count * p,
                           NEW(RowOutcome, count)};
    for (size_t i = 0; i < count; i++) {
        const size_t draw = work->draws[rows[i]];
        copy_doubles(theta + i * p, work->request->theta + draw * p, p);
        seeds[i] = seed_of(work, draw);
    }
    const bool ok = bulk_simulate(likelihood, &call, error);
    for (size_t i = 0; i < count; i++) {
        if (call.outcomes[i] == ROW_PENDING)
            continue;
        double *row = rows_at(&work->table, rows[i]);
        row[0] = call.outcomes[i];
        copy_doubles(row + 1, call.summaries + i * d, d);
    }
    free(call.outcomes);
    free(seeds);
    free(theta);
    return ok;
}

static bool run_batch(void *context, size_t task, size_t thread, Error *error) {
    (void)thread;
    const Work *work = context;
    const size_t size = work->pool->likelihood.model->bulk.batch_size;
    const size_t end = min_size((task + 1) * size, work->table.count);
    size_t *pending = NEW(size_t, end - task * size);
    size_t count = 0;
    for (size_t row = task * size; row < end; row++)
        if (outcome_of(work, row) == ROW_PENDING)
            pending[count++] = row;
    const bool ok = !count || simulate_rows(work, pending, count, error);
    free(pending);
    return ok;
}

static uint64_t fingerprint(const Work *work, size_t count) {
    const size_t p = work->pool->likelihood.model->space.count;
    uint64_t hash = key_child(work->request->key, work->request->factor);
    for (size_t row = 0; row < count; row++)
        hash = hash_bytes(hash, work->request->theta + work->draws[row] * p, p * sizeof(double));
    return hash;
}

static void open_table(Pool *pool, Work *work, size_t count, uint64_t request) {
    const Rows empty = {.width = pool->unfinished.width};
    if (pool->unfinished_request == request && pool->unfinished.count == count) {
        work->table = pool->unfinished;
        pool->unfinished = empty;
    } else {
        work->table = empty;
        fill_doubles(rows_add(&work->table, count), 0, count * empty.width);
    }
}

/* Rows from an earlier attempt count too, since a step that is cut short is never charged. */
static void hand_over(Pool *pool, const Work *work, double *summaries) {
    const size_t d = work->table.width - 1;
    for (size_t row = 0; row < work->table.count; row++) {
        const RowOutcome outcome = outcome_of(work, row);
        pool->tally.samples += outcome != ROW_PENDING;
        pool->tally.failures += outcome == ROW_FAILED;
        if (outcome == ROW_DONE)
            copy_doubles(summaries + work->draws[row] * d, rows_at(&work->table, row) + 1, d);
    }
}

static bool run_batches(Pool *pool, Work *work, size_t count, double *summaries, Error *error) {
    const uint64_t request = fingerprint(work, count);
    open_table(pool, work, count, request);
    const Job job = {.tasks = divide_up(count, pool->likelihood.model->bulk.batch_size),
                     .run = run_batch,
                     .context = work,
                     .results = work->table.values,
                     .result_bytes = count * work->table.width * sizeof(double)};
    const bool ok = pool_run(pool, &job, (double)count, error);
    if (!ok)
        pool->team.cluster->merge(job.results, job.result_bytes);
    hand_over(pool, work, summaries);
    rows_free(ok ? &work->table : &pool->unfinished);
    if (!ok) {
        pool->unfinished = work->table;
        pool->unfinished_request = request;
    }
    return ok;
}

bool pool_bulk_summaries(Pool *pool, const Request *request, double *summaries, Error *error) {
    size_t count = 0;
    Work work = {pool, request, .draws = request_draws(request, &count)};
    fill_doubles(summaries, INFINITY, request->count * model_summaries(pool->likelihood.model));
    const bool ok = !count || run_batches(pool, &work, count, summaries, error);
    free(work.draws);
    return ok;
}

size_t pool_bulk_request(const Pool *pool) {
    return BATCHES_IN_A_REQUEST * pool->likelihood.model->bulk.batch_size;
}

void pool_visit_unfinished(Pool *pool, Archive *archive) {
    archive_count(archive, "unfinished request", &pool->unfinished_request);
    archive_rows(archive, "unfinished rows", &pool->unfinished);
}

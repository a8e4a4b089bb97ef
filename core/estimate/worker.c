#include "estimate/worker.h"

#include "support/memory.h"

Worker *worker_for(Pool *pool, size_t thread) {
    Worker *worker = &pool->workers[thread];
    if (!worker->sampler) {
        const size_t p = pool->likelihood.model->space.count;
        worker->sampler = sampler_create(&pool->likelihood);
        worker->call.theta = worker->theta = NEW(double, p *LANES);
    }
    return worker;
}

void worker_take_draws(Worker *worker, const Request *request, const uint32_t *draws,
                       size_t active) {
    const size_t p = worker->sampler->likelihood->model->space.count;
    const Key samples_key = key_child(request->key, 0);
    worker->call.active = active;
    for (size_t lane = 0; lane < LANES; lane++) {
        const size_t draw = draws[lane < active ? lane : 0];
        worker->draw_keys[lane] = key_child(samples_key, draw);
        worker->call.lanes.first[lane] = 0;
        for (size_t j = 0; j < p; j++)
            worker->theta[j * LANES + lane] = request->theta[draw * p + j];
    }
}

uint32_t *request_draws(const Request *request, size_t *count) {
    uint32_t *draws = NEW(uint32_t, request->count);
    *count = 0;
    for (size_t i = 0; i < request->count; i++)
        if (!request->skip || !request->skip[i])
            draws[(*count)++] = (uint32_t)i;
    return draws;
}

size_t pool_grain(const Pool *pool, double samples, size_t tasks) {
    const double cost = pool->sample_cost * samples / (double)max_size(tasks, 1);
    return min_size((size_t)(TASK_COST / 4 / (cost + 100)), tasks / (16 * pool->team.threads));
}

static void collect_tallies(Pool *pool) {
    const Cluster *cluster = pool->team.cluster;
    Tally *tallies = NEW(Tally, cluster->size);
    for (size_t thread = 0; thread < pool->team.threads; thread++) {
        Sampler *sampler = pool->workers[thread].sampler;
        if (sampler) {
            tally_add(&tallies[cluster->rank], &sampler->tally);
            sampler->tally = (Tally){0};
        }
    }
    cluster->merge(tallies, cluster->size * sizeof *tallies);
    for (size_t rank = 0; rank < cluster->size; rank++)
        tally_add(&pool->tally, &tallies[rank]);
    free(tallies);
}

bool pool_run(Pool *pool, const Job *job, double samples, Error *error) {
    if (pool->max_samples && (double)pool->tally.samples + samples > (double)pool->max_samples)
        return FAIL(error, STATUS_STOPPED, "the budget of --max-samples was spent");
    const size_t concurrency = pool->likelihood.model->bulk.concurrency;
    Team callers = pool->team;
    callers.threads = concurrency ? min_size(concurrency, callers.threads) : callers.threads;
    const bool ok = team_run(&callers, job, error);
    collect_tallies(pool);
    return ok;
}

#include "estimate/pool.h"

#include "estimate/worker.h"
#include "support/matrix.h"
#include "support/memory.h"

/* A plugin that does not say is taken at its size. One that takes a sample at a time is seldom
 * tuned, and may well be slow. */
static double guess_sample_cost(const Model *model) {
    const mlvb_model *made = &model->made;
    const double size = (double)(made->normals + made->uniforms + made->latents);
    if (made->nanoseconds > 0)
        return made->nanoseconds + 3; /* with our own share */
    if (model_has_states(model))      /* a sample is one step of one particle */
        return model->states.flags & MLVB_BATCHED ? 5 + 2 * size : 40 + 10 * size;
    return model->plugin->slots.flags & MLVB_BATCHED ? 20 + 2 * size : 5000 + 10 * size;
}

Pool *pool_create(const Model *model, const Team *team) {
    Pool *pool = NEW(Pool, 1);
    *pool = (Pool){.likelihood = likelihood_create(model),
                   .team = {team->cluster, model_threads(model, team->threads), team->stop},
                   .sample_cost = guess_sample_cost(model),
                   .workers = NEW(Worker, team->threads),
                   .unfinished.width = 1 + model_summaries(model)};
    pool->likelihood.stop = team->stop;
    return pool;
}

void pool_free(Pool *pool) {
    if (!pool)
        return;
    for (size_t thread = 0; thread < pool->team.threads; thread++) {
        sampler_free(pool->workers[thread].sampler);
        free(pool->workers[thread].theta);
        free(pool->workers[thread].stack);
    }
    free(pool->workers);
    rows_free(&pool->unfinished);
    likelihood_free(&pool->likelihood);
    free(pool);
}

double pool_work(const Pool *pool, const Tally *tally) {
    return 1e-9 * ((double)tally->samples * pool->sample_cost + 20 * (double)tally->stream_draws);
}

static bool adapt_factor(void *context, size_t factor, size_t thread, Error *error) {
    (void)error;
    sampler_adapt(worker_for(context, thread)->sampler, factor);
    return true;
}

bool pool_adapt(Pool *pool, const double *theta, Error *error) {
    Likelihood *likelihood = &pool->likelihood;
    if (!likelihood->proposals)
        return true;
    copy_doubles(likelihood->adapted_at, theta, likelihood->model->space.count);
    likelihood->adaptations++;
    /* Every rank needs every proposal, and they are cheaper to make than to send. */
    const Team local = {&single_process, pool->team.threads, pool->team.stop};
    const Job job = {.tasks = likelihood->model->made.factors,
                     .run = adapt_factor,
                     .context = pool,
                     .grain = 32};
    team_run(&local, &job, error);
    return cluster_agree(pool->team.cluster, error);
}

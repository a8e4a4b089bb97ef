#include "estimate/estimator.h"

#include <math.h>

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
    return model->plugin->slots.flags & MLVB_BATCHED ? 20 + 2 * size : 5000 + 10 * size;
}

Estimator *estimator_create(const Model *model, const Team *team) {
    Estimator *estimator = NEW(Estimator, 1);
    *estimator = (Estimator){.likelihood = likelihood_create(model),
                             .team = {team->cluster, model_threads(model, team->threads)},
                             .sample_cost = guess_sample_cost(model),
                             .workers = NEW(Worker, team->threads)};
    return estimator;
}

void estimator_free(Estimator *estimator) {
    if (!estimator)
        return;
    for (size_t thread = 0; thread < estimator->team.threads; thread++) {
        sampler_free(estimator->workers[thread].sampler);
        free(estimator->workers[thread].theta);
        free(estimator->workers[thread].stack);
    }
    free(estimator->workers);
    likelihood_free(&estimator->likelihood);
    free(estimator);
}

double estimator_work(const Estimator *estimator, const Tally *tally) {
    return 1e-9 *
           ((double)tally->samples * estimator->sample_cost + 20 * (double)tally->stream_draws);
}

static bool adapt_factor(void *context, size_t factor, size_t thread, Error *error) {
    (void)error;
    sampler_adapt(worker_for(context, thread)->sampler, factor);
    return true;
}

bool estimator_adapt(Estimator *estimator, const double *theta, Error *error) {
    Likelihood *likelihood = &estimator->likelihood;
    if (!likelihood->proposals)
        return true;
    copy_doubles(likelihood->adapted_at, theta, likelihood->model->space.count);
    /* Every rank needs every proposal, and they are cheaper to make than to send. */
    const Team local = {&single_process, estimator->team.threads};
    const Job job = {.tasks = likelihood->model->made.factors,
                     .run = adapt_factor,
                     .context = estimator,
                     .grain = 32};
    team_run(&local, &job, error);
    return cluster_agree(estimator->team.cluster, error);
}

double design_cost(const Design *design) {
    const bool random = design->scheme == SCHEME_COUPLED || design->scheme == SCHEME_SINGLE;
    return (double)design->base *
           (random ? 1 + 1 / (exp2(design->alpha) - 2) : exp2((double)design->level));
}

/* Whether a trial was precise enough. If so, takes back the doublings that it did not need. */
static bool settles(double variance, double target, double factors, uint8_t *doublings) {
    /* With one sample holding all the weight, the variance of a factor reads as 1. */
    const double limit = fmin(target, 0.5 * factors);
    if (!(variance <= limit))
        return false;
    for (; *doublings > 0 && 2 * variance <= limit; --*doublings)
        variance *= 2;
    return true;
}

/* Doubles each theta's samples until a trial estimate is precise enough, then estimates afresh:
 * keeping the trial that happened to pass would bias even the likelihood. A small trial would miss
 * the rare large weights, and read its variance too low. */
static bool estimate_adaptively(Estimator *estimator, const Design *design, Request *request,
                                Error *error) {
    enum { MOST_DOUBLINGS = 12, LEAST_TRIAL = 128 };
    const size_t count = request->count;
    const double factors = (double)estimator->likelihood.model->made.factors;
    uint8_t *doublings = NEW(uint8_t, count);
    bool *settled = NEW(bool, count);
    double *variance = NEW(double, count);
    uint8_t first = 0;
    while (design->base << first < LEAST_TRIAL)
        first++;
    for (size_t i = 0; i < count; i++) {
        settled[i] = request->skip && request->skip[i];
        doublings[i] = first;
    }
    Request trial = {count, request->theta, settled, 0, request->value, NULL, variance, 0};
    bool ok = true;
    for (size_t round = first, left = count; ok && left && round < MOST_DOUBLINGS; round++) {
        trial.key = key_child(request->key, 2 + round);
        ok = estimate_multilevel(estimator, design, doublings, &trial, error);
        left = 0;
        for (size_t i = 0; ok && i < count; i++) {
            settled[i] |= isfinite(trial.value[i]) &&
                          settles(variance[i], design->target_variance, factors, &doublings[i]);
            doublings[i] = (uint8_t)(doublings[i] + !settled[i]);
            left += !settled[i];
        }
    }
    ok = ok && estimate_multilevel(estimator, design, doublings, request, error);
    free(doublings);
    free(settled);
    free(variance);
    return ok;
}

bool estimate(Estimator *estimator, const Design *design, Request *request, Error *error) {
    if (design->scheme == SCHEME_SYNTHETIC)
        return estimate_synthetic(estimator, design->base, request, error);
    if (design->target_variance > 0)
        return estimate_adaptively(estimator, design, request, error);
    return estimate_multilevel(estimator, design, NULL, request, error);
}

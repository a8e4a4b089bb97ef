/* The time for a sample as a fit pays it: through the engine's sampler, random numbers and all. */
#include "check/checks.h"
#include "model/sampler.h"
#include "support/machine.h"
#include "support/matrix.h"
#include "support/memory.h"

static const double TIMING_SECONDS = 0.05;
enum { TIMED_FACTORS = 16 };

static bool time_factor(const Subject *subject, Sampler *sampler, Call *call, double budget,
                        double *seconds, Error *error) {
    const double start = machine_seconds();
    const uint64_t before = sampler->tally.samples;
    call->lanes.rows = 1;
    for (uint64_t round = 0; machine_seconds() < start + budget || !round; round++) {
        for (size_t lane = 0; lane < LANES; lane++)
            call->lanes.key[lane] = key_child(subject->key, round * LANES + lane);
        watch_beat(subject->watch);
        if (!sampler_run(sampler, call, error))
            return false;
        call->lanes.rows = min_size(2 * call->lanes.rows, sampler->likelihood->max_rows);
    }
    *seconds = (machine_seconds() - start) / (double)(sampler->tally.samples - before);
    return true;
}

static bool time_factors(const Subject *subject, const Trial *trial, Want want, double *seconds,
                         Error *error) {
    const Model *model = subject->model;
    const size_t p = model->space.count;
    const size_t factors = min_size(model->made.factors, TIMED_FACTORS);
    Likelihood likelihood = likelihood_create(model);
    Sampler *sampler = sampler_create(&likelihood);
    double *theta = NEW(double, p *LANES);
    for (size_t k = 0; k < p * LANES; k++)
        theta[k] = trial_row(trial, THETA, k % LANES)[k / LANES];
    Call call = {.lanes.kind = POINTS_MC, .active = LANES, .theta = theta, .want = want};
    bool ok = true;
    *seconds = 0;
    for (size_t f = 0; ok && f < factors; f++) {
        call.factor = f * model->made.factors / factors;
        if (likelihood.adapted_at) {
            copy_doubles(likelihood.adapted_at, trial_row(trial, THETA, 0), p);
            sampler_adapt(sampler, call.factor);
        }
        double each = 0;
        ok = time_factor(subject, sampler, &call, TIMING_SECONDS / (double)factors, &each, error);
        *seconds += each / (double)factors;
    }
    free(theta);
    sampler_free(sampler);
    likelihood_free(&likelihood);
    return ok;
}

bool time_sample(const Subject *subject, bool gradient, double *seconds, Error *error) {
    watch_doing(subject->watch, "a slot, called as in a fit,");
    Trial trial;
    const bool ok =
        trial_draw(&trial, subject->model, 0, LANES, subject->key, error) &&
        time_factors(subject, &trial, gradient ? WANT_GRADIENT : WANT_LOG_F, seconds, error);
    trial_free(&trial);
    return ok;
}

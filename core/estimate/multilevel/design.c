#include "estimate/multilevel/design.h"

#include <math.h>

#include "estimate/multilevel/plan.h"
#include "support/memory.h"

double design_cost(const Design *design) {
    const bool random = design->scheme == SCHEME_COUPLED || design->scheme == SCHEME_SINGLE;
    return (double)design->m0 *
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
static bool estimate_adaptively(Pool *pool, const Design *design, Request *request, Error *error) {
    enum { MOST_DOUBLINGS = 12, LEAST_TRIAL = 128 };
    const size_t count = request->count;
    const double factors = (double)pool->likelihood.model->made.factors;
    uint8_t *doublings = NEW(uint8_t, count);
    bool *settled = NEW(bool, count);
    double *variance = NEW(double, count);
    uint8_t first = 0;
    while (design->m0 << first < LEAST_TRIAL)
        first++;
    for (size_t i = 0; i < count; i++) {
        settled[i] = request->skip && request->skip[i];
        doublings[i] = first;
    }
    Request trial = {count, request->theta, settled, 0, request->value, NULL, .variance = variance};
    bool ok = true;
    for (size_t round = first, left = count; ok && left && round < MOST_DOUBLINGS; round++) {
        trial.key = key_child(request->key, 2 + round);
        ok = plan_and_sum(pool, design, doublings, &trial, error);
        left = 0;
        for (size_t i = 0; ok && i < count; i++) {
            settled[i] |= isfinite(trial.value[i]) &&
                          settles(variance[i], design->target_variance, factors, &doublings[i]);
            doublings[i] = (uint8_t)(doublings[i] + !settled[i]);
            left += !settled[i];
        }
    }
    ok = ok && plan_and_sum(pool, design, doublings, request, error);
    free(doublings);
    free(settled);
    free(variance);
    return ok;
}

bool design_estimate(Pool *pool, const Design *design, Request *request, Error *error) {
    if (design->target_variance > 0)
        return estimate_adaptively(pool, design, request, error);
    if (sweep_suits(pool, design, request))
        return sweep_and_sum(pool, design, request, error);
    return plan_and_sum(pool, design, NULL, request, error);
}

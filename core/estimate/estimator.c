#include "estimate/estimator.h"

#include "estimate/exact.h"
#include "estimate/learned/learned.h"
#include "estimate/multilevel/multilevel.h"
#include "estimate/particle/particle.h"
#include "estimate/synthetic.h"

/* The last suits everything. */
const EstimatorType *const estimator_types[] = {
    &learned_estimator,  &synthetic_estimator,  &exact_estimator,
    &particle_estimator, &multilevel_estimator, NULL,
};

Estimator *estimator_create(Pool *pool, const FitSettings *settings) {
    const EstimatorType *const *type = estimator_types;
    while (type[1] && !(*type)->suits(pool->likelihood.model, settings))
        type++;
    Estimator *estimator = (*type)->create(pool, settings);
    estimator->type = *type;
    estimator->pool = pool;
    estimator->settings = settings;
    return estimator;
}

void estimator_free(Estimator *estimator) {
    if (estimator)
        estimator->type->destroy(estimator);
}

bool estimator_score(Estimator *estimator, Purpose purpose, bool gradient, Key key, Draws *draws,
                     Error *error) {
    Request request = draws_request(draws, key);
    request.gradient = gradient ? draws->gradient : NULL;
    if (!estimator->type->estimate(estimator, purpose, &request, error))
        return false;
    draws->patched = request.patched;
    return !gradient || draws_complete_gradients(draws, estimator->pool, error);
}

void estimator_raise_effort(Estimator *estimator, Purpose purpose) {
    if (estimator->type->raise_effort)
        estimator->type->raise_effort(estimator, purpose);
}

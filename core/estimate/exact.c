#include "estimate/exact.h"

#include "estimate/multilevel/multilevel.h"
#include "support/memory.h"

static const Design ONE_SAMPLE = {SCHEME_PLAIN, POINTS_MC, .m0 = 1};

/* The levels' own options still ask for the levels. */
static bool suits(const Model *model, const FitSettings *settings) {
    const bool asks_for_levels = settings->m0 || settings->alpha > 0 || settings->inner;
    return model_is_exact(model) && settings->method == METHOD_MLMC && !asks_for_levels;
}

static Estimator *create(Pool *pool, const FitSettings *settings) {
    (void)settings;
    const Model *model = pool->likelihood.model;
    Estimator *estimator = NEW(Estimator, 1);
    estimator->points = POINTS_SOBOL;
    estimator->promises = (Promises){.unbiased_log = true,
                                     .unbiased_likelihood = true,
                                     .gradient = model_has_gradients(model),
                                     .noiseless = true,
                                     .many_terms = model_has_many_terms(model),
                                     .same_everywhere = true};
    return estimator;
}

static void destroy(Estimator *estimator) { free(estimator); }

static bool adapt(Estimator *estimator, const double *theta, Error *error) {
    return pool_adapt(estimator->pool, theta, error);
}

static bool estimate(Estimator *estimator, Purpose purpose, Request *request, Error *error) {
    (void)purpose;
    return design_estimate(estimator->pool, &ONE_SAMPLE, request, error);
}

static double cost(const Estimator *estimator, Purpose purpose) {
    (void)purpose;
    return (double)estimator->pool->likelihood.model->made.factors;
}

/* In the terms of the levels, since a result's keys keep their types: one sample, and no more. */
static void report(const Estimator *estimator, Result *result) {
    (void)estimator;
    result->exact = true;
    result->used.inner = POINTS_MC;
    result->used.m0 = 1;
    result->used.alpha = MOST_ALPHA;
}

static bool examine(Estimator *estimator, Key key, bool with_latents, Result *result,
                    Error *error) {
    return !with_latents || multilevel_find_effects(estimator, 1, key, result, error);
}

const EstimatorType exact_estimator = {.name = "exact",
                                       .suits = suits,
                                       .create = create,
                                       .destroy = destroy,
                                       .adapt = adapt,
                                       .estimate = estimate,
                                       .cost = cost,
                                       .report = report,
                                       .examine = examine};

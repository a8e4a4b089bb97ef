#include "estimate/multilevel/multilevel.h"

#include "support/memory.h"

/* Where the search begins, before anything is measured. */
enum { FIRST_M0 = 16 };
static const double FIRST_ALPHA = 1.5;

/* A search that finds no likelihood with this many samples will not be saved by more. */
enum { MOST_SEARCH_M0 = 1024 };

static bool suits(const Model *model, const FitSettings *settings) {
    (void)model, (void)settings;
    return true;
}

static Scheme scheme_for(const FitSettings *settings) {
    if (settings->method != METHOD_MLMC)
        return SCHEME_PLAIN;
    return settings->preset == PRESET_PAPER ? SCHEME_SINGLE : SCHEME_COUPLED;
}

static size_t first_m0(const Model *model, const FitSettings *settings) {
    if (settings->m0 || settings->inner_samples)
        return settings->m0 + settings->inner_samples;
    return multilevel_least_m0(model) > 1 || model->made.theta_nanoseconds > 0
               ? multilevel_least_m0(model)
               : FIRST_M0;
}

/* A trial's variance is a sum over the factors, so with many it is precise from a few draws. */
static size_t pilot_draws_for(const Model *model) {
    if (model->made.factors >= 64)
        return 8;
    return model->made.factors >= 8 || model->made.theta_nanoseconds > 0 ? 16 : 64;
}

/* Only where tuning measures the gradient's noise, and is free to answer it. */
static Delegates delegates_for(const Model *model, const FitSettings *settings) {
    const bool tuned = scheme_for(settings) == SCHEME_COUPLED &&
                       settings->gradient == GRADIENT_RP && !settings->m0 && !settings->inner;
    return tuned ? delegates_choose(model) : (Delegates){NULL, model->made.factors};
}

static Estimator *create(Pool *pool, const FitSettings *settings) {
    const Model *model = pool->likelihood.model;
    const Promises promises = {.unbiased_log = settings->method == METHOD_MLMC,
                               .unbiased_likelihood = true,
                               .gradient = model_has_gradients(model),
                               .many_terms = model_has_many_terms(model),
                               .same_everywhere = !pool->likelihood.proposals};
    Multilevel *self = NEW(Multilevel, 1);
    *self = (Multilevel){.base = {.promises = promises,
                                  .points = settings->inner ? settings->inner : POINTS_SOBOL,
                                  .pilot_draws = pilot_draws_for(model)},
                         .scheme = scheme_for(settings),
                         .m0 = first_m0(model, settings),
                         .alpha = settings->alpha > 0 ? settings->alpha : FIRST_ALPHA,
                         .weight_samples = 1,
                         .delegates = delegates_for(model, settings),
                         .levels = ROWS_OF(LevelMoments)};
    return &self->base;
}

static void destroy(Estimator *estimator) {
    rows_free(&((Multilevel *)estimator)->levels);
    free(((Multilevel *)estimator)->delegates.copies);
    free(estimator);
}

static bool adapt(Estimator *estimator, const double *theta, Error *error) {
    return pool_adapt(estimator->pool, theta, error);
}

static void raise_effort(Estimator *estimator, Purpose purpose) {
    Multilevel *self = (Multilevel *)estimator;
    const bool given = estimator->settings->m0 || estimator->settings->inner_samples;
    if (purpose == FOR_WEIGHTS)
        self->weight_samples =
            min_size(2 * self->weight_samples, multilevel_affordable_m0(estimator->pool));
    else if (!given && self->m0 < MOST_SEARCH_M0)
        self->m0 *= 2;
}

Design multilevel_design(const Multilevel *self, Purpose purpose) {
    const Estimator *base = &self->base;
    if (purpose == FOR_WEIGHTS)
        return (Design){SCHEME_PLAIN, base->points, .m0 = self->weight_samples,
                        .may_sweep = !base->settings->from_first_release};
    Design design = {self->scheme,
                     base->points,
                     self->m0,
                     self->alpha,
                     .target_variance = base->settings->target_variance,
                     .copies = multilevel_copies(self)};
    /* Far from the posterior the corrections have not begun to decay, and are nearly all noise. */
    if (purpose == FOR_SEARCH)
        design.scheme = SCHEME_PLAIN;
    /* The noise of many factors adds up in the ELBO, though not in its whitened gradient. */
    const bool free_to_grow = design.scheme == SCHEME_COUPLED && !base->settings->m0;
    if (purpose == FOR_ELBO && free_to_grow && base->promises.many_terms)
        design.m0 *= 2;
    return design;
}

static bool estimate(Estimator *estimator, Purpose purpose, Request *request, Error *error) {
    const Design design = multilevel_design((Multilevel *)estimator, purpose);
    return design_estimate(estimator->pool, &design, request, error);
}

static double cost(const Estimator *estimator, Purpose purpose) {
    const Multilevel *self = (const Multilevel *)estimator;
    const Design design = multilevel_design(self, purpose);
    const size_t factors = estimator->pool->likelihood.model->made.factors;
    return design_cost(&design) * (double)(design.copies ? self->delegates.count : factors);
}

static void visit(Estimator *estimator, Archive *archive) {
    Multilevel *self = (Multilevel *)estimator;
    estimator->points = archive_choice(archive, "points", point_names, estimator->points);
    archive_count(archive, "m0", &self->m0);
    archive_number(archive, "alpha", &self->alpha);
    archive_count(archive, "weight samples", &self->weight_samples);
    archive_count(archive, "next m0", &self->doubling.next);
    archive_count(archive, "chosen m0", &self->doubling.chosen);
    archive_number(archive, "last variance", &self->doubling.last_variance);
    archive_rows(archive, "levels", &self->levels);
}

static void report(const Estimator *estimator, Result *result) {
    const Multilevel *self = (const Multilevel *)estimator;
    FitSettings *used = &result->used;
    used->inner = estimator->points;
    if (used->method == METHOD_MLMC) {
        used->m0 = self->m0;
        used->alpha = self->alpha;
    } else if (used->method == METHOD_VBIL) {
        used->inner_samples = self->m0;
    }
    result->level_count = self->levels.count;
    result->levels =
        (LevelMoments *)clone_doubles(self->levels.values, self->levels.count * self->levels.width);
}

const EstimatorType multilevel_estimator = {.name = "multilevel",
                                            .suits = suits,
                                            .create = create,
                                            .destroy = destroy,
                                            .adapt = adapt,
                                            .tune = multilevel_tune,
                                            .raise_effort = raise_effort,
                                            .estimate = estimate,
                                            .cost = cost,
                                            .visit = visit,
                                            .report = report,
                                            .examine = multilevel_examine};

/* What a finished fit's factors show, one by one: their effects, and which is the noisiest. */
#include "estimate/multilevel/multilevel.h"
#include "model/extension.h"
#include "support/memory.h"

enum { KEY_EFFECTS = 3, KEY_NOISIEST = 4 };

/* Enough to know each effect's mean to a sixteenth of its sd. */
enum { EFFECT_DRAWS = 256 };

/* A fit that needed this many inner samples may owe that to one factor: one whose heaviest sample
 * among so many has this share of the weight. */
enum { NOISE_SAMPLES = 512 };
static const double NOISY_SHARE = 0.2;

typedef struct {
    size_t draws; /* the first of the posterior's */
    size_t samples, effects;
    Key key;
} Weighing;

static bool weigh_factors(const Estimator *estimator, const Result *result, Weighing weighing,
                          double *moments, Error *error) {
    const Design design = {SCHEME_PLAIN, estimator->points, .m0 = weighing.samples};
    bool *outside = NEW(bool, weighing.draws);
    const Request request = {min_size(result->draw_count, weighing.draws), result->draws, outside,
                             .key = weighing.key};
    draws_mark_outside(&result->model->space, request.theta, request.count, outside);
    const bool ok =
        design_weigh_factors(estimator->pool, &design, &request, weighing.effects, moments, error);
    free(outside);
    return ok;
}

bool multilevel_find_effects(const Estimator *estimator, size_t m0, Key key, Result *result,
                             Error *error) {
    const Model *model = result->model;
    mlvb_effects slots;
    if (!model_effects(model, &slots))
        return true;
    const size_t count = min_size(slots.count(model->made.state), model->made.latents);
    const size_t entries = model->made.factors * count;
    /* Weights normalised within one theta are biased unless its samples are many. */
    const size_t samples = (size_t)exp2(ceil(log2(fmax(4 * (double)m0, 16))));
    double *moments = NEW(double, model->made.factors + 2 * entries);
    const bool ok = weigh_factors(
        estimator, result, (Weighing){EFFECT_DRAWS, samples, count, key_child(key, KEY_EFFECTS)},
        moments, error);
    Effects *effects = &result->effects;
    effects->mean = NEW(double, entries);
    effects->sd = NEW(double, entries);
    for (size_t i = 0; i < entries; i++) {
        const double *pair = moments + i / count + 1 + 2 * i;
        effects->mean[i] = pair[0];
        effects->sd[i] = sqrt(fmax(pair[1] - pair[0] * pair[0], 0));
    }
    for (size_t k = 0; ok && k < count; k++)
        text_list_add(&effects->names, "%s", slots.name(model->made.state, k));
    for (size_t factor = 0; ok && factor < model->made.factors; factor++)
        text_list_add(&effects->factor_names, "%s", slots.factor_name(model->made.state, factor));
    free(moments);
    return ok;
}

static bool find_noisiest(const Multilevel *self, Key key, Result *result, Error *error) {
    const FitSettings *settings = self->base.settings;
    const size_t factors = result->model->made.factors;
    const bool tuned_here = !settings->m0 && settings->method == METHOD_MLMC;
    if (model_is_simulator(result->model) || !tuned_here ||
        max_size(self->m0, self->weight_samples) < NOISE_SAMPLES)
        return true;
    double *shares = NEW(double, factors);
    const bool ok =
        weigh_factors(&self->base, result, (Weighing){LANES, NOISE_SAMPLES, 0, key}, shares, error);
    size_t noisiest = 0;
    for (size_t factor = 1; factor < factors; factor++)
        noisiest = shares[factor] > shares[noisiest] ? factor : noisiest;
    if (ok && shares[noisiest] > NOISY_SHARE)
        result_suspect(
            result,
            "The integral of factor %zu of %zu, counting from 0, is noisy: one sample in "
            "%d carries %.0f%% of it. That makes a fit slow or doubtful. Look for an "
            "outlier there, or have the plugin draw x nearer to where that factor's data "
            "put it (see Proposals in plugins.md).",
            noisiest, factors, NOISE_SAMPLES, 100 * shares[noisiest]);
    free(shares);
    return ok;
}

bool multilevel_examine(Estimator *estimator, Key key, bool with_latents, Result *result,
                        Error *error) {
    const Multilevel *self = (const Multilevel *)estimator;
    return find_noisiest(self, key_child(key, KEY_NOISIEST), result, error) &&
           (!with_latents || multilevel_find_effects(estimator, self->m0, key, result, error));
}

/* What a finished fit's factors show, one by one: their effects, and which is the noisiest. */
#include "estimate/factors.h"
#include "estimate/multilevel/multilevel.h"
#include "model/extension.h"
#include "support/memory.h"

enum { KEY_EFFECTS = 3, KEY_NOISIEST = 4 };

/* A fit that needed this many inner samples may owe that to one factor: one whose heaviest sample
 * among so many has this share of the weight. */
enum { NOISE_SAMPLES = 512 };
static const double NOISY_SHARE = 0.2;

static const char *advice_for(const Model *model, size_t factor) {
    mlvb_advice advice;
    const char *text =
        model_advice(model, &advice) ? advice.noisy_factor(model->made.state, factor) : NULL;
    return text ? text
                : "Look for an outlier there, or have the plugin draw x nearer to where that "
                  "factor's data put it (see Proposals in plugins.md).";
}

static bool find_noisiest(const Multilevel *self, Key key, Result *result, Error *error) {
    const FitSettings *settings = self->base.settings;
    const size_t factors = result->model->made.factors;
    const bool tuned_here = !settings->m0 && settings->method == METHOD_MLMC;
    const size_t samples = min_size(NOISE_SAMPLES, multilevel_affordable_m0(self->base.pool));
    if (model_is_simulator(result->model) || !tuned_here ||
        max_size(self->m0, self->weight_samples) < samples)
        return true;
    double *shares = NEW(double, factors);
    const bool ok = factors_heaviest_shares(
        self->base.pool, (Weighing){self->base.points, samples, key}, result, shares, error);
    size_t noisiest = 0;
    for (size_t factor = 1; factor < factors; factor++)
        noisiest = shares[factor] > shares[noisiest] ? factor : noisiest;
    if (ok && shares[noisiest] > NOISY_SHARE)
        result_suspect(
            result,
            "The integral of factor %zu of %zu, counting from 0, is noisy: one sample in "
            "%zu carries %.0f%% of it. That makes a fit slow or doubtful. %s",
            noisiest, factors, samples, 100 * shares[noisiest],
            advice_for(result->model, noisiest));
    free(shares);
    return ok;
}

bool multilevel_find_effects(const Estimator *estimator, size_t m0, Key key, Result *result,
                             Error *error) {
    /* Weights normalised within one theta are biased unless its samples are many. */
    const size_t samples = (size_t)exp2(ceil(log2(fmax(4 * (double)m0, 16))));
    return factors_find_effects(estimator->pool,
                                (Weighing){estimator->points, samples, key_child(key, KEY_EFFECTS)},
                                result, error);
}

bool multilevel_examine(Estimator *estimator, Key key, bool with_latents, Result *result,
                        Error *error) {
    const Multilevel *self = (const Multilevel *)estimator;
    return find_noisiest(self, key_child(key, KEY_NOISIEST), result, error) &&
           (!with_latents || multilevel_find_effects(estimator, self->m0, key, result, error));
}

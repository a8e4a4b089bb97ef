#include "fit/verdict.h"

#include <gsl/gsl_cdf.h>
#include <inttypes.h>

#include "density/scatter.h"
#include "support/memory.h"

/* A right model's data lie beyond both of these in one fit of 10,000, or far fewer. */
static const double FAR_TAIL = 1e-4;
static const double FAR_QUANTILE = 0.98;

/* A right prior has the truth this far out, on either side, once in 1,000. */
static const double PRIOR_TAIL = 5e-4;
static const double FLAT_POWER = 0.2;

/* The observed summaries must be beyond both the normal tail and the simulations themselves. */
static void doubt_model(Result *result) {
    const Model *model = result->model;
    const size_t d = model_summaries(model);
    const size_t n = result->predictive_count;
    if (n < 8 * d || n < 32)
        return;
    const double *observed = model->observed;
    Gaussian cloud = gaussian_create(d);
    for (size_t k = 0; k < d; k++)
        cloud.cholesky[k * d + k] = 1e-6 * fmax(fabs(observed[k]), 1e-100);
    scatter_fit(result->predictive, n, &cloud);
    double *distances = NEW(double, n);
    for (size_t i = 0; i < n; i++)
        distances[i] = gaussian_distance(&cloud, result->predictive + i * d);
    const double distance = gaussian_distance(&cloud, observed);
    size_t worst = 0;
    double gaps[MAX_SUMMARIES] = {0};
    for (size_t k = 0; k < d; k++) {
        gaps[k] = fabs(observed[k] - cloud.mean[k]) / gaussian_sd(&cloud, k);
        worst = gaps[k] > gaps[worst] ? k : worst;
    }
    if (gsl_cdf_chisq_Q(fmin(distance, 1e4), (double)d) < FAR_TAIL &&
        distance > quantile_of(distances, n, FAR_QUANTILE))
        result_doubt(result,
                     "The observed summaries lie far from anything that the fitted model "
                     "simulates: %.3g standard deviations in all. '%s' is %.4g, where the model "
                     "gives %.4g +- %.2g. The model or its priors do not suit these data; change "
                     "them before using this posterior.",
                     sqrt(distance), model->summary_names.items[worst], observed[worst],
                     cloud.mean[worst], gaussian_sd(&cloud, worst));
    free(distances);
    gaussian_free(&cloud);
}

/* Being close to a bound is no conflict if the prior's density does not fall towards it. */
static bool conflicts_with_prior(const Parameter *parameter, double median) {
    if (!parameter->prior_text || parameter->correlation_order)
        return false;
    const double below = distribution_cdf(&parameter->prior, median);
    const double bound = below < 0.5 ? parameter->lower : parameter->upper;
    /* The density goes as the distance from the bound, to this power. */
    const double power = (median - bound) * distribution_score(&parameter->prior, median);
    return !(fmin(below, 1 - below) > PRIOR_TAIL || (isfinite(bound) && power < FLAT_POWER));
}

static void suspect_priors(Result *result) {
    const Space *space = &result->model->space;
    size_t first = space->count;
    Text others = {0};
    for (size_t j = 0; j < space->count; j++) {
        if (!conflicts_with_prior(&space->parameters[j], result->marginals[j].q50))
            continue;
        if (first == space->count)
            first = j;
        else
            text_printf(&others, "%s%s", others.length ? ", " : " The same goes for ",
                        space->parameters[j].name);
    }
    if (first == space->count)
        return;
    const Parameter *parameter = &space->parameters[first];
    text_printf(&others, "%s", others.length ? "." : "");
    result_suspect(result,
                   "The posterior of %s, around %.4g, lies far out in the tail of its prior, %s, "
                   "which may be pulling it. Set a prior on the right scale with --prior "
                   "'%s=DISTRIBUTION'.%s",
                   parameter->name, result->marginals[first].q50, parameter->prior_text,
                   parameter->name, others.data);
    text_free(&others);
}

/* The variance of one integral's weights grows exponentially with its dimension, so past about this
 * many, more samples are no remedy. */
enum { MANY_DIMENSIONS = 10 };

static void suggest_states(Result *result) {
    const Model *model = result->model;
    const size_t dimensions = model->made.normals + model->made.uniforms;
    const bool one_integral = plugin_kind(model->plugin) == MODEL_LATENT &&
                              model->made.factors == 1 && !model_is_exact(model);
    if (!result->trusted && one_integral && dimensions >= MANY_DIMENSIONS)
        result_suspect(result,
                       "The likelihood is one integral of %zu dimensions, which more samples will "
                       "hardly tame. If the latent variables form a series, write the model as a "
                       "state-space model, and a particle filter will take them a step at a time: "
                       "see `mlvb new --kind states` and states.md.",
                       dimensions);
}

/* In the order in which one thing leads to another. */
void verdict_give(const Method *method, const char *stopped, Result *result) {
    const Model *model = result->model;
    if (stopped)
        result_doubt(result,
                     "The fit was cut short: %s. This is the best result so far, and it may be far "
                     "from the posterior. Allow more. After `mlvb fit --out`, --resume carries on.",
                     stopped);
    for (size_t i = 0; i < model->warnings.count; i++) {
        if (i < model->plugin_warning_count)
            result_suspect(result, "%s", model->warnings.items[i]);
        else
            result_warn(result, "%s", model->warnings.items[i]);
    }
    if (result->used.method != METHOD_LEARNED) /* which tests that by its own density */
        doubt_model(result);
    suspect_priors(result);
    method->type->judge(method, result);
    suggest_states(result);
    if (result->failures)
        result_warn(result,
                    "%" PRIu64 " of %" PRIu64 " simulations failed, and were counted as zero "
                    "likelihood. Make sure that such runs could not have given the data.",
                    result->failures, result->inner_samples);
}

#include "fit/verdict.h"

#include <gsl/gsl_cdf.h>
#include <inttypes.h>

#include "fit/correct.h"
#include "fit/scatter.h"
#include "fit/start.h"
#include "support/memory.h"

static const double LEAST_TRUSTED_SIZE = 300;
static const double WIDEST_TRUSTED = 3; /* an automatic kernel that doubles each sd */

static void doubt_convergence(const Fit *fit, const char *stopped, Result *result) {
    if (stopped)
        text_list_add(
            &result->warnings,
            "The fit was cut short: %s. This is the best result so far, and it may be far "
            "from the posterior. Allow more. After `mlvb fit --out`, --resume carries on.",
            stopped);
    else if (!result->converged && fit->settings.iterations)
        text_list_add(&result->warnings,
                      "The fit had not converged after %zu steps. Raise --iterations or "
                      "--outer-samples, or leave the steps to the default method.",
                      fit->settings.iterations);
    else if (!result->converged)
        text_list_add(&result->warnings,
                      "The fit did not converge: its steps stayed too noisy, or kept drifting. "
                      "Check that the data can inform every parameter, use firmer priors%s, or "
                      "give a start with --at.%s",
                      result->kernel_root ? " or a wider kernel" : "",
                      fit->settings.gradient == GRADIENT_RP
                          ? " If `mlvb check` passes the plugin's gradients, try --gradient sf."
                          : "");
}

static void doubt_correction(const Fit *fit, Result *result) {
    if (!settings_correct(&fit->settings) || fit->phase != PHASE_DONE)
        return;
    if (result->pareto_k > PARETO_LIMIT)
        text_list_add(&result->warnings,
                      "Pareto k is %.2f, above %.1f: a few draws carry the importance correction, "
                      "so the posterior is far from any Gaussian, or the likelihood's estimate is "
                      "noisy. Use firmer priors or another "
                      "parameterisation, and look for several modes with --starts 8.",
                      result->pareto_k, PARETO_LIMIT);
    else if (!(result->ess >= LEAST_TRUSTED_SIZE))
        text_list_add(&result->warnings,
                      "The importance correction reached an effective sample size of only %.0f. "
                      "Use firmer priors%s, and look for several modes with --starts 8.",
                      fmax(result->ess, 0), result->kernel_root ? " or a wider kernel" : "");
}

/* Two ends differ if either mean is more than three sds from the other Gaussian. */
static void doubt_modes(const Fit *fit, Result *result) {
    if (fit->ends.count < 2)
        return;
    const Space *space = &fit->model->space;
    double *best = best_end(fit);
    const Gaussian kept = gaussian_view(best + END_HEAD, space->count);
    const double *rival = NULL;
    size_t elsewhere = 0;
    for (size_t i = 0; i < fit->ends.count; i++) {
        double *end = rows_at(&fit->ends, i);
        const Gaussian other = gaussian_view(end + END_HEAD, space->count);
        if (fmax(gaussian_distance(&kept, other.mean), gaussian_distance(&other, kept.mean)) <= 9)
            continue;
        elsewhere++;
        rival = !rival || end[END_ELBO] > rival[END_ELBO] ? end : rival;
    }
    if (!rival)
        return;
    double theta[MAX_PARAMETERS];
    char place[300];
    space_constrain(space, rival + END_HEAD, theta);
    space_describe(space, theta, 1, place, sizeof place);
    text_list_add(&result->warnings,
                  "The posterior has several modes: %zu of %zu starts ended somewhere else. This "
                  "result describes the best. The next is around %s, with an ELBO lower by %.3g%s. "
                  "Use priors or bounds that pick one mode, or fit each with --at.",
                  elsewhere, fit->ends.count, place, best[END_ELBO] - rival[END_ELBO],
                  rival[END_CONVERGED] > 0 ? "" : ", though that start did not converge");
}

/* The observed summaries must be beyond both the normal tail and the simulations themselves. */
static void doubt_model(const Fit *fit, Result *result) {
    const size_t d = model_summaries(fit->model);
    const size_t n = result->predictive_count;
    if (n < 8 * d || n < 32)
        return;
    const double *observed = fit->model->observed;
    Gaussian cloud = gaussian_create(d);
    for (size_t k = 0; k < d; k++)
        cloud.root[k * d + k] = 1e-6 * fmax(fabs(observed[k]), 1e-100);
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
    if (gsl_cdf_chisq_Q(fmin(distance, 1e4), (double)d) < 1e-4 &&
        distance > quantile_of(distances, n, 0.98))
        text_list_add(&result->warnings,
                      "The observed summaries lie far from anything that the fitted model "
                      "simulates: %.3g standard deviations in all. '%s' is %.4g, where the model "
                      "gives %.4g +- %.2g. The model or its priors do not suit these data; change "
                      "them before using this posterior.",
                      sqrt(distance), fit->model->summary_names.items[worst], observed[worst],
                      cloud.mean[worst], gaussian_sd(&cloud, worst));
    free(distances);
    gaussian_free(&cloud);
}

/* Being close to a bound is no conflict if the prior's density does not fall towards it. */
static void note_prior_conflict(const Parameter *parameter, double median, Result *result) {
    if (!parameter->prior_text || parameter->correlation_order)
        return;
    const double below = distribution_cdf(&parameter->prior, median);
    const double bound = below < 0.5 ? parameter->lower : parameter->upper;
    if (fmin(below, 1 - below) > 5e-4 ||
        (isfinite(bound) && (median - bound) * distribution_score(&parameter->prior, median) < 0.2))
        return;
    text_list_add(&result->warnings,
                  "The posterior of %s, around %.4g, lies far out in the tail of its prior, %s, "
                  "which may be pulling it. Set a prior on the right scale with --prior "
                  "'%s=DISTRIBUTION'.",
                  parameter->name, median, parameter->prior_text, parameter->name);
}

static void note_noise(const Fit *fit, Result *result) {
    if (result->noisiest.share > 0.2)
        text_list_add(&result->warnings,
                      "The integral of factor %zu of %zu, counting from 0, is noisy: one sample in "
                      "%d carries %.0f%% of it. That makes a fit slow or doubtful. "
                      "Look for an outlier there, or have the plugin draw x nearer to where that "
                      "factor's data put it (see Proposals in plugins.md).",
                      result->noisiest.factor, fit->model->made.factors, NOISE_SAMPLES,
                      100 * result->noisiest.share);
}

static void note_elbo(const Fit *fit, Result *result) {
    const double *end = fit->ends.count ? best_end(fit) : NULL;
    const char *advice = settings_correct(&fit->settings)
                             ? "The corrected posterior does not depend on it; compare "
                               "models by the log evidence."
                             : "Use the default method and preset, whose correction does not "
                               "depend on it.";
    if (end && isnan(end[END_ELBO_SE]))
        text_list_add(&result->warnings,
                      "There is no ELBO: the prior or the estimate of the likelihood was zero at "
                      "some draws from the Gaussian. %s",
                      advice);
    else if (end && end[END_DOMINATED] > 0)
        text_list_add(&result->warnings,
                      "A few draws from the tails dominate the estimate of the ELBO, so it and its "
                      "error are unreliable. %s",
                      advice);
    else if (fit->patched > 0 && fit->settings.method == METHOD_MLMC)
        text_list_add(&result->warnings,
                      "The ELBO is biased: in %.0f estimates a block of samples had no likelihood, "
                      "and the plain estimate stood in for the multilevel one. %s",
                      fit->patched, advice);
}

static double automatic_widening(const Fit *fit) {
    const bool given = fit->asked->bandwidth + fit->asked->widening > 0 || fit->asked->kernel_root;
    return given ? 0 : fit->widening;
}

static void warn_of_widening(Result *result) {
    text_list_add(&result->warnings,
                  "To keep the cost down, the kernel is wide: it raises each posterior sd by about "
                  "%.0f%%, and lets the prior pull harder. Use fewer summaries, check that the "
                  "priors suit the data, or pay for a narrower kernel with --widening %.2g.",
                  100 * (sqrt(1 + result->widening) - 1), result->widening / 2);
}

static void note_method(const Fit *fit, Result *result) {
    if (fit->settings.method == METHOD_VBIL)
        text_list_add(&result->warnings, "VBIL is biased: its ELBO is too low, and its posterior "
                                         "may be shifted. Use --method mlmc for an unbiased fit.");
    if (fit->settings.method == METHOD_VBSL &&
        (fit->asked->bandwidth > 0 || fit->asked->widening > 0 || fit->asked->kernel_root))
        text_list_add(&result->warnings,
                      "VBSL has no kernel, so the one given was not used. Leave it out.");
    if (automatic_widening(fit) > 0.25 && automatic_widening(fit) <= WIDEST_TRUSTED)
        warn_of_widening(result);
    if (result->failures)
        text_list_add(&result->warnings,
                      "%" PRIu64 " of %" PRIu64 " simulations failed, and were counted as zero "
                      "likelihood. Make sure that such runs could not have given the data.",
                      result->failures, result->inner_samples);
}

void verdict_give(const Fit *fit, const char *stopped, Result *result) {
    const Model *model = fit->model;
    doubt_model(fit, result);
    doubt_convergence(fit, stopped, result);
    doubt_modes(fit, result);
    doubt_correction(fit, result);
    if (automatic_widening(fit) > WIDEST_TRUSTED)
        warn_of_widening(result);
    result->doubt_count = result->warnings.count;
    result->trusted = result->doubt_count == 0;
    note_noise(fit, result);
    for (size_t i = 0; i < model->warnings.count; i++)
        text_list_add(&result->warnings, "%s", model->warnings.items[i]);
    for (size_t j = 0; j < model->space.count; j++)
        note_prior_conflict(&model->space.parameters[j], result->marginals[j].q50, result);
    note_method(fit, result);
    note_elbo(fit, result);
}

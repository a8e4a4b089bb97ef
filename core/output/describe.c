#include "output/describe.h"

#include <inttypes.h>
#include <string.h>

#include "output/digits.h"
#include "result/modes.h"
#include "result/pareto_limit.h"
#include "support/memory.h"

enum { MOST_NAMES = 4 };

static const char *plural(uint64_t count) { return count == 1 ? "" : "s"; }

void describe_fit(const Result *result, Text *text) {
    static const char *const methods[] = {[METHOD_MLMC] = "unbiased multilevel VB",
                                          [METHOD_VBIL] = "VBIL (biased)",
                                          [METHOD_VBSL] = "synthetic-likelihood VB",
                                          [METHOD_ABC] = "rejection ABC",
                                          [METHOD_LEARNED] = "a learned likelihood"};
    const Model *model = result->model;
    const FitSettings *used = &result->used;
    text_printf(text, "%s", model->plugin->slots.name);
    if (model->table) {
        const size_t rows = table_rows(model->table);
        text_printf(text, " on %s row%s", digits_count(rows).text, plural(rows));
    }
    if (model->made.factors > 1)
        text_printf(text, " with %s %s", digits_count(model->made.factors).text,
                    model_is_simulator(model) ? "data sets" : "likelihood factors");
    if (result->filter.guide)
        text_printf(text, ", by VB on a particle filter");
    else
        text_printf(text, ", by %s",
                    result->exact ? "VB on the exact likelihood" : methods[used->method]);
    if (used->method != METHOD_ABC && used->method != METHOD_LEARNED)
        text_printf(text, " with %s gradients%s", used->gradient == GRADIENT_SF ? "SF" : "RP",
                    used->preset == PRESET_PAPER ? ", as in the paper" : "");
}

const char *describe_verdict(const Result *result) {
    if (!result->trusted)
        return "Do not trust this result";
    return result->used.method == METHOD_ABC ? "Done"
           : result->converged               ? "Converged"
                                             : "Finished";
}

void describe_posterior(const Result *result, Text *text) {
    const MethodChoice method = result->used.method;
    if (method == METHOD_LEARNED) {
        text_printf(
            text, "The likelihood was learned from simulations, so the posterior is approximate.");
        if (result->learning.parameters)
            text_printf(text, " It was tested on %s fresh ones.",
                        digits_count((uint64_t)result->learning.checks.tested).text);
        return;
    }
    const char *correction = result->corrected ? "corrected by importance sampling" : "uncorrected";
    if (method == METHOD_ABC)
        text_printf(text, "The posterior is that of the accepted draws.");
    else if (result->family.count > 1)
        text_printf(text, "The posterior is a mixture of %zu Gaussians, %s.", result->family.count,
                    correction);
    else
        text_printf(text, "The posterior is the Gaussian fit, %s.", correction);
    if (method == METHOD_VBIL)
        text_printf(text, " VBIL's posterior and ELBO are biased: raise --inner-samples to shrink "
                          "the bias, or use --method mlmc, which has none.");
    if (method == METHOD_VBSL)
        text_printf(text, " The synthetic likelihood takes the summaries to be normal.");
}

void describe_heading(TextList *cells) {
    static const char *const heading[MARGINAL_COLUMNS] = {"", "mean", "sd", "5%", "50%", "95%"};
    for (size_t i = 0; i < MARGINAL_COLUMNS; i++)
        text_list_add(cells, "%s", heading[i]);
}

void describe_marginal(const Result *result, size_t j, TextList *cells) {
    const Marginal *m = &result->marginals[j];
    /* A tail quantile has about twice the mean's error. However good or bad that is, the sd gets
     * from one digit to three. */
    const double error = m->mcse > 0 ? fmin(fmax(2 * m->mcse, m->sd / 100), m->sd) : m->sd / 100;
    const Parameter *parameter = &result->model->space.parameters[j];
    /* An integer's sd can be as good as zero. */
    const double moment_error = parameter->integer ? fmax(error, 0.001) : error;
    const double quantiles[] = {m->q05, m->q50, m->q95};
    text_list_add(cells, "%s", parameter->name);
    text_list_add(cells, "%s",
                  result_mean_is_between(result, j) ? "between modes"
                                                    : digits_within(m->mean, moment_error).text);
    text_list_add(cells, "%s", digits_within(m->sd, moment_error).text);
    for (size_t i = 0; i < COUNT_OF(quantiles); i++)
        text_list_add(cells, "%s",
                      digits_within(quantiles[i], parameter->integer ? 1 : error).text);
}

const char *describe_prior(const Parameter *parameter) {
    return parameter->prior_text ? parameter->prior_text : "the plugin's joint prior";
}

void describe_priors(const Space *space, TextList *cells) {
    const Parameter *end = space->parameters + space->count;
    for (const Parameter *first = space->parameters; first < end;) {
        size_t count = 1;
        while (first + count < end &&
               strcmp(describe_prior(first + count), describe_prior(first)) == 0)
            count++;
        Text names = {0};
        if (count > MOST_NAMES)
            text_printf(&names, "%s ... %s", first->name, first[count - 1].name);
        for (size_t i = 0; count <= MOST_NAMES && i < count; i++)
            text_printf(&names, "%s%s", i ? ", " : "", first[i].name);
        text_list_add(cells, "%s", names.data);
        text_list_add(cells, "%s", describe_prior(first));
        text_free(&names);
        first += count;
    }
}

static void describe_kernel(const Result *result, TextList *cells) {
    Text text = {0};
    if (result->asked.bandwidth > 0)
        text_printf(&text, "bandwidth %g", result->asked.bandwidth);
    else
        text_printf(&text, "%s",
                    result->asked.kernel_cholesky ? "from an earlier run" : "automatic");
    if (result->kernel_effect.measured)
        text_printf(&text, "; it was seen to raise a posterior sd by up to %.0f%%",
                    100 * (result->kernel_effect.sd_ratio - 1));
    else if (result->widening < 1)
        text_printf(&text, "; for normal summaries it adds %.2g%% to the posterior variance",
                    100 * result->widening);
    else if (isfinite(result->widening))
        text_printf(&text, "; it multiplies the posterior variance by up to %.3g",
                    1 + result->widening);
    text_list_add(cells, "Kernel");
    text_list_add(cells, "%s", text.data);
    text_free(&text);
}

static void describe_cost(const Result *result, TextList *cells) {
    Text text = {0};
    if (result->used.method != METHOD_ABC)
        text_printf(&text, "%s %s%s, ", digits_count(result->iterations).text,
                    result->learning.round_count ? "round" : "step", plural(result->iterations));
    text_printf(&text, "%s %s%s", digits_count(result->inner_samples).text,
                model_is_simulator(result->model) ? "simulation"
                : result->exact                   ? "evaluation"
                                                  : "inner sample",
                plural(result->inner_samples));
    if (result->learning.imported)
        text_printf(&text, " and %s imported", digits_count(result->learning.imported).text);
    if (result->failures)
        text_printf(&text, " (%s failed)", digits_count(result->failures).text);
    text_list_add(cells, "Cost");
    text_list_add(cells, "%s, %s s", text.data,
                  digits_within(result->seconds, result->seconds / 10).text);
    text_free(&text);
}

static void describe_search(const Result *result, TextList *cells) {
    const Modes *modes = &result->modes;
    if (!modes->scouts && !modes->count)
        return;
    text_list_add(cells, "Modes");
    if (modes->scouts)
        text_list_add(cells, "%zu found by %zu scout%s", max_size(modes->count, 1), modes->scouts,
                      plural(modes->scouts));
    else
        text_list_add(cells, "%zu found", modes->count);
}

size_t describe_modes(const Result *result, bool utf8, TextList *cells) {
    const Modes *modes = &result->modes;
    const Space *space = &result->model->space;
    const size_t shown = min_size(modes->count, MOST_MODES_SHOWN);
    if (!shown)
        return 0;
    text_list_add(cells, "%s", "");
    for (size_t m = 0; m < shown; m++)
        text_list_add(cells, "mode %zu of %zu", m + 1, modes->count);
    text_list_add(cells, "weight");
    for (size_t m = 0; m < shown; m++)
        text_list_add(cells, "%.1f%%", 100 * modes->weights[m]);
    for (size_t j = 0; j < space->count; j++) {
        text_list_add(cells, "%s", space->parameters[j].name);
        for (size_t at = j; at < shown * space->count; at += space->count) {
            const double error = modes->sd[at] > 0 ? modes->sd[at] / 10 : 1;
            text_list_add(cells, "%s %s %s", digits_within(modes->mean[at], error).text,
                          utf8 ? "±" : "+-", digits_within(modes->sd[at], error).text);
        }
    }
    return shown;
}

/* The label is added only if the figure exists. */
static bool labelled(TextList *cells, const char *label, double figure) {
    if (!isnan(figure))
        text_list_add(cells, "%s", label);
    return !isnan(figure);
}

void describe_figures(const Result *result, bool utf8, TextList *cells) {
    const double limit = pareto_limit(result->weight_count);
    describe_search(result, cells);
    if (labelled(cells, "Log evidence", result->log_evidence.value))
        text_list_add(cells, "%s", digits_figure(result->log_evidence, utf8).text);
    if (labelled(cells, "ELBO", result->elbo.value))
        text_list_add(cells, "%s%s", digits_figure(result->elbo, utf8).text,
                      result->used.method == METHOD_VBIL ? " (biased)"
                      : result->filter.guide             ? " (a lower bound)"
                                                         : "");
    if (labelled(cells, "Pareto k", result->pareto_k))
        text_list_add(cells, "%.2f (%s %.2g)", result->pareto_k,
                      result->pareto_k > limit ? "unsound above" : "sound up to", limit);
    if (labelled(cells, "Effective size", result->ess))
        text_list_add(cells, "%s", digits_count((uint64_t)llround(result->ess)).text);
    if (labelled(cells, "Acceptance rate", result->acceptance_rate))
        text_list_add(cells, "%.3g%%", 100 * result->acceptance_rate);
    if (result->kernel_cholesky)
        describe_kernel(result, cells);
    if (result->learning.parameters) {
        text_list_add(cells, "Learning error");
        text_list_add(cells, "%.2g, as a KL divergence", result->learning.checks.error);
    }
    if (result->filter.guide) {
        text_list_add(cells, "Particles");
        text_list_add(cells, "%.0f a step and at most %.0f, %s", result->filter.mean_particles,
                      result->filter.most_particles, result->filter.guide);
    }
    text_list_add(cells, "Seed");
    text_list_add(cells, "%" PRIu64, result->asked.seed);
    describe_cost(result, cells);
}

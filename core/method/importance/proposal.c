#include "method/importance/proposal.h"

#include "method/importance/pareto.h"
#include "method/precision.h"
#include "support/matrix.h"
#include "support/memory.h"

/* A change of this KL divergence for each parameter is worth a new sample. */
static const double WORTHWHILE_CHANGE = 0.02;

/* EM thins out the draws with less than this share of an effective draw's weight, as nearly all of
 * a kernel's are, which costs under a tenth of the effective size. It passes over all but so many,
 * which fix any mixture that it would choose. */
static const double LIGHT_WEIGHT = 0.3;
enum { MOST_EM_DRAWS = 16384 };

/* The power is 1 - TEMPERING / sqrt(p). At any p, that costs a normal posterior a seventh of its
 * effective size. */
static const double TEMPERING = 0.55;

Evidence evidence_for_one(const Run *run, MixtureSeries series, const double *weights, size_t count,
                          double effective_size) {
    Draws draws = draws_create_for_weights(count, mixture_dimension(series.mixture));
    series_draw(run, series, &draws, NULL);
    Evidence evidence = {.eta = clone_doubles(draws.eta, count * draws.p),
                         .weights = clone_doubles(weights, count),
                         .sparing = run_precision(run)->refits_sparingly};
    evidence.draws =
        (WeightedDraws){count, evidence.eta, evidence.weights, effective_size, run->model->isa};
    draws_free(&draws);
    return evidence;
}

void evidence_free(Evidence *evidence) {
    free(evidence->eta);
    free(evidence->weights);
}

/* Light draws are resampled systematically: one of them stands for each `least` of their weight. */
static void thin(Evidence *evidence, size_t count, const Model *model) {
    const size_t p = model->space.count;
    double *weights = evidence->weights;
    const double least = LIGHT_WEIGHT / effective_size(weights, count);
    size_t kept = 0;
    double sum = 0;
    double owed = least / 2;
    for (size_t i = 0; i < count && kept < MOST_EM_DRAWS; i++) {
        if (weights[i] < least) {
            owed += weights[i];
            if (owed < least)
                continue;
            owed -= weights[i] = least;
        }
        if (kept < i)
            copy_doubles(evidence->eta + kept * p, evidence->eta + i * p, p);
        sum += weights[i];
        weights[kept++] = weights[i];
    }
    scale_by(weights, 1 / sum, kept);
    evidence->draws =
        (WeightedDraws){kept, evidence->eta, weights, effective_size(weights, kept), model->isa};
}

Evidence evidence_for_mixture(const Run *run, MixtureSeries series, const Rows *sample) {
    const size_t p = mixture_dimension(series.mixture);
    const double power = 1 - TEMPERING / sqrt((double)p);
    Draws draws = draws_create_for_weights(sample->count, p);
    series_draw(run, series, &draws, NULL);
    Evidence evidence = {.eta = clone_doubles(draws.eta, sample->count * p),
                         .weights = NEW(double, sample->count)};
    for (size_t i = 0; i < sample->count; i++)
        evidence.weights[i] = power * *rows_at(sample, i) - (1 - power) * draws.log_proposal[i];
    normalise_weights(evidence.weights, sample->count, evidence.weights);
    evidence.uncovered = pareto_smooth(evidence.weights, sample->count) > PARETO_HEAVY;
    thin(&evidence, sample->count, run->model);
    draws_free(&draws);
    return evidence;
}

bool proposal_refit(const Mixture *proposal, const Evidence *evidence, size_t most, Mixture *next) {
    *next = mixture_clone(proposal);
    if (most > proposal->count)
        return evidence->draws.count && mixture_grow(next, &evidence->draws, most);
    if (evidence->sparing)
        return gaussian_refit_sparingly(next->components, &evidence->draws);
    const Density density = mixture_density(next);
    return density.type->refit(density.self, &evidence->draws);
}

bool proposal_differs(const Mixture *proposal, const Mixture *next, const Evidence *evidence) {
    const size_t p = mixture_dimension(proposal);
    if (next->count != proposal->count || (next->count > 1 && evidence->uncovered))
        return true;
    const double noise = (double)next->count * refit_noise(p, &evidence->draws);
    const double change =
        next->count == 1
            ? gaussian_divergence(next->components, proposal->components)
            : mixture_score(next, &evidence->draws) - mixture_score(proposal, &evidence->draws);
    return change >= WORTHWHILE_CHANGE * (double)p + noise;
}

void proposal_widen(Mixture *proposal, double factor) {
    for (size_t k = 0; k < proposal->count; k++)
        gaussian_scale(&proposal->components[k], factor);
}

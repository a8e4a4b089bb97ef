#include "method/importance/correction.h"

#include "method/importance/bounds.h"
#include "method/importance/proposal.h"
#include "method/importance/review.h"
#include "method/importance/shelves.h"
#include "result/pareto_limit.h"
#include "support/matrix.h"
#include "support/memory.h"

/* With fewer effective draws, a 5% quantile is out by an eighth of an sd or more. */
enum { LEAST_TRUSTED_SIZE = 300 };

Correction correction_create(size_t p) {
    Gaussian standard = gaussian_create(p);
    const Correction correction = {.proposal = mixture_of(&standard), .sample.width = 1 + p};
    gaussian_free(&standard);
    return correction;
}

void correction_free(Correction *correction) {
    mixture_free(&correction->proposal);
    rows_free(&correction->sample);
}

void correction_visit(Correction *correction, Archive *archive) {
    archive_enter(archive, "correct");
    mixture_visit(&correction->proposal, archive);
    archive_flag(archive, "settled", &correction->settled);
    archive_flag(archive, "guarded", &correction->guarded);
    archive_count(archive, "refits", &correction->refits);
    archive_count(archive, "retries", &correction->retries);
    archive_number(archive, "expected efficiency", &correction->expected_efficiency);
    archive_rows(archive, "sample", &correction->sample);
    archive_count(archive, "key", &correction->key);
    spent_visit(&correction->began, "began", archive);
    archive_number(archive, "effective size", &correction->effective_size);
    archive_leave(archive);
}

/* A t costs more effective size the more dimensions it has, so its tails thin with them. */
void correction_begin(Correction *correction, const Run *run, const Mixture *family, double scale) {
    Mixture proposal = mixture_clone(family);
    proposal_widen(&proposal, scale);
    proposal.degrees_of_freedom = min_size(5 + mixture_dimension(family), MOST_DEGREES_OF_FREEDOM);
    mixture_replace(&correction->proposal, &proposal);
    correction_restart(correction, run);
}

static void keep(Rows *sample, const Draws *draws) {
    double *row = rows_add(sample, draws->count);
    for (size_t i = 0; i < draws->count; i++, row += sample->width) {
        row[0] = draws_log_ratio(draws, i);
        copy_doubles(row + 1, draws->theta + i * draws->p, draws->p);
    }
}

/* A little more than should reach the goal, but from a twentieth to twice those so far. */
static size_t next_count(const Correction *correction, const Run *run) {
    double wanted = 1.25 * correction_pilot(correction, run);
    if (correction->sample.count) {
        const double goal = correction->settled ? correction_goal(correction, run)
                                                : correction_pilot(correction, run);
        const double short_by = goal / fmax(correction->effective_size, 1) - 1;
        wanted = (double)correction->sample.count * fmin(fmax(1.02 * short_by, 0.05), 2);
    }
    return min_size(round_up((size_t)wanted + 1, SEQUENCES), run_most_draws(run, FOR_WEIGHTS));
}

/* Whether the first proposal is still to be guarded. A simulator's estimates are too noisy for it.
 */
static bool needs_guard(const Correction *correction, const Run *run, Correcting how) {
    const bool is_first = correction->sample.count + correction->refits + correction->retries == 0;
    return is_first && correction->proposal.count == 1 && how.most_components > 1 &&
           !model_is_simulator(run->model);
}

/* A bound's tail has a known form, so its component will often do as it is. A shelf's is only a
 * guess, which must be refitted if the parameters are few enough. */
static bool guard(Run *run, size_t most, Mixture *proposal, bool *may_stand, Error *error) {
    if (!bounds_guard(run, most, proposal, error))
        return false;
    const size_t count = proposal->count;
    if (!shelves_guard(run, most, proposal, error))
        return false;
    *may_stand = proposal->count > 1 && (proposal->count == count || mixture_is_wide(proposal));
    return true;
}

bool correction_step(Correction *correction, Run *run, Correcting how, Corrected *outcome,
                     Error *error) {
    const bool guarding = needs_guard(correction, run, how);
    Mixture guarded = guarding ? mixture_clone(&correction->proposal) : (Mixture){0};
    const MixtureSeries series = {guarding ? &guarded : &correction->proposal, correction->key,
                                  correction->sample.count};
    Draws draws = {0};
    bool may_stand = false;
    const bool ok =
        (!guarding || guard(run, how.most_components, &guarded, &may_stand, error)) &&
        series_sample(run, series, next_count(correction, run), FOR_WEIGHTS, &draws, error);
    if (ok && guarding) {
        correction->guarded = may_stand;
        mixture_replace(&correction->proposal, &guarded);
    }
    mixture_free(&guarded);
    if (ok) {
        keep(&correction->sample, &draws);
        *outcome = review_sample(correction, run, how);
    }
    draws_free(&draws);
    return ok;
}

/* The family is refitted first, since it was found by another criterion and perhaps another kernel.
 */
void correction_offer(Correction *correction, const Run *run, const Mixture *family) {
    Evidence evidence =
        evidence_for_mixture(run, correction_series(correction), &correction->sample);
    Mixture next;
    if (proposal_refit(family, &evidence, 1, &next) &&
        mixture_score(&next, &evidence.draws) >
            mixture_score(&correction->proposal, &evidence.draws)) {
        next.degrees_of_freedom = correction->proposal.degrees_of_freedom;
        mixture_replace(&correction->proposal, &next);
        correction_restart(correction, run);
    }
    mixture_free(&next);
    evidence_free(&evidence);
}

double correction_samples_left(const Correction *correction, const Run *run) {
    const Estimator *estimator = run->estimator;
    if (!correction->sample.count)
        return 1.5 * correction_goal(correction, run) *
               estimator->type->cost(estimator, FOR_ASCENT);
    const double short_by =
        fmax(correction_goal(correction, run) / correction->effective_size - 1, 0);
    return short_by * (double)correction->sample.count *
           estimator->type->cost(estimator, FOR_WEIGHTS);
}

void correction_judge(Result *result) {
    if (result->pareto_k > pareto_limit(result->weight_count))
        result_symptom(result, SYMPTOM_GRAVE, "Pareto k is too large",
                       "Pareto k is %.2f, above %.2g: a few draws carry the importance correction, "
                       "so the posterior is far from any mixture of Gaussians, or the likelihood's "
                       "estimate is "
                       "noisy. Use firmer priors or another parameterisation.",
                       result->pareto_k, pareto_limit(result->weight_count));
    else if (!(result->ess >= LEAST_TRUSTED_SIZE))
        result_symptom(result, SYMPTOM_GRAVE, "the effective sample size is too small",
                       "The importance correction reached an effective sample size of only %.0f. "
                       "Use firmer priors%s, or another parameterisation.",
                       fmax(result->ess, 0), result->kernel_cholesky ? " or a wider kernel" : "");
}

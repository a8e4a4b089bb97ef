#include "method/importance/review.h"

#include "method/importance/edges.h"
#include "method/importance/pareto.h"
#include "method/importance/proposal.h"
#include "method/precision.h"
#include "result/pareto_limit.h"
#include "support/memory.h"

/* One t has found its place after a few refits. A mixture may have to creep along a curve. */
enum { MOST_REFITS = 4, MOST_MIXTURE_REFITS = 10 };
/* Weights that are only heavy get the first number of retries, and those past the limit the second.
 * Each retry beyond the first number also doubles the sample. */
enum { USUAL_RETRIES = 2, MOST_RETRIES = 5 };

/* A proposal that keeps this share of its draws effective has little to gain from a refit. */
static const double GOOD_EFFICIENCY = 0.5;
/* One that keeps less than this may have the wrong shape, even if the estimates are noisy. */
static const double POOR_EFFICIENCY = 0.3;
/* A t around the posterior gives a sample's edges less than their share of the weight. At twice
 * their share, a 5% quantile rests on too few draws for the precision that the effective size
 * claims. Unless one t fits the posterior well, less is suspect, since the largest weights may be
 * still unseen. */
static const double MOST_PLAIN_OVERLOAD = 2, MOST_OVERLOAD = 1.5;
/* A sample that should be complete, and has this share of the effective size, has met weights that
 * the pilot missed. */
static const double STALLED_SHARE = 0.5;
/* A proposal that needs this many draws for each effective one is given up. */
static const double MOST_DRAWS_EACH = 500;
/* The nominal seconds that a fit which did not converge deserves. */
static const double UNCONVERGED_SECONDS = 0.5;

static size_t dimension(const Correction *correction) {
    return mixture_dimension(&correction->proposal);
}

void correction_restart(Correction *correction, const Run *run) {
    correction->sample.count = 0;
    correction->guarded = false;
    correction->key = run_key(run, KEY_CORRECTION);
    correction->began = run_spent(run);
}

double correction_goal(const Correction *correction, const Run *run) {
    const size_t doublings = max_size(correction->retries, USUAL_RETRIES) - USUAL_RETRIES;
    const Effort effort = run_effort(run, &correction->began);
    return ldexp(run_precision(run)->effective_size(run, effort), (int)doublings);
}

/* The effective size at which a refit of all the moments is worth more than its noise. Past a few
 * components, the pilot would cost as much as the whole sample. */
double correction_pilot(const Correction *correction, const Run *run) {
    const double each = fmax(200, 15 * (double)dimension(correction));
    const double size = each * (double)min_size(correction->proposal.count, 3);
    return run_precision(run)->refits_sparingly ? fmin(size, correction_goal(correction, run))
                                                : size;
}

/* The sample as it stands, under review. */
typedef struct {
    Correction *correction;
    Run *run;
    Correcting how;
    double *weights;
    bool exhausted;
} Review;

/* A refitted proposal. */
typedef struct {
    Mixture next;
    bool usable, differs;
} Refit;

static Refit refit_to(const Mixture *proposal, Evidence evidence, size_t most) {
    Refit found = {0};
    found.usable = proposal_refit(proposal, &evidence, most, &found.next);
    found.differs = found.usable && proposal_differs(proposal, &found.next, &evidence);
    evidence_free(&evidence);
    return found;
}

static Refit refit(const Review *review, bool may_grow) {
    const Correction *correction = review->correction;
    const Mixture *proposal = &correction->proposal;
    const MixtureSeries series = correction_series(correction);
    const size_t most = review->how.most_components;
    if (proposal->count > 1 || (may_grow && most > 1)) {
        const Evidence evidence = evidence_for_mixture(review->run, series, &correction->sample);
        Refit found = refit_to(proposal, evidence, may_grow || evidence.uncovered ? most : 1);
        if (found.next.count > 1)
            return found;
        mixture_free(&found.next);
    }
    return refit_to(proposal,
                    evidence_for_one(review->run, series, review->weights, correction->sample.count,
                                     correction->effective_size),
                    1);
}

static size_t most_refits(const Review *review) {
    if (review->how.converged)
        return review->correction->proposal.count > 1 ? MOST_MIXTURE_REFITS : MOST_REFITS;
    /* A Gaussian may have failed to converge only because the posterior is nothing like one. */
    return review->how.most_components > 1 ? MOST_REFITS : 1;
}

static double efficiency_of(const Correction *correction) {
    return correction->effective_size / (double)correction->sample.count;
}

/* Whether a whole sample shows the posterior going on where the proposal ends. Only a mixture can
 * be given the tail that it lacks, and only in few enough parameters. */
static bool falls_short(const Review *review) {
    const Correction *correction = review->correction;
    if (review->exhausted || review->how.most_components == 1 ||
        mixture_is_wide(&correction->proposal))
        return false;
    const bool plain =
        correction->proposal.count == 1 && efficiency_of(correction) > GOOD_EFFICIENCY;
    return edges_overload(&correction->sample, review->weights) >
           (plain ? MOST_PLAIN_OVERLOAD : MOST_OVERLOAD);
}

/* The first draws show whether the proposal will do. If so they are kept. A lone t is moved before
 * it is split, since the variational fit is often only too narrow. A mixture is refitted until it
 * stays put, as its first draws seldom show what lies beyond its ends. */
static void review_proposal(const Review *review, bool is_short) {
    Correction *correction = review->correction;
    const double efficiency = efficiency_of(correction);
    const bool heavy =
        pareto_smooth(review->weights, correction->sample.count) > PARETO_HEAVY || is_short;
    correction->expected_efficiency = efficiency;
    const bool mixture = correction->proposal.count > 1;
    const bool wide = mixture_is_wide(&correction->proposal);
    const double wanted = correction->guarded && wide ? POOR_EFFICIENCY : GOOD_EFFICIENCY;
    const bool efficient = efficiency > wanted && (correction->guarded || !mixture);
    const bool enough = run_precision(review->run)->refits_sparingly && (!mixture || wide) &&
                        correction->effective_size >= correction_goal(correction, review->run);
    const bool good = (efficient || enough) && !heavy;
    correction->settled = good || correction->refits >= most_refits(review);
    if (correction->settled)
        return;
    const bool has_moved = correction->refits > 0 || mixture;
    const bool noiseless = review->run->estimator->promises.noiseless;
    const bool poor = efficiency < (noiseless ? GOOD_EFFICIENCY : POOR_EFFICIENCY);
    Refit found = refit(review, has_moved && (heavy || poor));
    correction->settled = !found.usable || (correction->refits > 0 && !found.differs);
    if (!correction->settled) {
        mixture_replace(&correction->proposal, &found.next);
        correction->proposal.degrees_of_freedom =
            min_size(4 + dimension(correction) / 2, MOST_DEGREES_OF_FREEDOM);
        correction->refits++;
        correction_restart(correction, review->run);
    }
    mixture_free(&found.next);
}

/* Heavy-tailed weights come from the proposal or from the likelihood's noise: treat both. But where
 * the estimator is adapted to each component, heavier tails would only take draws further from it.
 * Components that are new are refitted like any others, until they stay put. */
static void retry_with(const Review *review, Mixture *next) {
    Correction *correction = review->correction;
    Mixture *proposal = &correction->proposal;
    correction->settled = next->count <= proposal->count;
    mixture_replace(proposal, next);
    if (proposal->count == 1 || review->run->estimator->promises.same_everywhere) {
        proposal_widen(proposal, 1 + 0.25 / sqrt((double)dimension(correction)));
        proposal->degrees_of_freedom = max_size(divide_up(proposal->degrees_of_freedom, 2), 3);
    }
    estimator_raise_effort(review->run->estimator, FOR_WEIGHTS);
    correction->retries++;
    correction->expected_efficiency *= STALLED_SHARE; /* which heavier tails may well cost */
    correction_restart(correction, review->run);
}

/* Weights that are heavy but within the limit are mended if the precision asks for it, or the whole
 * sample shows the proposal to be off. A sample that has stalled on them is mended in any case.
 * Returns whether it began again. */
static bool retries(const Review *review, bool complete) {
    Correction *correction = review->correction;
    const double k = pareto_smooth(review->weights, correction->sample.count);
    const bool unsound = k > pareto_limit(correction->sample.count) || !complete;
    const bool may_retry = correction->retries < (unsound ? MOST_RETRIES : USUAL_RETRIES) &&
                           !review->exhausted && review->how.converged;
    if (!(k > PARETO_HEAVY) || !may_retry)
        return false;
    const bool anyway =
        unsound || run_precision(review->run)
                       ->retries_freely(review->run, run_effort(review->run, &correction->began));
    Refit found = refit(review, anyway);
    const bool worthwhile = found.usable && (anyway || found.differs);
    if (worthwhile)
        retry_with(review, &found.next);
    mixture_free(&found.next);
    return worthwhile;
}

static bool is_exhausted(const Correction *correction, const Run *run, bool converged) {
    const double count = (double)correction->sample.count;
    const double goal = correction_goal(correction, run);
    const Effort effort = run_effort(run, &correction->began);
    if (count > MOST_DRAWS_EACH * goal)
        return true;
    if (converged)
        return effort_exhausted(run, effort) && count > 4 * goal;
    return effort.seconds > UNCONVERGED_SECONDS && count > goal / 2;
}

Corrected review_sample(Correction *correction, Run *run, Correcting how) {
    const Review review = {correction, run, how, sample_weights(&correction->sample, NULL),
                           is_exhausted(correction, run, how.converged)};
    const double size = effective_size(review.weights, correction->sample.count);
    correction->effective_size = size;
    const bool was_settled = correction->settled;
    const bool pilot_is_over =
        size >= correction_pilot(correction, run) || review.exhausted ||
        (double)correction->sample.count >= 20 * correction_pilot(correction, run);
    const bool complete = size >= correction_goal(correction, run) || review.exhausted;
    const bool is_short = complete && falls_short(&review);
    if (is_short || (!was_settled && pilot_is_over))
        review_proposal(&review, is_short);
    const double expected = correction->expected_efficiency * (double)correction->sample.count;
    const bool stalls =
        expected > correction_goal(correction, run) && size < STALLED_SHARE * expected;
    Corrected outcome = CORRECTION_CONTINUES;
    if (correction->settled && !was_settled && correction->proposal.count > 1 &&
        !correction->guarded) {
        outcome = CORRECTION_SETTLED;
    } else if (correction->settled && (complete || stalls)) {
        const bool began_again = retries(&review, complete);
        outcome = complete && !began_again ? CORRECTION_DONE : CORRECTION_CONTINUES;
    }
    free(review.weights);
    return outcome;
}

/* Making a better proposal from the weighted sample of the last. */
#pragma once

#include "method/mixture_draws.h"

/* A sample's draws on the unconstrained scale, made again from its series, with weights. */
typedef struct {
    double *eta, *weights;
    WeightedDraws draws;
    bool uncovered; /* the power of the posterior reaches beyond the proposal */
    bool sparing;   /* a lone t is moved only by what exceeds the noise */
} Evidence;

/* For a lone t, whose own tails cover the posterior's. `effective_size` is that of the weights
 * before they were smoothed. */
Evidence evidence_for_one(const Run *run, MixtureSeries series, const double *weights, size_t count,
                          double effective_size);
/* For a mixture. The straight tails of its components soon part from a curved posterior's, so it is
 * fitted to a power of the posterior, which reaches further. */
Evidence evidence_for_mixture(const Run *run, MixtureSeries series, const Rows *sample);
void evidence_free(Evidence *evidence);

/* Makes `next`, which must be freed either way, splitting components up to `most` in all. */
bool proposal_refit(const Mixture *proposal, const Evidence *evidence, size_t most, Mixture *next);

/* By more than the noise of a refit, and by enough to matter. */
bool proposal_differs(const Mixture *proposal, const Mixture *next, const Evidence *evidence);

void proposal_widen(Mixture *proposal, double factor);

/* Estimates of the log-likelihood and its gradient at many values of theta at once.
 *
 * Take N = base 2^L samples of a factor, and let psi_l be the mean, over their blocks of base 2^l,
 * of the log of the block's mean f. Every scheme but the last is a combination of the psi_l, and
 * its gradient is the same combination of each block's (sum grad f) / (sum f). */
#pragma once

#include "model/sampler.h"
#include "support/team.h"

typedef enum {
    /* psi_0. Its exponential is unbiased for the likelihood, so it is too low for the log. */
    SCHEME_PLAIN,
    /* psi_0 + sum_(l <= L) (psi_l - psi_(l-1)) / P(L >= l), with P(L >= l) = 2^(-alpha l). Each
     * factor has its own L, and they are stratified. Unbiased. */
    SCHEME_COUPLED,
    /* (psi_L - psi_(L-1)) / P(L), with one L for all factors: the paper's. Unbiased. */
    SCHEME_SINGLE,
    /* psi_L - psi_(L-1) at a given L, with psi_(-1) = 0, for measuring the levels. It is not
     * finite if a half had no likelihood. */
    SCHEME_CORRECTION,
    /* The unbiased log synthetic likelihood from `base` simulations. No gradient. */
    SCHEME_SYNTHETIC
} Scheme;

typedef struct {
    Scheme scheme;
    PointKind points;
    size_t base;
    double alpha;
    size_t level; /* of SCHEME_CORRECTION */
    /* Under SCHEME_PLAIN, if positive: each theta gets the base times the power of two that brings
     * the variance of its estimate down to this, as judged from samples that are then dropped. */
    double target_variance;
} Design;

typedef struct {
    size_t count;
    const double *theta; /* [draw][parameter] */
    const bool *skip;    /* draws that the plugin must not see, which get -INFINITY; or NULL */
    Key key;
    double *value;    /* -INFINITY if the estimate of the likelihood is zero */
    double *gradient; /* [draw][parameter], or NULL if it is not wanted */
    double *variance; /* of the plain estimate under Monte Carlo, or NULL */
    /* Counts estimates that fell back on the plain one because a block had no likelihood. */
    size_t patched;
} Request;

typedef struct Worker Worker;

typedef struct {
    Likelihood likelihood;
    Team team;
    Tally tally;
    uint64_t max_samples; /* 0 for no limit */
    double sample_cost;   /* in nominal nanoseconds */
    Worker *workers;
} Estimator;

/* The model must outlive it. */
Estimator *estimator_create(const Model *model, const Team *team);
void estimator_free(Estimator *estimator);

/* Tunes every factor's proposal to theta, if the plugin has proposals. */
bool estimator_adapt(Estimator *estimator, const double *theta, Error *error);

bool estimate(Estimator *estimator, const Design *design, Request *request, Error *error);

/* Simulates once at each theta, into summaries[draw][summary]. They are INFINITY where the sample
 * was rejected or skipped. The request's outputs are not used. */
bool estimate_summaries(Estimator *estimator, const Request *request, PointKind points,
                        double *summaries, Error *error);

/* A row for each factor, averaged over the request's thetas: the share of the weight that its
 * heaviest sample has, and then for each of the first `effects` entries of x, its mean and mean
 * square given the data. */
bool estimate_factors(Estimator *estimator, const Design *design, const Request *request,
                      size_t effects, double *moments, Error *error);

/* The expected samples of one factor in one estimate. */
double design_cost(const Design *design);

/* What a tally is reckoned to have cost, in nominal seconds. It does not depend on the machine. */
double estimator_work(const Estimator *estimator, const Tally *tally);

/* The multilevel estimates of He, Xu and Wang, of the log-likelihood and its gradient.
 *
 * Take N = M0 2^L samples of a factor, and let psi_l be the mean, over their blocks of M0 2^l, of
 * the log of the block's mean f. Every scheme is a combination of the psi_l, and its gradient is
 * the same combination of each block's (sum grad f) / (sum f). */
#pragma once

#include "estimate/pool.h"

typedef enum {
    /* psi_0. Its exponential is unbiased for the likelihood, so it is too low for the log. */
    SCHEME_PLAIN,
    /* psi_0 + sum_(l <= L) (psi_l - psi_(l-1)) / P(L >= l), with P(L >= l) = 2^(-alpha l): the
     * coupled sum of Rhee and Glynn. Each factor has its own L, and they are stratified. */
    SCHEME_COUPLED,
    /* (psi_L - psi_(L-1)) / P(L), with one L for all factors: the paper's. Unbiased too. */
    SCHEME_SINGLE,
    /* psi_L - psi_(L-1) at a given L, with psi_(-1) = 0, for measuring the levels. It is not
     * finite if a half had no likelihood. */
    SCHEME_CORRECTION
} Scheme;

typedef struct {
    Scheme scheme;
    PointKind points;
    size_t m0;
    double alpha;
    size_t level; /* of SCHEME_CORRECTION */
    /* Under SCHEME_PLAIN, if positive: each theta gets M0 times the power of two that brings the
     * variance of its estimate down to this, as judged from samples that are then dropped. */
    double target_variance;
    /* If not NULL, each factor's estimate counts so many times. That keeps the mean of the log, but
     * not that of the likelihood. */
    const uint8_t *copies;
    bool may_sweep; /* a plain estimate may come from the plugin's short cut, and its rounding */
} Design;

bool design_estimate(Pool *pool, const Design *design, Request *request, Error *error);

/* The expected samples of one factor in one estimate. */
double design_cost(const Design *design);

/* A particle filter for LANES values of theta at once, whose estimate of the likelihood is
 * unbiased.
 *
 * At each step the particles are sorted along a Hilbert curve, and the one of rank i takes its
 * noise from point i of a freshly scrambled Sobol sequence: the sequential quasi-Monte Carlo of
 * Gerber and Chopin (2015). Ranks from the two ends share a point, reflected, which cancels the
 * skewness that a Gaussian twist leaves. Resampling is systematic, and waits until the weights are
 * uneven. */
#pragma once

#include "estimate/particle/twist.h"

/* How particles move. */
typedef enum {
    GUIDE_NONE,     /* by the transition: the bootstrap filter */
    GUIDE_PROPOSAL, /* by the plugin's own proposal */
    GUIDE_TWIST     /* by the transition, with its noise steered */
} GuideKind;

typedef struct {
    GuideKind guide;
    const Path *path;          /* of GUIDE_TWIST */
    const uint32_t *particles; /* at each step: even, and at most MOST_PARTICLES */
    PointKind points;
} FilterPlan;

/* One thread's filter. */
typedef struct Filter Filter;
struct Filter {
    Stepper *stepper; /* which holds the thetas */
    Cloud cloud;
    /* Of each lane: the estimate, and the step at which it became zero, or SIZE_MAX. */
    double log_likelihood[LANES];
    size_t collapsed_at[LANES];

    /* The rest is the filter's own. */
    const CloudMath *math;
    Twist twist;
    double *noise;
    double largest_term[LANES]; /* of the log estimate, in size */
};

/* Sees the cloud at the end of each step. `weight` is set, `ancestor` holds each particle's parent
 * unless the step begins a series, and so_far is the log estimate with the look-ahead in it. */
typedef struct {
    void (*step)(void *context, const Filter *filter, size_t t, const double *so_far);
    void *context;
} Watcher;

Filter *filter_create(const Likelihood *likelihood);
void filter_free(Filter *filter);

/* Runs over the whole series, at the thetas and keys that the stepper has taken. A lane's result
 * does not depend on the other lanes, or on whether there is a watcher, which may be NULL. */
bool filter_run(Filter *filter, const FilterPlan *plan, const Watcher *watcher, Error *error);

/* The steps of one particle that a run takes in each lane, counting a twist's probes. */
double filter_samples(const Model *model, const FilterPlan *plan);

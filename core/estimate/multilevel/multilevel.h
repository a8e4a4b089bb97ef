/* The estimator for a likelihood that is a product of expectations. Under --method vbil and abc it
 * stops at level 0. */
#pragma once

#include "estimate/estimator.h"
#include "estimate/multilevel/design.h"
#include "model/twins.h"

extern const EstimatorType multilevel_estimator;

/* A search for M0 by doubling. Zeroed, it has not begun. */
typedef struct {
    size_t next;          /* the M0 to try */
    size_t chosen;        /* the least that was good enough */
    double last_variance; /* at half of `next` */
} Doubling;

typedef struct {
    Estimator base;
    Scheme scheme;
    size_t m0;
    double alpha;
    size_t weight_samples; /* of each factor, for an importance weight */
    Delegates delegates;   /* for every purpose but the weights */
    Doubling doubling;
    Rows levels; /* LevelMoments, as the last tuning measured them */
} Multilevel;

static inline const uint8_t *multilevel_copies(const Multilevel *self) {
    return self->base.settings->from_first_release ? NULL : self->delegates.copies;
}

Design multilevel_design(const Multilevel *self, Purpose purpose);

/* In tune.c. */

bool multilevel_tune(Estimator *estimator, Purpose purpose, const Pilot *pilot, Tuning *outcome,
                     Error *error);
size_t multilevel_least_m0(const Model *model);
/* The most samples of each factor that tuning will ask for, by what they cost: a power of two. */
size_t multilevel_affordable_m0(const Pool *pool);

/* Estimates at the pilot's draws, leaving the prior out: each gradient is the estimate's own, in
 * the Gaussian's coordinates z. */
bool multilevel_measure(Pool *pool, const Design *design, bool gradient, const Pilot *pilot,
                        Error *error);

/* The cost-optimal alpha lies midway between 1 and the rate r at which the second moments of the
 * corrections decay (Rhee and Glynn). */
static inline double advised_alpha(double r) { return (1 + r) / 2; }

/* In examine.c. */

/* The posterior of the plugin's effects, for an estimator that needs `m0` samples a factor. */
bool multilevel_find_effects(const Estimator *estimator, size_t m0, Key key, Result *result,
                             Error *error);

bool multilevel_examine(Estimator *estimator, Key key, bool with_latents, Result *result,
                        Error *error);

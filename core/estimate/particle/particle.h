/* The estimator for state-space models: a particle filter. Its likelihood is unbiased. Its log is
 * too low by about half its variance, so the ELBO is only a bound. */
#pragma once

#include "estimate/estimator.h"
#include "estimate/particle/allocation.h"
#include "estimate/particle/guide.h"

extern const EstimatorType particle_estimator;

/* The rest is what its parts share. */

/* An audit costs as much as thousands of estimates, and a mixture returns to each component at
 * every step. It follows from the guide's key alone, so remembering it changes no digit. */
enum { REMEMBERED_AUDITS = 64 };
typedef struct {
    Key key;
    Audit outcome;
} PastAudit;

typedef struct {
    Estimator base;
    Filter **filters; /* of each thread, made on first use */

    double *asked_at; /* the theta of the last `adapt` */
    /* The guide, and what it was chosen from. */
    Guide guide;
    bool has_guide, may_twist;
    double *guided_at;
    PastAudit audits[REMEMBERED_AUDITS]; /* the latest, in a ring */
    size_t audit_count;

    /* The theta of the last tuning, or NAN. Its guide serves all thetas within `reach` of it, on
     * the unconstrained scale. */
    double *home, *reach;
    /* Particles that were tuned for a twist are far too few for anything else. */
    bool tuned_twisted;
    bool twist_refused; /* for good, once the weights are tuned without one */

    /* Until it is tuned, every step has the guide's first particles, raised by `search_rungs`. */
    Allocation allocation;
    bool tuned;
    uint64_t search_rungs;
    Allocation trial; /* while `tuning` */
    bool tuning;
} ParticleEstimator;

static inline const Model *particle_model(const ParticleEstimator *self) {
    return self->base.pool->likelihood.model;
}

/* By the user, for every step; or 0. */
static inline size_t particles_given(const FitSettings *settings) {
    return settings->m0 + settings->inner_samples;
}

Filter *particle_filter(ParticleEstimator *self, size_t thread);

/* Free its particles with particle_plan_free. */
FilterPlan particle_plan(const ParticleEstimator *self, const Allocation *allocation);
void particle_plan_free(FilterPlan *plan);

/* One task runs the filter on all its lanes once. */
typedef bool (*FilterTask)(void *context, size_t task, Filter *filter, Error *error);
bool particle_run(ParticleEstimator *self, Job job, FilterTask task, double samples, Error *error);

/* The noise of the log estimate, from LANES runs at each of some thetas. The worst quarter of them
 * are left out, as too far out for any number of particles. */
typedef struct {
    double variance;
    double *by_step; /* free it */
} Noise;
bool particle_measure(ParticleEstimator *self, GuideKind guide, const Allocation *allocation,
                      const Request *request, Noise *noise, Error *error);

/* Chooses the guide at theta, on every rank alike. Like any adaptation, it is not counted. */
bool particle_guide(ParticleEstimator *self, const double *theta, bool may_twist, Error *error);
/* Audits the present guide, unless that is done or it is no twist. Nor is this counted. */
bool particle_audit(ParticleEstimator *self, Error *error);

bool particle_tune(Estimator *estimator, Purpose purpose, const Pilot *pilot, Tuning *outcome,
                   Error *error);
bool particle_examine(Estimator *estimator, Key key, bool with_latents, Result *result,
                      Error *error);

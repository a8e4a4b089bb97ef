/* What every method works with: the model, the settings, the estimator, and the clock of steps
 * from which all randomness comes. */
#pragma once

#include "estimate/estimator.h"

/* What does not change the course of a fit. */
typedef struct {
    Team team;
    uint64_t max_samples; /* 0 for no limit */
    bool has_budget;      /* the user set one, so even a hopeless run goes ahead */
    /* The bank of this very run before it was interrupted, to save simulating it again; or NULL. */
    const Rows *recalled;
} FitLimits;

/* What has been spent, up to some moment. */
typedef struct {
    Tally tally;
    uint64_t draws;
} Spent;

typedef struct {
    const Model *model;
    FitSettings asked;    /* as the user gave them */
    FitSettings settings; /* completed */
    FitLimits limits;
    Pool *pool;
    Estimator *estimator;
    Points outer; /* for the draws of the parameters */
    double born;  /* on the clock; for messages only */
    uint64_t samples_at_birth;

    uint64_t step;
    Spent spent; /* by the steps that were completed */
    uint64_t draws_in_step;
    double *anchor; /* the eta that the estimator adapts to */
    bool adapted;
} Run;

/* The model and the settings' arrays must outlive it. */
Run *run_create(const Model *model, const FitSettings *asked, const FitSettings *completed,
                const FitLimits *limits);
void run_free(Run *run);
/* The team must be the same. */
void run_set_limits(Run *run, const FitLimits *limits);
void run_visit(Run *run, Archive *archive);

/* Around each step. The first forgets whatever has been sampled since the last step was completed,
 * so that a step that was stopped, or a result that was read, leaves no mark. */
bool run_begin_step(Run *run, Error *error);
void run_end_step(Run *run);

/* The uses of a step's randomness. Their numbers fix the digits of every fit. */
typedef enum {
    KEY_DRAWS = 0,
    KEY_ESTIMATE = 1,
    KEY_PREDICTIVE = 2, /* 3 to 99 are for Estimator.examine */
    KEY_PRIOR_MOMENTS = 100,
    KEY_START = 101,
    KEY_BLUR = 102,
    KEY_CORRECTION = 103,
    KEY_BOUNDS = 110,
    KEY_SHELVES = 111,
    KEY_SCOUTS = 120,
    KEY_WIDENING = 150
} KeyUse;

Key run_step_key(const Run *run);
static inline Key run_key(const Run *run, KeyUse use) { return key_child(run_step_key(run), use); }

/* Draws from a Gaussian, placed but not yet estimated. Free them even after a failure. */
bool run_draw(Run *run, const Gaussian *q, size_t count, Drawing drawing, Draws *draws,
              Error *error);
/* estimator_score, with this step's key. */
bool run_score(Run *run, Purpose purpose, bool gradient, Draws *draws, Error *error);

/* One step of the estimator's tuning, on draws from q. See Pilot for `provisional`. */
bool run_tune(Run *run, Purpose purpose, const Gaussian *q, bool provisional, Tuning *outcome,
              Error *error);

/* Has the estimator adapt to this eta, from the next step on. */
void run_move_anchor(Run *run, const double *eta);
bool run_adapt(Run *run, Error *error);
/* Adapts to another eta at once, for a stage that does so before each of its estimates. Move the
 * anchor when such a stage ends. */
bool run_adapt_to(Run *run, const double *eta, Error *error);

/* How long so many more samples would take, at the pace so far. For messages only. */
double run_forecast_seconds(const Run *run, double samples);

/* ---- Effort. It is reckoned in nominal seconds, so that no choice depends on the clock. ---- */

/* This step included. */
Spent run_spent(const Run *run);
void spent_visit(Spent *spent, const char *name, Archive *archive);

typedef struct {
    double seconds;
    double draws, samples_each; /* the latter for each factor */
} Effort;
Effort run_effort(const Run *run, const Spent *since);

/* Whether that is more than a stage should spend on a goal that it is not reaching. */
bool effort_exhausted(const Run *run, Effort effort);

/* The most draws in one step, which bounds what an interruption loses. */
size_t run_most_draws(const Run *run, Purpose purpose);

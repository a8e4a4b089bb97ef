/* A fit in progress. The caller owns the loop:
 *
 *     while (!fit_done(fit) && fit_step(fit, error))
 *         ... show progress, or save a checkpoint ...
 *     fit_result(fit, ...);
 *
 * A step that fails or is stopped changes nothing, so the fit can still be saved or reported. */
#pragma once

#include "fit/result.h"
#include "support/team.h"

typedef struct Fit Fit;

/* What does not change the course of a fit. The model, settings and team must outlive it. */
typedef struct {
    Team team;
    uint64_t max_samples; /* 0 for no limit */
    bool has_budget;      /* the user set one, so even a hopeless run goes ahead */
} FitLimits;

Fit *fit_create(const Model *model, const FitSettings *settings, const FitLimits *limits,
                Error *error);
void fit_free(Fit *fit);

bool fit_done(const Fit *fit);
/* Fails with STATUS_STOPPED on a signal or when the budget of samples would be passed. */
bool fit_step(Fit *fit, Error *error);

typedef struct {
    const char *phase;
    uint64_t iterations, samples;
    double elbo;         /* the latest, or NAN */
    double samples_left; /* a rough guess, or NAN */
    char detail[80];
} Progress;
Progress fit_progress(const Fit *fit);

/* The best result so far. `stopped` is why the loop ended early, or NULL. Free the result even
 * after a failure. */
bool fit_result(Fit *fit, const char *stopped, bool with_effects, Result *result, Error *error);

/* The whole loop, silently. A stop is a result, and no failure. */
bool fit_run(const Model *model, const FitSettings *settings, const FitLimits *limits,
             Result *result, Error *error);

/* A fit in progress. The caller owns the loop:
 *
 *     while (!fit_done(fit) && fit_step(fit, error))
 *         ... show progress, or save a checkpoint ...
 *     fit_result(fit, ...);
 *
 * A step that fails or is stopped changes nothing, so the fit can be saved, reported or carried on.
 */
#pragma once

#include "method/method.h"

typedef struct {
    Run *run;
    Method *method;
} Fit;

/* All of them, then NULL. */
extern const MethodType *const method_types[];

/* The model and the settings' arrays must outlive it. `method` stands in for METHOD_AUTO in the
 * settings; it is METHOD_AUTO too, unless a checkpoint says how the run began. */
Fit *fit_create(const Model *model, const FitSettings *settings, MethodChoice method,
                const FitLimits *limits, Error *error);
void fit_free(Fit *fit);

bool fit_done(const Fit *fit);
/* Fails with STATUS_STOPPED on request, or when a budget would be passed. */
bool fit_step(Fit *fit, Error *error);

Progress fit_progress(const Fit *fit);

/* Saves the state, or restores it into a new fit. */
void fit_visit(Fit *fit, Archive *archive);

/* The best result so far. `stopped` is why the loop ended early, or NULL. It leaves no mark on the
 * fit. Free the result even after a failure. */
bool fit_result(Fit *fit, const char *stopped, bool with_latents, Result *result, Error *error);

/* The whole loop, silently. A stop is a result, and no failure. */
bool fit_run(const Model *model, const FitSettings *settings, const FitLimits *limits,
             Result *result, Error *error);

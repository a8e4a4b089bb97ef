/* What the optimisers share. */
#pragma once

#include "fit/state.h"

/* The rate of the averaged steps, unless they overshoot. */
static const double FULL_RATE = 0.5;

/* Forgets all steps so far, for a new start. */
void climb_reset(Fit *fit);

/* `raised` says that the steps so far were far noisier than the next will be. */
void climb_after_tuning(Fit *fit, bool raised);

/* One step's sampling. */
typedef struct {
    Draws draws;
    Residuals residuals;
    double *natural; /* gradient, once climb_find_natural has run */
    Gaussian before;
} Stride;

/* Free the stride even after a failure. */
bool climb_sample(Fit *fit, Drawing drawing, Stride *stride, Error *error);
void climb_find_natural(Stride *stride, bool paired);
void stride_free(Stride *stride);

/* Samples, and hands the stride to `advance`. With almost no draw alive there is no gradient: the
 * Gaussian is widened instead, and climbing.barren counts that. */
bool climb_step(Fit *fit, Drawing drawing, void (*advance)(Fit *, Stride *), Error *error);

/* Counts the step and adds it to the trace. */
void climb_record(Fit *fit, const Stride *stride, bool averaged);

/* Whether --iterations has been reached. */
bool climb_is_over(const Fit *fit);

/* Ends the optimisation with the present Gaussian, and judges it by its error. */
void climb_finish(Fit *fit, double error);

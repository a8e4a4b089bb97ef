/* What the optimisers of a Gaussian share: the Gaussian, one step's sampling, and the trace. */
#pragma once

#include "method/precision.h"
#include "method/variational/window.h"

/* The rate of natural-gradient steps, unless they overshoot; and the least that it falls to. */
static const double FULL_RATE = 0.5;
static const double LEAST_RATE = 1.0 / 32;

typedef struct {
    Run *run;
    Gaussian q;
    size_t draws;       /* of a step */
    size_t empty_steps; /* in a row, with no likelihood to follow */

    /* Of this start. */
    size_t start, steps;
    Spent began;
    double error; /* of q, as a KL divergence; NAN before there is an estimate */

    /* Of all starts. */
    size_t patched; /* as in Request, over the averaged steps */
    Rows trace;     /* TraceRow */
} Climb;

Climb climb_create(Run *run);
void climb_free(Climb *climb);
void climb_visit(Climb *climb, Archive *archive);

/* For another start, whose Gaussian is in place. */
void climb_begin(Climb *climb, size_t start);
/* The fewest draws of a step, and going back to them. */
size_t climb_first_draws(const Run *run);
void climb_reset_draws(Climb *climb);

static inline double climb_tolerance(const Climb *climb) {
    return CONVERGED_ERROR * (double)climb->q.p;
}
static inline bool climb_converged(const Climb *climb) {
    return climb->error <= climb_tolerance(climb);
}

/* How a step of any optimiser ends. */
typedef enum {
    CLIMB_CONTINUES,
    CLIMB_NEARBY,  /* the search has come to where steps are mostly noise */
    CLIMB_DRIFTED, /* the averaged steps turned out to be far from the optimum */
    CLIMB_ENDED    /* q and its error are final */
} Climbing;

/* One step's sampling. */
typedef struct {
    Draws draws;
    Residuals residuals;
    double *natural; /* gradient, once stride_find_natural has run */
    Gaussian before;
} Stride;

/* Free the stride even after a failure. */
bool stride_sample(Run *run, const Gaussian *q, size_t count, Purpose purpose, Drawing drawing,
                   Stride *stride, Error *error);
void stride_find_natural(Stride *stride, bool paired);
void stride_free(Stride *stride);

typedef struct {
    Purpose purpose;
    Drawing drawing;
    Climbing (*advance)(void *optimiser, Climb *climb, Stride *stride);
    void *optimiser;
} StepPlan;

/* Samples, and hands the stride to `advance`. With almost no draw alive there is no gradient: the
 * Gaussian is widened instead, and empty_steps counts that. */
bool climb_step(Climb *climb, StepPlan plan, Climbing *outcome, Error *error);

/* Counts the step and adds it to the trace. */
void climb_record(Climb *climb, const Stride *stride, bool averaged);

/* Whether --iterations has been reached. */
bool climb_is_over(const Climb *climb);

/* Ends the optimisation with the present Gaussian. */
Climbing climb_finish(Climb *climb, double error);

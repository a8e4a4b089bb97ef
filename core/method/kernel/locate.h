/* Bringing a simulator from its prior to the neighbourhood of its posterior. */
#pragma once

#include "method/run.h"

typedef struct {
    size_t steps, stalls;
    size_t empty_steps; /* in which too few simulations had summaries */
    double least_log_volume;
    double *best;    /* eta of the last step's best draw */
    double *scatter; /* the Cholesky factor of the summaries' covariance in the last step */
} Locator;

Locator locator_create(const Model *model);
void locator_free(Locator *locator);
void locator_visit(Locator *locator, const Model *model, Archive *archive);

/* For another Gaussian. What it has seen of the summaries is kept. */
void locator_restart(Locator *locator);

typedef struct {
    bool kernel_fixed; /* the pool's kernel is the one to close in on */
    bool narrow_start; /* it may have fallen where nothing can be simulated */
} Locating;

/* Moves q, and once it has `arrived`, the run's anchor too. */
bool locate_step(Locator *locator, Run *run, Locating how, Gaussian *q, bool *arrived,
                 Error *error);

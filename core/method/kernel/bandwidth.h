/* Fixing a simulator's kernel.
 *
 * The log of a likelihood under a narrow kernel is far harder to estimate than the likelihood
 * itself, in the tails above all. So unless the user gave a bandwidth, the Gaussian is fitted under
 * a wider working kernel, and the correction then narrows it to the final one. */
#pragma once

#include "method/kernel/locate.h"

typedef struct {
    bool fixed;
    double *cholesky;      /* of the final kernel's covariance H, once it is fixed */
    double widening;       /* H over the covariance of the summaries */
    double working_scale;  /* the working kernel over the final one */
    size_t narrowings;     /* onto the best draw, after a centre that did not fit the data */
    double first_distance; /* of the data from that centre's simulations, squared */
} Bandwidth;

/* Fixes a kernel that the user gave. */
Bandwidth bandwidth_create(Run *run);
void bandwidth_free(Bandwidth *bandwidth);
/* The pool's present kernel too. */
void bandwidth_visit(Bandwidth *bandwidth, Run *run, Archive *archive);

typedef enum {
    FREEZE_LOCATE_AGAIN, /* q has moved to a better draw */
    FREEZE_DONE,
    FREEZE_BETWEEN_MODES /* done, and the first centre showed signs of lying between modes */
} Freezing;

/* Simulates at the centre of a located q, and fixes the kernel by the scatter there. */
bool freeze_step(Bandwidth *bandwidth, Locator *locator, Run *run, Gaussian *q, Freezing *outcome,
                 Error *error);

/* Go from the working kernel to the final one, and back. */
void bandwidth_finish(const Bandwidth *bandwidth, Run *run);
void bandwidth_work_again(const Bandwidth *bandwidth, Run *run);

/* By how much that is likely to multiply the posterior's sds. */
double bandwidth_narrowing(const Bandwidth *bandwidth);

void bandwidth_report(const Bandwidth *bandwidth, Result *result);
void bandwidth_judge(Result *result);

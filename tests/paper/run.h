/* One mlvb command, run in this process. It is echoed on standard error as a reader would type
 * it, and a failure ends the program. */
#pragma once

#include <stdio.h>
#include <wordexp.h>

#include "api/session.h"
#include "study/levels.h"

typedef struct {
    wordexp_t words;
    Options options;
    Session session;
    Result result;    /* of `fit` */
    double *eta;      /* its draws, on the unconstrained scale */
    LevelStudy study; /* of `levels` */
} Experiment;

/* The command is "fit", or "levels" with --at, --levels and --repeats. The seed is 1 unless given.
 */
Experiment *run_mlvb(const char *command, const char *format, ...) PRINTF_LIKE(2, 3);
void experiment_free(Experiment *run);

/* Whether the final posterior is the fitted Gaussian itself. */
static inline bool run_is_gaussian(const Experiment *run) {
    return run->result.q.p > 0 && !run->result.corrected;
}

typedef struct {
    double mean, sd;
} Spread;

/* Of the final posterior of parameter j, on the unconstrained scale. */
Spread run_spread(const Experiment *run, size_t j);

void exit_on_error(const Error *error);

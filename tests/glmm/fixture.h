/* The glmm plugin started on a table, with its slots called directly. */
#pragma once

#include <gsl/gsl_rng.h>

#include "common/suite.h"
#include "model/model.h"
#include "support/memory.h"

enum { LANES = MLVB_LANES, MOST_PARAMETERS = 32, MOST_EFFECTS = 6 };

typedef struct {
    Plugin *plugin;
    ModelOptions options;
    Model model;
    Error error;
    size_t parameters, inputs;
    /* The next call: the lanes' thetas, and v. */
    mlvb_batch batch;
    double *theta, *v, *site;
} Glmm;

/* `settings` is "family=poisson proposal=prior", or "". A refusal is left in `error`. */
Glmm *glmm_try(const char *csv, const char *formula, const char *settings, int32_t isa);
/* On the widest vectors. A refusal fails the test. */
Glmm *glmm_start(const char *csv, const char *formula, const char *settings);
void glmm_free(Glmm *glmm);

/* Adapts the group's proposal to `theta`, and makes the batch `count` samples of that group. */
void glmm_choose(Glmm *glmm, size_t group, const double *theta, size_t count);
/* Puts `theta` in one lane. */
void glmm_set_lane(Glmm *glmm, size_t lane, const double *theta);
void glmm_draw_inputs(Glmm *glmm, gsl_rng *rng);

/* What the generator wrote: "y" or "yes no", and the first of those columns. */
typedef struct {
    mlvb_sink sink;
    Text names, failure;
    double *values;
    const char *const *levels;
} Simulated;

Simulated glmm_generate(const Glmm *glmm, const double *theta);
void simulated_free(Simulated *simulated);

gsl_rng *seeded(unsigned long seed);

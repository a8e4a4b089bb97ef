/* Measuring an estimator: how its levels decay, and how noisy its gradient is. */
#pragma once

#include "method/run.h"

enum { MOST_LEVELS = 21, SAMPLING_PAIRS = 4 };

typedef struct {
    PointKind inner, outer;
    /* Of one step's gradient, for each entry of lambda, in the layout of a Gaussian; or NULL if
     * the base does not suit these points. */
    double *variances;
} SamplingPair;

typedef struct {
    const Model *model;
    FitSettings used;
    Gaussian q;
    size_t repeats, level_count;
    /* E[Delta^2], and E |gradient in lambda|^2 of Delta alone. NAN if Delta was not always finite.
     */
    LevelMoments levels[MOST_LEVELS];
    /* The moments fall as 2^(-r l), from level 1 on. INFINITY if the corrections vanish. */
    double value_rate, gradient_rate;
    double advised_alpha, advised_cost; /* the cost is in samples of one factor */
    /* One estimate at the mean of q: its expected samples, and its variances. That of the
     * gradient is the sum over the parameters, and NAN for a plugin without gradients. */
    double cost, value_variance, gradient_variance;
    SamplingPair pairs[SAMPLING_PAIRS];
    TextList warnings;
} LevelStudy;

typedef struct {
    const Gaussian *q; /* NULL for the start that the settings give */
    size_t deepest, repeats;
} LevelPlan;

/* A simulator's kernel must be fixed by the settings. Free the study even after a failure. */
bool levels_study(const Model *model, const FitSettings *settings, const FitLimits *limits,
                  const LevelPlan *plan, LevelStudy *study, Error *error);
void level_study_free(LevelStudy *study);

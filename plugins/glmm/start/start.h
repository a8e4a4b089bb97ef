/* Where the fit starts: a few rounds of penalised quasi-likelihood, for the inner term. */
#pragma once

#include "start/survey.h"

/* A coefficient's default prior has a standard deviation of this many of its units. */
#define PRIOR_UNITS 2.5

typedef struct {
    double *theta;
    double *scale; /* about each parameter's posterior sd given the others */
} Start;

Start find_start(Arena *arena, const Model *model, const Survey *survey);

/* The families of priors, unshifted and uncut. `a` holds the arguments, in Stan's order. */
#pragma once

#include <stddef.h>

#include "model/distribution.h"

typedef enum {
    ON_LINE,
    ON_POSITIVES,
    ON_UNIT,
    ON_ARGUMENTS,
    ON_CORRELATIONS,
    /* Whole numbers: from 0; from 0 to the first argument; and from the first to the second. */
    ON_COUNTS,
    ON_TRIALS,
    ON_RANGE
} Support;

/* A discrete family's kernel is at a whole number, and its tail half way between two. Its score is
 * that of the smooth curve through its probabilities. */
struct Family {
    const char *name;
    const char *argument_names[3];
    unsigned positive; /* bit i is set if argument i must be positive */
    Support support;
    double (*log_constant)(const double *a);
    double (*log_kernel)(const double *a, double x);
    double (*score)(const double *a, double x);
    /* The probability below x, or above it if `upper`, which keeps far tails exact. */
    double (*tail)(const double *a, double x, bool upper);
    /* Its inverse. NULL if there is no closed form. */
    double (*tail_inverse)(const double *a, double probability, bool upper);
};

enum { FAMILY_COUNT = 14 };
extern const Family families[FAMILY_COUNT];

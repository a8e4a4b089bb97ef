/* A grouping factor, and the effects that each of its groups has. */
#pragma once

#include "design/design.h"

/* Effects that are correlated with each other, and independent of the rest. */
typedef struct {
    size_t first, count;
} Block;

typedef struct {
    const char *name; /* as brms has it: batch:cask */
    Variable groups;  /* at least two */
    Design effects;   /* from 1 to FORMULA_MAX_EFFECTS columns */
    size_t block_count;
    const Block *blocks;
} Grouping;

/* Gathers the formula's random terms by their factor, in order of first mention, and returns how
 * many groupings there are. `weights` are as in rank.h. */
size_t groupings_read(const Data *data, const Formula *formula, const double *weights,
                      Grouping *groupings);

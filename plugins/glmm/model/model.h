/* A generalised linear mixed model with one grouping factor. In each group
 *
 *     b ~ N(0, L L'),    eta = offset + X beta + Z b,    y ~ family(eta),
 *
 * with p fixed effects beta and q group effects b. theta holds beta, the q standard deviations,
 * the correlations of each block, and then sigma or shape. */
#pragma once

#include "design/frame.h"
#include "family/family.h"
#include "support/regression.h"

enum { MAX_EFFECTS = FORMULA_MAX_EFFECTS };

/* Effects that are correlated with each other and independent of the rest. */
typedef struct {
    size_t first, count;
    size_t correlations; /* where theirs begin in theta */
} EffectBlock;

/* A row is `row_width` doubles: these, then its q entries of Z, then its p entries of X. Its
 * weight is its number of trials, or of the identical rows whose responses add up to y. */
enum { ROW_Y, ROW_WEIGHT, ROW_OFFSET, ROW_Z };

typedef struct {
    const double *rows;
    size_t count;
    double constant; /* the part of the log-likelihood that is free of theta and b */
} Group;

typedef struct Kernel Kernel;

typedef struct {
    Arena arena;
    Frame frame;

    /* The data, in the user's order. */
    size_t rows;
    Response response;
    Design fixed, random;
    Variable grouping;
    const double *offsets;

    /* The same, packed by group. */
    const Group *groups;
    size_t row_width, packed_rows, largest_group;

    Family family;
    size_t p, q, parameters;
    size_t block_count;
    EffectBlock blocks[MAX_EFFECTS];
    bool intercept_only; /* Z is one column of ones */

    /* See proposal.h. */
    const double *flat_site; /* zeros under proposal=prior, and otherwise NULL */
    double logistic_scale;   /* 0 if it is drawn from normals */
    const Kernel *kernel;
} Model;

static inline size_t group_count(const Model *model) { return model->grouping.level_count; }

/* q, with its bounds made known to the compiler. */
static inline size_t effect_count(const Model *model) {
    if (model->q < 1 || model->q > MAX_EFFECTS)
        __builtin_unreachable();
    return model->q;
}

static inline const double *row_x(const Model *model, const double *row) {
    return row + ROW_Z + model->q;
}

/* Where in theta the correlation of effects i > j of a block is. */
static inline size_t correlation_index(const EffectBlock *block, size_t i, size_t j) {
    return block->correlations + i * (i - 1) / 2 + j;
}

/* Which way a count's eta may run off with no loss of likelihood: +1, -1, or 0 for neither. */
static inline double free_direction(Family family, const double *row) {
    if (row[ROW_Y] == 0)
        return -1;
    return is_binomial(family) && row[ROW_Y] == row[ROW_WEIGHT] ? 1 : 0;
}

/* Rows with equal keys share one logarithm in the kernel, so they are packed side by side. */
static inline double row_key(Family family, const double *row) {
    return family == FAMILY_NEGBINOMIAL ? row[ROW_Y] : is_binomial(family) ? row[ROW_WEIGHT] : 0;
}

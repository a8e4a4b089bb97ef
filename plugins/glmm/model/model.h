/* A generalised linear mixed model. Each group of each grouping factor has effects b ~ N(0, L L'),
 *
 *     eta = offset + X beta + Z b,    y ~ family(eta).
 *
 * theta holds beta, the coefficients of `dispformula` and of `ziformula`, the effects' standard
 * deviations, their correlations, and then the family's own parameters. */
#pragma once

#include "design/frame.h"
#include "family/family.h"

enum { MAX_EFFECTS = FORMULA_MAX_EFFECTS }; /* of one group */

/* Effects that are correlated with each other and independent of the rest. */
typedef struct {
    size_t first, count;
    size_t correlations; /* where theirs begin in theta */
} EffectBlock;

/* The effects of one grouping factor. */
typedef struct {
    const Grouping *grouping;
    size_t q;   /* effects of each group */
    size_t sds; /* where their standard deviations begin in theta */
    size_t block_count;
    EffectBlock blocks[MAX_EFFECTS];
    size_t column;       /* where its entries of Z begin in a row */
    size_t level_column; /* where a row has its group, unless this is the inner term */
} GroupTerm;

/* The linear predictor of the log of the dispersion, or of the logit of the chance of a zero. */
typedef struct {
    const Design *design; /* NULL without a formula */
    size_t first, count;  /* its coefficients in theta */
    size_t column;        /* where a row has its offset and then its columns; or 0 */
} Submodel;

/* The commonest models have kernels of their own, which take a run of rows at once. */
typedef enum {
    FORM_GENERAL,
    FORM_LOGIT,
    FORM_PROBIT,
    FORM_POISSON,
    FORM_NEGBINOMIAL,
    FORM_GAUSSIAN
} Form;

/* A row is `row_width` doubles: these, its entries of Z and of X, the groups of its outer terms,
 * its submodels' columns, and in the general form a multiplier of its log density. ROW_TRIALS is
 * the number of a binomial's trials, or of the identical rows whose responses add up to y. */
enum { ROW_Y, ROW_TRIALS, ROW_OFFSET, ROW_Z };

/* The rows of one group of the inner term. */
typedef struct {
    const double *rows;
    size_t count;
    double constant; /* the part of the log-likelihood that is free of theta and b */
} Group;

typedef struct {
    Frame frame; /* the data, in the user's order */
    const Family *family;
    Link link;
    Form form;

    size_t parameters;
    size_t p;          /* columns of X */
    size_t thresholds; /* of the cumulative family: they are the first entries of beta */
    bool has_empty_categories;
    Submodel zero, dispersion;
    size_t dispersion_index, nu_index; /* in theta, or 0 where there is none */

    /* In the formula's order. The inner term is the one with the most groups, and the others are
     * outer. Its effects come first in Z. */
    size_t term_count;
    const GroupTerm *terms, *inner;
    size_t z_width;
    bool intercept_only; /* the inner term's Z is one column of ones */

    const Group *groups;
    size_t row_width, packed_rows, largest_group;
} Model;

static inline size_t level_count(const GroupTerm *term) {
    return term->grouping->groups.level_count;
}

static inline size_t group_count(const Model *model) { return level_count(model->inner); }

/* The inner term's q, with its bounds made known to the compiler. */
static inline size_t effect_count(const Model *model) {
    const size_t q = model->inner->q;
    if (q < 1 || q > MAX_EFFECTS)
        __builtin_unreachable();
    return q;
}

static inline const double *group_row(const Model *model, const Group *group, size_t r) {
    return group->rows + r * model->row_width;
}

static inline size_t x_column(const Model *model) { return ROW_Z + model->z_width; }

static inline const double *row_x(const Model *model, const double *row) {
    return row + x_column(model);
}

/* The user's weight, times the number of identical rows that this one stands for. */
static inline double row_multiplier(const Model *model, const double *row) {
    return model->form == FORM_GENERAL ? row[model->row_width - 1] : 1;
}

/* Where in theta the correlation of effects i > j of a block is. */
static inline size_t correlation_index(const EffectBlock *block, size_t i, size_t j) {
    return block->correlations + i * (i - 1) / 2 + j;
}

/* Rows with equal keys share one logarithm in the kernel, so they are packed side by side. */
static inline double row_key(Form form, const double *row) {
    if (form == FORM_NEGBINOMIAL)
        return row[ROW_Y];
    return form == FORM_LOGIT || form == FORM_PROBIT ? row[ROW_TRIALS] : 0;
}

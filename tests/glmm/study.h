/* Made-up studies with several grouping factors and any family, and their likelihood by a route
 * that shares nothing with the plugin's: GSL's densities and dense matrices. */
#pragma once

#include "fixture.h"

enum { FACTORS = 3, CATEGORIES = 4 };

/* The formula is y ~ x + offset(o), with a term for each of the factors a, b and c that has levels.
 */
typedef struct {
    const char *family, *link; /* the link may be NULL */
    size_t rows;
    size_t levels[FACTORS];
    bool slope[FACTORS];    /* on x, correlated with the intercept */
    bool nested;            /* each factor in the next; otherwise they are crossed at random */
    bool zeros, dispersion; /* whether z predicts them */
    bool weights;
} Layout;

typedef struct {
    size_t level[FACTORS];
    double y, trials, x, z, offset, weight;
} StudyRow;

typedef struct {
    Layout layout;
    StudyRow *rows;
    Glmm *glmm;
    double theta[MOST_PARAMETERS]; /* from which the plugin drew the responses */
} Study;

Study study_create(Layout layout);
void study_free(Study *study);
/* Another start of the plugin on the same data. */
Glmm *study_start(const Study *study, const char *proposal, int32_t isa);

/* The entry of theta that has this name. */
double *study_parameter(Study *study, const char *name);
/* Cov(b_i, b_j) for a group of one factor. */
double study_covariance(Study *study, size_t factor, size_t i, size_t j);

/* offset + X beta, and the dispersion. */
double study_fixed(Study *study, const StudyRow *row);
double study_dispersion(Study *study, const StudyRow *row);
/* log p(y | effects), where they add this much to eta; with the row's weight. */
double study_log_density(Study *study, const StudyRow *row, double effects);

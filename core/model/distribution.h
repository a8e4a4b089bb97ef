/* Priors as users write them: "normal(0, 2.5)", or shifted, "lognormal(0, 2) - 0.5".
 *
 * Under a discrete one, the whole number k has the cell from k - 0.5 to k + 0.5. Its support and
 * its cuts end at the edges of cells. */
#pragma once

#include "support/error.h"

typedef struct Family Family;

typedef struct {
    const Family *family; /* NULL for none */
    double arguments[3];
    double shift;
    double lower, upper; /* of the support, after any cut */
    double log_constant;
    /* The probability beyond the cuts: below `lower` and above `upper`. */
    double cut_below, cut_above;
} Distribution;

/* A failure is STATUS_USAGE. Its message starts with `context`, such as "--prior b". */
bool distribution_parse(const char *text, const char *context, Distribution *distribution,
                        Error *error);

Distribution distribution_beta(double alpha, double beta);

/* lkj(eta) is for a whole correlation matrix, and the functions below do not take it. */
bool distribution_is_lkj(const Distribution *distribution);

bool distribution_is_discrete(const Distribution *distribution);

/* Cuts to an interval and renormalises. Fails if no probability is left. */
bool distribution_cut(Distribution *distribution, double lower, double upper);

/* For x inside the support, and whole if the distribution is discrete. */
double distribution_log_density(const Distribution *distribution, double x);
double distribution_score(const Distribution *distribution, double x); /* d log density / dx */
double distribution_quantile(const Distribution *distribution, double probability);

/* These spread each whole number's probability evenly over its cell, so each inverts the other. */
double distribution_cdf(const Distribution *distribution, double x);
double distribution_spread_quantile(const Distribution *distribution, double probability);

/* From one summary to the feature that a network models.
 *
 * A summary that is never negative may be taken by its square root or its log, if that suits a
 * linear regression on theta better. Values far outside the bulk are drawn in. A summary with ties
 * is discrete: the line is cut midway between the values that it was seen to take, and it is known
 * by its cell. */
#pragma once

#include <stdbool.h>

#include "estimate/learned/lesson.h"
#include "support/statistics.h"

typedef enum { POWER_ONE, POWER_HALF, POWER_LOG, POWER_COUNT } Power;

typedef struct {
    size_t summary;
    Power power;
    double offset;        /* added before the power is taken */
    double middle, reach; /* the map is linear this far either side, and logarithmic beyond */
    double mean, sd;      /* then taken out; the sd is that of the regression's residuals */
    size_t level_count;   /* 0 unless it is discrete */
    double *levels;       /* sorted */
    double *edges;        /* between them, as features before the mean and sd are taken out */
    bool whole;           /* its values are whole numbers */
} Feature;

/* Whether the summary takes one value in all of the lesson's simulations. */
bool summary_is_constant(const Lesson *lesson, size_t summary);

/* For a summary that is not constant. `slopes` gets the feature's regression on the inputs. */
Feature feature_fit(const Lesson *lesson, size_t summary, double *slopes);
/* The same, but with no power and no cells. */
Feature feature_fit_plain(const Lesson *lesson, size_t summary, double *slopes);
Feature feature_clone(const Feature *feature);
void feature_free(Feature *feature);

double feature_value(const Feature *feature, double summary);
/* The lower and upper edge of a discrete feature's cell, less its value. */
void feature_cell(const Feature *feature, double summary, float *edges);

/* What turns the log of the feature's density, or of its cell's probability, into that of the
 * summary: a density, or a probability if the summary is a whole number or a tie. */
double feature_log_jacobian(const Feature *feature, const Lesson *lesson, double summary);

/* The log density, in that sense, of the observed values of a summary that does not depend on
 * theta, by their nearest neighbours among the simulations. */
Figure feature_marginal_log_density(const Feature *feature, const Lesson *lesson);

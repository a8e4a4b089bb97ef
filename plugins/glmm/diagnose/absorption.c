/* An effect has a column z for each group, which is 0 outside it. If X spans them all, any value of
 * the effects can be traded for a change in beta, and the likelihood is silent on their sd. */
#include "diagnose/absorption.h"

#include <math.h>
#include <string.h>

#include "design/names.h"
#include "design/rank.h"

/* The share of a column's sum of squares that may be left by rounding, when X spans it. */
#define UNEXPLAINED 1e-8

/* For each group, X'Wz and then z'Wz. */
static const double *products_by_group(const Data *data, const Design *fixed,
                                       const Regression *regression, Variable groups,
                                       const DesignColumn *effect, const double *sizes) {
    const size_t p = fixed->count;
    double *products = TAKE(data->arena, double, groups.level_count *(p + 1));
    for (size_t i = 0; i < data->rows; i++) {
        const double *x = regression_centre(regression, design_row(fixed, i, regression->work));
        const double z = design_value(effect, i);
        double *sums = products + (size_t)groups.values[i] * (p + 1);
        for (size_t j = 0; j < p; j++)
            sums[j] += sizes[i] * z * x[j];
        sums[p] += sizes[i] * z * z;
    }
    return products;
}

/* The terms that reproduce every group's column, in a list; or NULL if X does not span them. */
static const char *spanning_terms(Arena *arena, const Design *fixed, const Regression *regression,
                                  const double *products, size_t groups) {
    const size_t p = fixed->count;
    double *parts = TAKE(arena, double, p);
    for (const double *sums = products; sums < products + groups * (p + 1); sums += p + 1) {
        memcpy(regression->vector, sums, p * sizeof *sums);
        if (regression_solve(regression) < (1 - UNEXPLAINED) * sums[p])
            return NULL;
        for (size_t j = fixed->intercept; j < p; j++)
            parts[j] += fabs(regression->vector[j]) * regression_length(regression, j);
    }
    const char **terms = leading_names(arena, fixed->columns, parts, p);
    for (size_t j = 0; j < p; j++)
        if (terms[j])
            terms[j] = fixed->columns[j].term;
    return names_listed(arena, terms, p);
}

void check_absorption(const Data *data, const Design *fixed, const Grouping *grouping,
                      const double *sizes) {
    const Variable groups = grouping->groups;
    if (groups.level_count > fixed->count)
        return;
    const Regression regression = design_cross_products(data, fixed, sizes);
    if (regression_factor(&regression, 0) < fixed->count)
        return;
    for (size_t k = 0; k < grouping->effects.count; k++) {
        const DesignColumn *effect = &grouping->effects.columns[k];
        const double *products = products_by_group(data, fixed, &regression, groups, effect, sizes);
        const char *terms =
            spanning_terms(data->arena, fixed, &regression, products, groups.level_count);
        if (terms)
            data_warn(data,
                      "the fixed effects of %s already give each group of '%s' its own '%s', so "
                      "the data say nothing of sd_%s__%s, and the priors decide it. Drop that "
                      "effect or those terms, or make them a grouping too.",
                      terms, grouping->name, effect->name, grouping->name, effect->name);
    }
}

#include "diagnose/variances.h"

#include <math.h>
#include <string.h>

#include "design/rank.h"

/* Least squares correlates a slope with its intercept by -mean / sqrt(mean^2 + sd^2), so this is a
 * covariate 10 sds from zero. */
#define TIED_CORRELATION 0.995

/* Whether each group has one value throughout. Rows that are NaN do not count. */
static bool is_constant_within(const Data *data, Variable groups, const double *values) {
    double *first = TAKE(data->arena, double, groups.level_count);
    for (size_t i = 0; i < data->rows; i++)
        if (!isnan(values[i]))
            first[(size_t)groups.values[i]] = values[i];
    for (size_t i = 0; i < data->rows; i++)
        if (!isnan(values[i]) && first[(size_t)groups.values[i]] != values[i])
            return false;
    return true;
}

static bool is_constant(const Data *data, const double *values) {
    const Variable one_group = {.values = TAKE(data->arena, double, data->rows), .level_count = 1};
    return is_constant_within(data, one_group, values);
}

/* ---- Replication ---------------------------------------------------------------------------- */

/* The most rows in a group, or with `trials` the most trials. */
static double largest_group(const Data *data, Variable groups, const double *trials) {
    double *sizes = TAKE(data->arena, double, groups.level_count);
    double largest = 0;
    for (size_t i = 0; i < data->rows; i++) {
        double *size = &sizes[(size_t)groups.values[i]];
        *size += trials ? trials[i] : 1;
        largest = fmax(largest, *size);
    }
    return largest;
}

static bool is_discrete_choice(Support support) {
    return support == SUPPORT_TRIALS || support == SUPPORT_ORDINAL;
}

static bool has_intercept(const Grouping *grouping) {
    for (size_t k = 0; k < grouping->effects.count; k++)
        if (!grouping->effects.columns[k].count)
            return true;
    return false;
}

/* The rank of Z, which is the sum of its ranks in the groups. */
static double rank_of_effects(const Data *data, const Grouping *grouping, const double *sizes) {
    const size_t q = grouping->effects.count;
    double *products = TAKE(data->arena, double, grouping->groups.level_count *q *q);
    Regression regression = regression_new(data->arena, q);
    for (size_t i = 0; i < data->rows; i++) {
        regression.matrix = products + (size_t)grouping->groups.values[i] * q * q;
        regression_add(&regression, design_row(&grouping->effects, i, regression.work), sizes[i],
                       0);
    }
    size_t rank = grouping->groups.level_count * q;
    for (size_t g = 0; g < grouping->groups.level_count; g++) {
        regression.matrix = products + g * q * q;
        for (size_t j = 0; (j = regression_factor_from(&regression, j, COLLINEAR)) < q; j++) {
            regression_leave_out(&regression, j);
            rank--;
        }
    }
    return (double)rank;
}

/* Whether the effects can fit every observation, and so stand in for the noise. Without a residual,
 * counts have a noise that is known, and each trial of a binomial row is an observation. */
static bool is_saturated(const Data *data, const Response *response, const Grouping *grouping,
                         const double *sizes, bool has_residual) {
    if (!has_residual && !is_discrete_choice(response->support))
        return false;
    double observations = 0;
    for (size_t i = 0; i < data->rows; i++)
        observations += has_residual ? sizes[i] > 0 : response_trials(response, i);
    const size_t effects = grouping->groups.level_count * grouping->effects.count;
    return observations <= (double)effects &&
           observations <= rank_of_effects(data, grouping, sizes);
}

static void warn_of_saturation(const Data *data, const Grouping *grouping, const char *residual) {
    const double rows = largest_group(data, grouping->groups, NULL);
    const char *noise = residual ? residual : "the noise";
    if (rows <= 1)
        data_warn(data,
                  "every row is a group of its own, so the data can hardly tell the effects of "
                  "'%s' from %s, and the prior decides. Check that '%s' is the right column.",
                  grouping->name, noise, grouping->name);
    else
        data_warn(data,
                  "no group of '%s' has more than %.0f rows, and each has %zu effects, which can "
                  "fit those rows exactly. So the data can hardly tell %s from the groups' sds, "
                  "and the prior decides. Drop a slope, as in (1 | %s).",
                  grouping->name, rows, grouping->effects.count, noise, grouping->name);
}

/* What an intercept for each group could fit exactly if it never varied within one. It is NaN for a
 * row that does not count, and NULL if some row rules that out. */
static const double *levels_to_fit(const Data *data, const Frame *frame) {
    const Response *response = &frame->response;
    if (response->support == SUPPORT_COUNT || response->support == SUPPORT_POSITIVE_COUNT)
        return NULL;
    double *levels = TAKE(data->arena, double, data->rows);
    for (size_t i = 0; i < data->rows; i++) {
        const double y = response->y[i];
        const double trials = response_trials(response, i);
        if (response->support == SUPPORT_TRIALS && y > 0 && y < trials)
            return NULL;
        const double offset = response->support == SUPPORT_REAL ? frame->fixed.offsets[i] : 0;
        levels[i] = trials > 0 ? y / trials - offset : NAN;
    }
    return levels;
}

static void check_variation(const Data *data, const Frame *frame, const Grouping *grouping) {
    const double *levels = levels_to_fit(data, frame);
    if (!levels || !is_constant_within(data, grouping->groups, levels) || is_constant(data, levels))
        return;
    if (!is_discrete_choice(frame->response.support))
        refuse(data->arena,
               "the response '%.200s' never varies within a group of '%.200s', so there is no "
               "noise to model. Check the response and the grouping column.",
               frame->response.name, grouping->name);
    data_warn(data,
              "the response '%.200s' never varies within a group of '%s', so the data put no upper "
              "limit on sd_%s__Intercept. The prior decides it, and with it the size of every "
              "effect. Keep one row for each group, or check the grouping column.",
              frame->response.name, grouping->name, grouping->name);
}

void check_replication(const Data *data, const Frame *frame, const Grouping *grouping,
                       const double *sizes, const char *residual) {
    if (is_saturated(data, &frame->response, grouping, sizes, residual != NULL))
        warn_of_saturation(data, grouping, residual);
    if (has_intercept(grouping) &&
        largest_group(data, grouping->groups, frame->response.trials) > 1)
        check_variation(data, frame, grouping);
}

/* ---- Slopes --------------------------------------------------------------------------------- */

static bool check_level_slopes(const Data *data, const Grouping *grouping, const Design *block) {
    double *values = TAKE(data->arena, double, data->rows);
    for (size_t k = 1; k < block->count; k++) {
        for (size_t i = 0; i < data->rows; i++)
            values[i] = design_value(&block->columns[k], i);
        if (is_constant_within(data, grouping->groups, values)) {
            data_warn(data,
                      "'%s' never varies within a group of '%s', so no group shows a slope on it, "
                      "and the priors weigh heavily on that sd and its correlations. Take it out "
                      "from before the |.",
                      block->columns[k].name, grouping->name);
            return true;
        }
    }
    return false;
}

static void check_far_slopes(const Data *data, const Design *block, const double *sizes) {
    const Regression regression = design_cross_products(data, block, sizes);
    if (regression_factor(&regression, 0) < block->count)
        return;
    regression_invert(&regression, 0);
    const double intercept_variance = regression.vector[0];
    for (size_t k = 1; k < block->count; k++) {
        regression_invert(&regression, k);
        const double *column = regression.vector;
        if (fabs(column[0]) > TIED_CORRELATION * sqrt(intercept_variance) * sqrt(column[k])) {
            data_warn(data,
                      "'%s' lies far from 0, so each group's intercept is an extrapolation that is "
                      "tied to its slope, and the priors on their sds and correlation weigh "
                      "heavily. Centre it, as with scale(), unless that is what you mean.",
                      block->columns[k].name);
            return;
        }
    }
}

void check_slopes(const Data *data, const Grouping *grouping, const double *sizes) {
    for (const Block *b = grouping->blocks; b < grouping->blocks + grouping->block_count; b++) {
        const Design block = design_part(&grouping->effects, b->first, b->count);
        if (block.intercept && block.count > 1 && !check_level_slopes(data, grouping, &block))
            check_far_slopes(data, &block, sizes);
    }
}

/* ---- Twins ---------------------------------------------------------------------------------- */

static const char *shared_effect(const Design *a, const Design *b) {
    for (size_t j = 0; j < a->count; j++)
        for (size_t k = 0; k < b->count; k++)
            if (strcmp(a->columns[j].label, b->columns[k].label) == 0)
                return a->columns[j].name;
    return NULL;
}

void check_twins(const Data *data, const Grouping *a, const Grouping *b) {
    const char *effect = shared_effect(&a->effects, &b->effects);
    if (effect && a->groups.level_count == b->groups.level_count &&
        is_constant_within(data, a->groups, b->groups.values))
        data_warn(data,
                  "'%s' and '%s' make the same groups, so the data cannot tell sd_%s__%s from "
                  "sd_%s__%s, and the prior shares the variance between them. Drop one.",
                  a->name, b->name, a->name, effect, b->name, effect);
}

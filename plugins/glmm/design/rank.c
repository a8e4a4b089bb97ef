#include "design/rank.h"

#include <math.h>

#include "design/names.h"

/* A variance this far below the squared mean is rounding error, as in shares that add up to 1. */
#define CONSTANT 1e-28
/* Past this a sum of squares may overflow in what is computed from it. */
#define LARGEST_SQUARES 1e250

/* The weighted mean, or 0 for a column that is mostly zeros. Such a column is far from constant
 * as it stands, and its zeros cost nothing in regression_add. A running mean is exact for a
 * constant. */
static double centre_of(const DesignColumn *column, size_t rows, const double *weights) {
    double mean = 0;
    double total = 0;
    double zeros = 0;
    for (size_t i = 0; i < rows; i++) {
        if (weights[i] == 0)
            continue;
        const double x = design_value(column, i);
        total += weights[i];
        zeros += x == 0 ? weights[i] : 0;
        mean += weights[i] / total * (x - mean);
    }
    return 2 * zeros > total ? 0 : mean;
}

Regression design_regression(const Data *data, const Design *design, const double *weights) {
    const Regression regression = regression_new(data->arena, design->count);
    for (size_t j = 1; j < design->count && design->intercept; j++)
        regression.centre[j] = centre_of(&design->columns[j], data->rows, weights);
    return regression;
}

Regression design_cross_products(const Data *data, const Design *design, const double *weights) {
    const Regression regression = design_regression(data, design, weights);
    for (size_t i = 0; i < data->rows; i++) {
        const double *x = design_row(design, i, regression.work);
        regression_add(&regression, regression_centre(&regression, x), weights[i], 0);
    }
    return regression;
}

static void screen_columns(const Data *data, const Design *design, const Regression *regression) {
    for (size_t j = 0; j < design->count; j++) {
        const double squares = regression->matrix[j * design->count + j];
        if (!(squares < LARGEST_SQUARES))
            refuse(data->arena, "the model's column '%.200s' is too large. Rescale its variables.",
                   design->columns[j].name);
        if (squares < CONSTANT * regression_information(regression, j))
            regression_clear_column(regression, j);
    }
}

/* Why the factoring stopped at this column. */
static const char *explain(Arena *arena, const Design *design, const Regression *regression,
                           size_t column) {
    for (size_t j = 0; j < column; j++)
        regression->vector[j] *= regression_length(regression, j);
    const char *others = names_listed(
        arena, leading_names(arena, design->columns, regression->vector, column), column);
    if (*others)
        return arena_printf(arena,
                            "is collinear with %s, which will carry its effect too (if these are "
                            "powers or products, centre the variables)",
                            others);
    if (regression->centre[column] == 0 && design->columns[column].count > 1)
        return "is 0 in every row, as when two levels never occur together";
    return "is the same in every row";
}

void design_drop_aliased(const Data *data, Design *design, const double *weights,
                         const char *part) {
    const ArenaMark mark = arena_mark(data->arena);
    const size_t count = design->count;
    const Regression regression = design_cross_products(data, design, weights);
    screen_columns(data, design, &regression);
    const char **dropped = TAKE(data->arena, const char *, count);
    const char *reason = NULL;
    for (size_t j = 0; (j = regression_factor_from(&regression, j, COLLINEAR)) < count; j++) {
        dropped[j] = design->columns[j].name;
        if (!reason)
            reason = arena_printf(data->arena, "'%.200s' %s", dropped[j],
                                  explain(data->arena, design, &regression, j));
        regression_leave_out(&regression, j);
    }
    design->count = 0;
    for (size_t j = 0; j < count; j++)
        if (!dropped[j])
            design->columns[design->count++] = design->columns[j];
    if (count - design->count == 1)
        data_warn(data, "one column was dropped from %s, as it cannot be estimated: %s.", part,
                  reason);
    else if (reason)
        data_warn(data, "%zu columns were dropped from %s, as they cannot be estimated: %s. %s.",
                  count - design->count, part, names_listed(data->arena, dropped, count), reason);
    arena_release(data->arena, mark, NULL);
}

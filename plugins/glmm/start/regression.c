#include "start/regression.h"

#include <math.h>
#include <string.h>

/* A running mean, which is exact for a constant column. */
static void find_centre(const Regression *regression, const Model *model) {
    double total = 0;
    for (const Group *group = model->groups; group < model->groups + group_count(model); group++)
        for (size_t r = 0; r < group->count; r++) {
            const double *row = group->rows + r * model->row_width;
            if (row[ROW_WEIGHT] == 0)
                continue;
            total += row[ROW_WEIGHT];
            const double share = row[ROW_WEIGHT] / total;
            for (size_t j = 1; j < regression->size; j++)
                regression->centre[j] +=
                    share * (row[regression->first + j] - regression->centre[j]);
        }
}

Regression regression_new(Model *model, size_t first, size_t size, bool intercept) {
    double *memory = TAKE(&model->arena, double, size *(size + 3));
    const Regression regression = {.size = size,
                                   .first = first,
                                   .centre = memory,
                                   .vector = memory + size,
                                   .work = memory + 2 * size,
                                   .matrix = memory + 3 * size};
    if (intercept)
        find_centre(&regression, model);
    return regression;
}

void regression_clear(const Regression *regression) {
    memset(regression->matrix, 0, regression->size * regression->size * sizeof(double));
    memset(regression->vector, 0, regression->size * sizeof(double));
}

const double *regression_centre(const Regression *regression, const double *row) {
    for (size_t j = 0; j < regression->size; j++)
        regression->work[j] = row[regression->first + j] - regression->centre[j];
    return regression->work;
}

void regression_add(const Regression *regression, const double *restrict x, double weight,
                    double score) {
    const size_t size = regression->size;
    for (size_t i = 0; i < size; i++) {
        double *restrict line = regression->matrix + i * size;
        const double weighted = weight * x[i];
        for (size_t j = 0; j <= i; j++)
            line[j] += weighted * x[j];
        regression->vector[i] += score * x[i];
    }
}

double regression_information(const Regression *regression, size_t column) {
    const double *line = regression->matrix + column * regression->size;
    const double centre = regression->centre[column];
    return line[column] + centre * (2 * line[0] + centre * regression->matrix[0]);
}

/* x = R'^-1 x, for the leading `count` columns of the root R. */
static void solve_upper(const Regression *regression, size_t count, double *x) {
    for (size_t i = count; i-- > 0;) {
        const double *line = regression->matrix + i * regression->size;
        x[i] /= line[i];
        for (size_t j = 0; j < i; j++)
            x[j] -= line[j] * x[i];
    }
}

/* x = R^-1 x */
static void solve_lower(const Regression *regression, size_t count, double *x) {
    for (size_t i = 0; i < count; i++) {
        const double *line = regression->matrix + i * regression->size;
        x[i] = (x[i] - dot(line, x, i)) / line[i];
    }
}

size_t regression_factor(const Regression *regression, double tolerance) {
    for (size_t i = 0; i < regression->size; i++) {
        double *line = regression->matrix + i * regression->size;
        solve_lower(regression, i, line);
        const double pivot = line[i] - dot(line, line, i);
        if (!(pivot > tolerance * line[i])) {
            memcpy(regression->vector, line, i * sizeof *line);
            solve_upper(regression, i, regression->vector);
            return i;
        }
        line[i] = sqrt(pivot);
    }
    return regression->size;
}

double regression_solve(const Regression *regression) {
    double *x = regression->vector;
    solve_lower(regression, regression->size, x);
    const double squares = dot(x, x, regression->size);
    solve_upper(regression, regression->size, x);
    if (regression->size)
        x[0] -= dot(regression->centre, x, regression->size);
    return squares;
}

void regression_invert(const Regression *regression, size_t column) {
    for (size_t j = 0; j < regression->size; j++)
        regression->vector[j] = (j == column) - (column == 0 ? regression->centre[j] : 0);
    regression_solve(regression);
}

#include "support/regression.h"

#include <math.h>
#include <string.h>

Regression regression_new(Arena *arena, size_t size) {
    double *memory = TAKE(arena, double, size *(size + 3));
    return (Regression){.size = size,
                        .centre = memory,
                        .vector = memory + size,
                        .work = memory + 2 * size,
                        .matrix = memory + 3 * size};
}

void regression_clear(const Regression *regression) {
    memset(regression->matrix, 0, regression->size * regression->size * sizeof(double));
    memset(regression->vector, 0, regression->size * sizeof(double));
}

void regression_clear_column(const Regression *regression, size_t column) {
    for (size_t j = 0; j < regression->size; j++) {
        regression->matrix[column * regression->size + j] = 0;
        regression->matrix[j * regression->size + column] = 0;
    }
}

const double *regression_centre(const Regression *regression, const double *row) {
    for (size_t j = 0; j < regression->size; j++)
        regression->work[j] = row[j] - regression->centre[j];
    return regression->work;
}

void regression_add(const Regression *regression, const double *restrict x, double weight,
                    double score) {
    const size_t size = regression->size;
    for (size_t i = 0; i < size; i++) {
        if (x[i] == 0)
            continue;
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
    return regression_factor_from(regression, 0, tolerance);
}

size_t regression_factor_from(const Regression *regression, size_t first, double tolerance) {
    for (size_t i = first; i < regression->size; i++) {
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

void regression_leave_out(const Regression *regression, size_t column) {
    regression_clear_column(regression, column);
    regression->matrix[column * regression->size + column] = 1;
}

double regression_length(const Regression *regression, size_t column) {
    const double *line = regression->matrix + column * regression->size;
    return sqrt(dot(line, line, column + 1));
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

/* The normal equations of a weighted regression. If the first column is an intercept, the others
 * may be centred, which keeps years and their squares apart to working precision. */
#pragma once

#include "support/arena.h"

static inline double dot(const double *a, const double *b, size_t count) {
    double sum = 0;
    for (size_t k = 0; k < count; k++)
        sum += a[k] * b[k];
    return sum;
}

typedef struct {
    size_t size;
    double *centre; /* 0 until the caller sets it */
    double *matrix; /* the lower triangle of X'WX, and then its Cholesky root */
    double *vector; /* X' score, and then the solution */
    double *work;
} Regression;

Regression regression_new(Arena *arena, size_t size);
void regression_clear(const Regression *regression);
/* Zeroes all that the matrix holds of one column. */
void regression_clear_column(const Regression *regression, size_t column);

/* The row, centred, in `work`. It may be there already. */
const double *regression_centre(const Regression *regression, const double *row);
/* matrix += weight x x', vector += score x, for centred x. */
void regression_add(const Regression *regression, const double *x, double weight, double score);

/* The entry of X'WX for an uncentred column with itself. Call it before factoring. */
double regression_information(const Regression *regression, size_t column);

/* Returns `size`, or else the first column that the earlier ones explain to within `tolerance` of
 * its sum of squares. `vector` then holds their coefficients. */
size_t regression_factor(const Regression *regression, double tolerance);
/* The same, with the columns before `first` factored already. */
size_t regression_factor_from(const Regression *regression, size_t first, double tolerance);
/* Lets the factoring go on past the column at which it stopped, as if that were not there. */
void regression_leave_out(const Regression *regression, size_t column);
/* The root of a centred column's sum of squares. Call it after factoring. */
double regression_length(const Regression *regression, size_t column);
/* Turns `vector` into the uncentred coefficients; returns their sum of squares under X'WX. */
double regression_solve(const Regression *regression);
/* Writes a column of (X'WX)^-1, for uncentred X, to `vector`. */
void regression_invert(const Regression *regression, size_t column);

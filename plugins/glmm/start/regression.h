/* The normal equations of a weighted regression. If the first column is an intercept, the others
 * are centred, which keeps years and their squares apart to working precision. */
#pragma once

#include "model/model.h"

typedef struct {
    size_t size, first; /* the columns are row[first], ... row[first + size - 1] */
    double *centre;
    double *matrix; /* the lower triangle of X'WX, and then its Cholesky root */
    double *vector; /* X' score, and then the solution */
    double *work;
} Regression;

Regression regression_new(Model *model, size_t first, size_t size, bool intercept);
void regression_clear(const Regression *regression);

/* The row's centred columns. They last until the next call. */
const double *regression_centre(const Regression *regression, const double *row);
/* matrix += weight x x', vector += score x, for centred x. */
void regression_add(const Regression *regression, const double *x, double weight, double score);

/* The entry of X'WX for an uncentred column with itself. Call it before factoring. */
double regression_information(const Regression *regression, size_t column);

/* Returns `size`, or else the first column that the earlier ones explain to within `tolerance` of
 * its sum of squares. `vector` then holds their coefficients. */
size_t regression_factor(const Regression *regression, double tolerance);
/* Turns `vector` into the uncentred coefficients; returns their sum of squares under X'WX. */
double regression_solve(const Regression *regression);
/* Writes a column of (X'WX)^-1, for uncentred X, to `vector`. */
void regression_invert(const Regression *regression, size_t column);

/* Small dense matrices: n x n, row-major, in plain arrays. A factor is lower triangular, with
 * zeros above the diagonal. No output may overlap an input unless it says so. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

static inline double dot(const double *a, const double *b, size_t n) {
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

/* y += a x */
static inline void add_scaled(double *y, double a, const double *x, size_t n) {
    for (size_t i = 0; i < n; i++)
        y[i] += a * x[i];
}

static inline void scale_by(double *x, double a, size_t n) {
    for (size_t i = 0; i < n; i++)
        x[i] *= a;
}

bool all_finite(const double *x, size_t n);
void copy_doubles(double *to, const double *from, size_t n);
void fill_doubles(double *to, double value, size_t n);

void matrix_identity(double *a, size_t n);
void matrix_transpose(double *a, size_t n);
void matrix_product(const double *a, const double *b, size_t n, double *product);
/* The same, in half the time, for a factor. */
void lower_product(const double *lower, const double *b, size_t n, double *product);
/* a a' */
void matrix_square(const double *a, size_t n, double *square);
/* Replaces a symmetric matrix with its Cholesky factor, or fails if it is not positive definite. */
bool matrix_cholesky(double *a, size_t n);
/* Replaces any a of full rank with the Cholesky factor of a a', without squaring its condition
 * number. */
bool matrix_triangulate(double *a, size_t n);
/* Replaces a covariance matrix with that given variable k, whose row and column become zero. */
void matrix_sweep(double *a, size_t n, size_t k);
/* The eigenvectors of a symmetric matrix, which is destroyed, are the columns of `vectors`. */
bool matrix_eigen(double *a, size_t n, double *values, double *vectors);

/* In place: x = L x, x = L' x, x = L^-1 x and x = L^-T x. */
void lower_multiply(const double *lower, size_t n, double *x);
void lower_multiply_transposed(const double *lower, size_t n, double *x);
void lower_solve(const double *lower, size_t n, double *x);
void lower_solve_transposed(const double *lower, size_t n, double *x);
void lower_invert(const double *lower, size_t n, double *inverse);
double lower_log_determinant(const double *lower, size_t n);

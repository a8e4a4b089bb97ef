#include "support/matrix.h"

#include <gsl/gsl_eigen.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_linalg.h>
#include <math.h>
#include <string.h>

#include "support/memory.h"

bool all_finite(const double *x, size_t n) {
    for (size_t i = 0; i < n; i++)
        if (!isfinite(x[i]))
            return false;
    return true;
}

void copy_doubles(double *to, const double *from, size_t n) {
    if (n)
        memcpy(to, from, n * sizeof *to);
}

void fill_doubles(double *to, double value, size_t n) {
    for (size_t i = 0; i < n; i++)
        to[i] = value;
}

void matrix_identity(double *a, size_t n) {
    for (size_t i = 0; i < n * n; i++)
        a[i] = i % (n + 1) == 0;
}

void matrix_transpose(double *a, size_t n) {
    gsl_matrix_view view = gsl_matrix_view_array(a, n, n);
    gsl_matrix_transpose(&view.matrix);
}

void matrix_product(const double *a, const double *b, size_t n, double *product) {
    fill_doubles(product, 0, n * n);
    for (size_t i = 0; i < n; i++)
        for (size_t k = 0; k < n; k++)
            add_scaled(product + i * n, a[i * n + k], b + k * n, n);
}

void lower_product(const double *lower, const double *b, size_t n, double *product) {
    fill_doubles(product, 0, n * n);
    for (size_t i = 0; i < n; i++)
        for (size_t k = 0; k <= i; k++)
            add_scaled(product + i * n, lower[i * n + k], b + k * n, n);
}

void matrix_square(const double *a, size_t n, double *square) {
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++)
            square[i * n + j] = square[j * n + i] = dot(a + i * n, a + j * n, n);
}

/* Clears what GSL leaves above the diagonal, and makes the diagonal positive. */
static bool finish_factor(double *a, size_t n) {
    bool regular = true;
    for (size_t j = 0; j < n; j++) {
        const double sign = a[j * n + j] < 0 ? -1 : 1;
        for (size_t i = 0; i < n; i++)
            a[i * n + j] = i < j ? 0 : sign * a[i * n + j];
        regular &= a[j * n + j] > 0;
    }
    return regular && all_finite(a, n * n);
}

bool matrix_cholesky(double *a, size_t n) {
    gsl_matrix_view view = gsl_matrix_view_array(a, n, n);
    return gsl_linalg_cholesky_decomp1(&view.matrix) == GSL_SUCCESS && finish_factor(a, n);
}

bool matrix_triangulate(double *a, size_t n) {
    double *reflectors = NEW(double, n);
    gsl_matrix_view view = gsl_matrix_view_array(a, n, n);
    gsl_vector_view tau = gsl_vector_view_array(reflectors, n);
    const int status = gsl_linalg_LQ_decomp(&view.matrix, &tau.vector);
    free(reflectors);
    return status == GSL_SUCCESS && finish_factor(a, n);
}

bool matrix_eigen(double *a, size_t n, double *values, double *vectors) {
    if (!all_finite(a, n * n)) /* GSL would iterate for ever */
        return false;
    gsl_matrix_view view = gsl_matrix_view_array(a, n, n);
    gsl_matrix_view vectors_view = gsl_matrix_view_array(vectors, n, n);
    gsl_vector_view values_view = gsl_vector_view_array(values, n);
    gsl_eigen_symmv_workspace *work = gsl_eigen_symmv_alloc(n);
    if (!work)
        return false;
    const int status =
        gsl_eigen_symmv(&view.matrix, &values_view.vector, &vectors_view.matrix, work);
    gsl_eigen_symmv_free(work);
    return status == GSL_SUCCESS;
}

void lower_multiply(const double *lower, size_t n, double *x) {
    for (size_t i = n; i-- > 0;)
        x[i] = dot(lower + i * n, x, i + 1);
}

void lower_multiply_transposed(const double *lower, size_t n, double *x) {
    for (size_t i = 0; i < n; i++) {
        add_scaled(x, x[i], lower + i * n, i);
        x[i] *= lower[i * n + i];
    }
}

void lower_solve(const double *lower, size_t n, double *x) {
    for (size_t i = 0; i < n; i++)
        x[i] = (x[i] - dot(lower + i * n, x, i)) / lower[i * n + i];
}

void lower_solve_transposed(const double *lower, size_t n, double *x) {
    for (size_t i = n; i-- > 0;) {
        x[i] /= lower[i * n + i];
        add_scaled(x, -x[i], lower + i * n, i);
    }
}

void lower_invert(const double *lower, size_t n, double *inverse) {
    matrix_identity(inverse, n);
    for (size_t i = 0; i < n; i++)
        lower_solve_transposed(lower, n, inverse + i * n);
}

double lower_log_determinant(const double *lower, size_t n) {
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += log(lower[i * n + i]);
    return sum;
}

void matrix_sweep(double *a, size_t n, size_t k) {
    for (size_t i = 0; i < n; i++)
        if (i != k)
            add_scaled(a + i * n, -a[i * n + k] / a[k * n + k], a + k * n, n);
    fill_doubles(a + k * n, 0, n);
}

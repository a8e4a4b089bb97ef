#include "model/correlation.h"

#include <gsl/gsl_sf_gamma.h>
#include <math.h>

#include "model/space.h"
#include "support/matrix.h"

enum { MAX_ENTRIES = MAX_CORRELATION_ORDER * MAX_CORRELATION_ORDER };

/* Kept short of 1, so that the matrix stays positive definite in floating point. */
static double partial(double y) { return tanh(fmax(fmin(y, 30), -30) / 2); }

/* log(1 - z^2) for z = tanh(y / 2) */
static double log_complement(double y) { return 2 * M_LN2 - fabs(y) - 2 * log1p(exp(-fabs(y))); }

static size_t column_of(size_t entry) {
    for (size_t row = 1; entry >= row; row++)
        entry -= row;
    return entry;
}

/* root_ij = z_ij rest_ij, where rest_ij^2 = prod_(k<j) (1 - z_ik^2) */
static void make_root(size_t q, const double *y, double *root, double *rest) {
    fill_doubles(root, 0, q * q);
    for (size_t i = 0; i < q; i++) {
        double left = 1;
        for (size_t j = 0; j < i; j++) {
            const double z = partial(*y++);
            rest[i * q + j] = left;
            root[i * q + j] = z * left;
            left *= sqrt(1 - z * z);
        }
        root[i * q + i] = left;
    }
}

void correlation_constrain(size_t q, const double *y, double *r) {
    double root[MAX_ENTRIES];
    double rest[MAX_ENTRIES];
    make_root(q, y, root, rest);
    for (size_t i = 1; i < q; i++)
        for (size_t j = 0; j < i; j++)
            *r++ = dot(root + i * q, root + j * q, j + 1);
}

bool correlation_unconstrain(size_t q, const double *r, double *y) {
    double root[MAX_ENTRIES];
    matrix_identity(root, q);
    for (size_t i = 1; i < q; i++)
        for (size_t j = 0; j < i; j++)
            root[i * q + j] = *r++;
    if (!matrix_cholesky(root, q))
        return false;
    for (size_t i = 1; i < q; i++) {
        for (size_t j = 0; j < i; j++) {
            const double *row = root + i * q + j;
            *y++ = 2 * atanh(*row / sqrt(dot(row, row, i + 1 - j)));
        }
    }
    return true;
}

/* |dr/dz| = prod (1 - z^2)^((q - 2 - column) / 2), and dz/dy = (1 - z^2) / 2. */
static double jacobian_power(size_t q, size_t column) { return (double)(q - column) / 2; }

double correlation_log_jacobian(size_t q, const double *y) {
    double sum = 0;
    for (size_t e = 0; e < correlation_count(q); e++)
        sum += jacobian_power(q, column_of(e)) * log_complement(y[e]) - M_LN2;
    return sum;
}

void correlation_pull_back(size_t q, const double *y, const double *r_bar, double *y_bar) {
    double root[MAX_ENTRIES];
    double rest[MAX_ENTRIES];
    double root_bar[MAX_ENTRIES] = {0};
    make_root(q, y, root, rest);
    for (size_t i = 1; i < q; i++) {
        for (size_t j = 0; j < i; j++, r_bar++) {
            add_scaled(root_bar + i * q, *r_bar, root + j * q, j + 1);
            add_scaled(root_bar + j * q, *r_bar, root + i * q, j + 1);
        }
    }
    for (size_t i = 1; i < q; i++) {
        for (size_t j = 0; j < i; j++) {
            const size_t at = i * q + j;
            const double z = partial(*y++);
            const double later = dot(root_bar + at + 1, root + at + 1, i - j);
            *y_bar++ =
                (root_bar[at] * rest[at] * (1 - z * z) - z * later) / 2 - jacobian_power(q, j) * z;
        }
    }
}

double lkj_beta_shape(size_t q, double shape, size_t entry) {
    return shape + jacobian_power(q, column_of(entry)) - 1;
}

/* det(r)^(shape - 1), where det r = prod (1 - z^2) */
double lkj_log_kernel(size_t q, double shape, const double *y, double *y_bar) {
    double sum = 0;
    for (size_t e = 0; shape != 1 && e < correlation_count(q); e++) {
        sum += (shape - 1) * log_complement(y[e]);
        if (y_bar)
            y_bar[e] -= (shape - 1) * partial(y[e]);
    }
    return sum;
}

double lkj_log_integral(size_t q, double shape) {
    double sum = 0;
    for (size_t e = 0; e < correlation_count(q); e++) {
        const double b = lkj_beta_shape(q, shape, e);
        sum += (2 * b - 1) * M_LN2 + gsl_sf_lnbeta(b, b);
    }
    return sum;
}

/* The matrix routines and the summaries of samples, against GSL on random inputs. */
#include <gsl/gsl_blas.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>

#include "common/suite.h"
#include "sampling/random.h"
#include "support/attributes.h"
#include "support/matrix.h"
#include "support/memory.h"
#include "support/statistics.h"

enum { MOST = 12, ROOM = MOST * MOST };

static void fill_normal(double *x, size_t n, uint64_t seed) {
    Stream stream = stream_open(1, seed);
    for (size_t i = 0; i < n; i++)
        x[i] = stream_normal(&stream);
}

static void assert_same(const double *a, const double *b, size_t n) {
    for (size_t i = 0; i < n; i++)
        assert_near(a[i], b[i], 1e-9 * (1 + fabs(b[i])));
}

/* a b, or a' b, where b has this many columns. */
static void multiply(const double *a, bool transposed, const double *b, size_t n, size_t columns,
                     double *product) {
    gsl_matrix_const_view left = gsl_matrix_const_view_array(a, n, n);
    gsl_matrix_const_view right = gsl_matrix_const_view_array(b, n, columns);
    gsl_matrix_view out = gsl_matrix_view_array(product, n, columns);
    gsl_blas_dgemm(transposed ? CblasTrans : CblasNoTrans, CblasNoTrans, 1, &left.matrix,
                   &right.matrix, 0, &out.matrix);
}

START_TEST(factorisations_rebuild_their_matrix) {
    const size_t n = (size_t)_i;
    double a[ROOM], square[ROOM], root[ROOM], other[ROOM], vectors[ROOM], values[MOST];
    fill_normal(a, n * n, n);
    multiply(a, true, a, n, n, square);
    matrix_transpose(a, n);
    copy_doubles(root, square, n * n);
    ck_assert(matrix_cholesky(root, n) && matrix_triangulate(a, n));
    assert_same(a, root, n * n);
    matrix_square(root, n, other);
    assert_same(other, square, n * n);
    ck_assert(matrix_eigen(other, n, values, vectors));
    matrix_product(square, vectors, n, other);
    double log_determinant = 0;
    for (size_t k = 0; k < n; k++) {
        log_determinant += log(values[k]);
        for (size_t j = 0; j < n; j++)
            assert_near(other[j * n + k], values[k] * vectors[j * n + k], 1e-10);
    }
    assert_near(2 * lower_log_determinant(root, n), log_determinant, 1e-8);
}

START_TEST(roots_multiply_and_solve) {
    const size_t n = (size_t)_i;
    double root[ROOM], inverse[ROOM], expected[ROOM], x[MOST], y[MOST];
    fill_normal(root, n * n, n);
    fill_normal(x, n, 0);
    ck_assert(matrix_triangulate(root, n));
    for (int transposed = 0; transposed < 2; transposed++) {
        multiply(root, transposed, x, n, 1, expected);
        copy_doubles(y, x, n);
        (transposed ? lower_multiply_transposed : lower_multiply)(root, n, y);
        assert_same(y, expected, n);
        (transposed ? lower_solve_transposed : lower_solve)(root, n, y);
        assert_same(y, x, n);
    }
    lower_invert(root, n, inverse);
    multiply(root, false, inverse, n, n, expected);
    matrix_identity(inverse, n);
    assert_same(expected, inverse, n * n);
}

START_TEST(unfit_matrices_are_refused) {
    ck_assert(!matrix_cholesky((double[]){1, 2, 2, 1}, 2));
    ck_assert(!matrix_cholesky((double[]){1, NAN, NAN, 1}, 2));
    ck_assert(!matrix_triangulate((double[]){1, 0, 2, 0}, 2));
    ck_assert(!matrix_triangulate((double[]){1, 0, INFINITY, 1}, 2));
    ck_assert(!matrix_eigen((double[]){1, NAN, NAN, 1}, 2, (double[2]){0}, (double[4]){0}));
}

/* With ties; and in odd cases the evenly spaced values are the largest, so their bound is too high.
 */
START_TEST(the_largest_are_the_end_of_the_order) {
    enum { MOST = 2560 };
    static double x[MOST];
    const size_t n = _i < 2 ? 30 : MOST;
    fill_normal(x, n, n);
    for (size_t i = 0; i < n; i++)
        x[i] = round(20 * x[i]) + (_i % 2 && i % 10 == 0 ? 1000 : 0);
    size_t *order = sorting_order(x, n);
    for (size_t count = 1; count <= n; count += count / 2 + 1) {
        size_t *largest = order_of_largest(x, n, count);
        ck_assert_mem_eq(largest, order + n - count, count * sizeof *order);
        free(largest);
    }
    free(order);
}

START_TEST(order_is_stable_and_quantiles_follow_it) {
    const size_t n = (size_t)_i * (size_t)_i;
    double x[ROOM], sorted[ROOM];
    fill_normal(x, n, n);
    for (size_t i = 0; i < n; i += 2)
        x[i] = ceil(2 * x[i]) + 0.5;
    copy_doubles(sorted, x, n);
    gsl_sort(sorted, 1, n);
    size_t *order = sorting_order(x, n);
    for (size_t i = 0; i < n; i++)
        ck_assert(x[order[i]] == sorted[i] &&
                  (!i || sorted[i - 1] < sorted[i] || order[i - 1] < order[i]));
    free(order);
    for (int step = 0; step <= 20; step++)
        assert_near(quantile_of(x, n, step / 20.0),
                    gsl_stats_quantile_from_sorted_data(sorted, 1, n, step / 20.0), 1e-12);
    double median = 0;
    assert_near(robust_spread(x, n, &median), gsl_stats_mad(sorted, 1, n, (double[ROOM]){0}), 1e-4);
    assert_near(median, gsl_stats_median_from_sorted_data(sorted, 1, n), 1e-12);
}

START_TEST(weights_survive_the_ends_of_log_space) {
    double weights[] = {-1e5, -INFINITY, -1e5 + log(3), -2e5};
    assert_near(normalise_weights(weights, 4, weights), -1e5 + log(4), 1e-9);
    assert_same(weights, (double[]){0.25, 0, 0.75, 0}, 4);
    assert_near(effective_size(weights, 4), 1.6, 1e-9);
    ck_assert(normalise_weights((double[]){-INFINITY, -INFINITY}, 2, weights) == -INFINITY);
    assert_near(effective_size(weights, 2), 0, 0);
}

/* Whole weights are repeats, and a weight of 0 hides even a NaN. */
START_TEST(moments_match_those_of_repeated_rows) {
    enum { N = 9, P = 3, REPEATED = N * (N - 1) / 2 };
    double rows[N * P], weights[N], repeated[REPEATED * P], mean[P], covariance[P * P];
    fill_normal(rows, COUNT_OF(rows), 3);
    rows[0] = NAN;
    Moments running = {0};
    for (size_t i = 0, used = 0; i < N; i++) {
        weights[i] = (double)i / REPEATED;
        for (size_t copy = 0; copy < i; copy++) {
            copy_doubles(repeated + P * used++, rows + P * i, P);
            moments_add(&running, 1e8 + rows[P * i]);
        }
    }
    weighted_moments(rows, weights, N, P, mean, covariance);
    for (size_t e = 0; e < COUNT_OF(covariance); e++) {
        assert_near(mean[e % P], gsl_stats_mean(repeated + e % P, P, REPEATED), 1e-12);
        assert_near(covariance[e] * REPEATED / (REPEATED - 1),
                    gsl_stats_covariance(repeated + e / P, P, repeated + e % P, P, REPEATED),
                    1e-12);
    }
    assert_near(moments_figure(&running).value, 1e8 + mean[0], 1e-6);
    assert_near(moments_figure(&running).se, sqrt(covariance[0] / (REPEATED - 1)), 1e-6);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, factorisations_rebuild_their_matrix, 1, MOST + 1);
    tcase_add_loop_test(tests, roots_multiply_and_solve, 1, MOST + 1);
    tcase_add_test(tests, unfit_matrices_are_refused);
    tcase_add_loop_test(tests, the_largest_are_the_end_of_the_order, 0, 4);
    tcase_add_loop_test(tests, order_is_stable_and_quantiles_follow_it, 1, MOST + 1);
    tcase_add_test(tests, weights_survive_the_ends_of_log_space);
    tcase_add_test(tests, moments_match_those_of_repeated_rows);
}

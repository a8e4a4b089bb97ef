/* The structure of the point sets. */
#include <gsl/gsl_cdf.h>
#include <mlvb/vector.h>
#include <stdbool.h>

#include "common/suite.h"
#include "sampling/points.h"
#include "support/attributes.h"
#include "support/machine.h"
#include "support/memory.h"

static double *rows_of(PointRows source, size_t first, size_t count, int32_t isa) {
    const size_t width = source.normals + source.uniforms;
    Points points = points_create(width, isa);
    double *rows = NEW(double, count *width);
    points_rows(&points, &source, first, count, rows);
    points_free(&points);
    return rows;
}

/* Direction numbers 2, 11, 19 and 31 of scipy.stats.qmc.Sobol(21201, bits=32). */
START_TEST(directions_are_those_of_joe_and_kuo) {
    static const uint32_t published[][5] = {
        {0, 0x20000000, 0x00100000, 0x00001000, 0x00000001},
        {1, 0xa0000000, 0xf0f00000, 0xf000f000, 0xffffffff},
        {2, 0x60000000, 0x55900000, 0xc5909000, 0xc5005555},
        {9, 0xe0000000, 0x3f100000, 0x69ff7000, 0x82ff78f1},
        {99, 0xa0000000, 0xf6700000, 0x0917d000, 0x58b73b7d},
        {999, 0x60000000, 0x4ef00000, 0x0c5e7000, 0x71cdaae7},
        {9999, 0xe0000000, 0x11b00000, 0x8181d000, 0x36710c67},
        {21200, 0xe0000000, 0xe6100000, 0x2c003000, 0xd9565cdd}};
    const size_t numbers[] = {2, 11, 19, 31};
    Directions *directions = sobol_directions(SOBOL_MAX_DIMENSION);
    for (size_t i = 0; i < COUNT_OF(published); i++)
        for (size_t j = 0; j < COUNT_OF(numbers); j++)
            for (unsigned bit = 0; bit < SOBOL_BITS; bit++)
                ck_assert_uint_eq(directions[published[i][0]][numbers[j]] >> bit & 1U,
                                  published[i][j + 1] >> (31 - bit) & 1U);
    free(directions);
}

/* Whether n points fall one in each of n boxes, `across` of them along x and the rest along y. */
static bool one_to_a_box(const double *x, const double *y, size_t stride, size_t n, size_t across) {
    bool *taken = NEW(bool, n);
    const size_t down = n / across;
    bool alone = true;
    for (size_t i = 0; i < n * stride; i += stride) {
        bool *box = taken + (size_t)(x[i] * (double)across) * down + (size_t)(y[i] * (double)down);
        alone &= !*box;
        *box = true;
    }
    free(taken);
    return alone;
}

START_TEST(every_aligned_run_is_a_net) {
    enum { N = 1024 };
    double *u = rows_of((PointRows){POINTS_SOBOL, (Key)_i, 1, 0, 2}, (size_t)_i << 30U, N, 0);
    bool nets = true;
    for (size_t n = 2; n <= N; n *= 2)
        for (size_t from = 0; from < N; from += n)
            for (size_t across = 1; across <= n; across *= 2)
                nets &= one_to_a_box(u + 2 * from, u + 2 * from + 1, 2, n, across);
    ck_assert(nets);
    free(u);
}

/* Past the table, 64 uniforms fall one to a box with probability 64! / 64^64, which is 3e-27. */
START_TEST(halves_are_stratified_up_to_the_end_of_the_table) {
    const size_t last = _i == POINTS_SOBOL ? SOBOL_MAX_DIMENSION : LATTICE_MAX_DIMENSION;
    const size_t width = last + 3;
    double *u = rows_of((PointRows){(PointKind)_i, 5, 1, 0, width}, 0, 64, machine_isa());
    size_t wrong = 0;
    for (const double *x = u, *half = u + 32 * width; x < u + width; x++, half++)
        wrong += (one_to_a_box(x, x, width, 64, 64) && one_to_a_box(half, x, width, 32, 32)) !=
                 (x < u + last);
    ck_assert_uint_eq(wrong, 0);
    free(u);
}

START_TEST(points_do_not_depend_on_the_cut_or_the_vectors) {
    enum { NORMALS = 6, UNIFORMS = 5, WIDTH = NORMALS + UNIFORMS, N = 2 * MAX_ROWS };
    const PointRows source = {(PointKind)_i, 9, LANES, NORMALS, UNIFORMS};
    double *expected = rows_of(source, 0, N * LANES, MLVB_ISA_PORTABLE);
    double *v = NEW(double, WIDTH *MLVB_MAX_BATCH);
    for (int32_t isa = MLVB_ISA_PORTABLE; isa <= machine_isa(); isa++) {
        Points points = points_create(WIDTH, isa);
        size_t wrong = 0;
        for (size_t rows = 1; rows <= MAX_ROWS; rows *= 2) {
            for (size_t first = 0; first < N; first += rows) {
                Lanes lanes = {.rows = rows, .kind = source.kind};
                for (size_t lane = 0; lane < LANES; lane++) {
                    lanes.key[lane] = key_child(source.key, lane);
                    lanes.first[lane] = (uint32_t)first;
                }
                points_fill(&points, &lanes, NORMALS, UNIFORMS, v);
                for (size_t k = 0; k < WIDTH; k++)
                    for (size_t i = 0; i < rows * LANES; i++)
                        wrong += !(fabs(v[k * rows * LANES + i] -
                                        expected[(first * LANES + i) * WIDTH + k]) < 1e-12);
            }
        }
        ck_assert_uint_eq(wrong, 0);
        points_free(&points);
    }
    free(v);
    free(expected);
}

START_TEST(normals_are_the_quantiles_of_the_uniforms) {
    enum { N = 1 << 14 };
    double *u = rows_of((PointRows){POINTS_SOBOL, 3, 1, 0, 1}, 0, N, _i);
    double *z = rows_of((PointRows){POINTS_SOBOL, 3, 1, 1, 0}, 0, N, _i);
    for (size_t i = 0; i < N; i++)
        assert_near(z[i], gsl_cdf_ugaussian_Pinv(u[i]), 1e-12);
    for (int bits = 2; bits <= 53; bits++) {
        const double tail = ldexp(1, -bits);
        assert_near(mlvb_vec_normal_quantile(tail), gsl_cdf_ugaussian_Pinv(tail), 1e-12);
        assert_near(mlvb_vec_normal_quantile(1 - tail), gsl_cdf_ugaussian_Qinv(tail), 1e-12);
    }
    free(u);
    free(z);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, directions_are_those_of_joe_and_kuo);
    tcase_add_loop_test(tests, every_aligned_run_is_a_net, 0, 4);
    tcase_add_loop_test(tests, halves_are_stratified_up_to_the_end_of_the_table, POINTS_SOBOL,
                        POINTS_LATTICE + 1);
    tcase_add_loop_test(tests, points_do_not_depend_on_the_cut_or_the_vectors, POINTS_MC,
                        POINTS_LATTICE + 1);
    tcase_add_loop_test(tests, normals_are_the_quantiles_of_the_uniforms, 0, machine_isa() + 1);
}

/* The distribution of the points, and how fast their errors fall. */
#include <gsl/gsl_cdf.h>

#include "common/rig.h"
#include "common/suite.h"
#include "support/machine.h"
#include "support/memory.h"

enum { SIDE = 16, PAIRS = 1 << 14 };

/* Pearson's test that pairs are uniform on the square. Too even a spread fails too. */
static void assert_uniform_pairs(const double *x, const double *y, size_t stride) {
    double counts[SIDE * SIDE] = {0};
    for (size_t i = 0; i < PAIRS * stride; i += stride)
        counts[(size_t)(x[i] * SIDE) * SIDE + (size_t)(y[i] * SIDE)]++;
    const double expected = (double)PAIRS / (SIDE * SIDE);
    double statistic = 0;
    for (size_t box = 0; box < COUNT_OF(counts); box++)
        statistic += pow(counts[box] - expected, 2) / expected;
    assert_near(gsl_cdf_ugaussian_Pinv(gsl_cdf_chisq_P(statistic, SIDE * SIDE - 1)), 0, 4);
}

/* Point i of many sequences. The lattice's last dimensions are padding. */
START_TEST(each_point_is_uniform) {
    enum { WIDTH = LATTICE_MAX_DIMENSION + 2 };
    Points points = points_create(WIDTH, machine_isa());
    double *u = NEW(double, PAIRS *WIDTH);
    for (size_t i = 0; i < 1000; i = 10 * i + 1) {
        points_rows(&points, &(PointRows){(PointKind)_i, i, PAIRS, 0, WIDTH}, i * PAIRS, PAIRS, u);
        for (size_t k = 1; k < WIDTH; k++)
            assert_uniform_pairs(u + k - 1, u + k, WIDTH);
    }
    free(u);
    points_free(&points);
}

START_TEST(streams_repeat_and_are_independent) {
    static double u[PAIRS][5];
    for (uint64_t i = 0; i < PAIRS; i++) {
        Stream streams[] = {stream_open(key_from_seed(i), 0), stream_open(key_from_seed(i), 1),
                            stream_open(key_from_seed(i + 1), 0)};
        for (size_t k = 0; k < COUNT_OF(streams); k++)
            u[i][k] = stream_uniform(&streams[k]);
        u[i][3] = key_uniform(key_child(streams[0].key, 0));
        u[i][4] = stream_uniform(&streams[0]);
    }
    for (size_t k = 1; k < COUNT_OF(*u); k++)
        assert_uniform_pairs(*u, *u + k, COUNT_OF(*u));
    Stream stream = stream_open(1, 2);
    Stream again = stream_open(1, 2);
    double *run = *u;
    bool same = true;
    for (size_t i = 0; i < 5 * PAIRS; i++)
        same &= (run[i] = stream_uniform(&stream)) == again.base.uniform(&again.base);
    ck_assert(same && stream.used == 5 * PAIRS);
    assert_uniform_pairs(run, run + 1, 5);
    assert_uniform_pairs(run, run + 4, 5);
    ck_assert(key_uniform(0) > 0 && key_uniform(UINT64_MAX) < 1);
}

/* The variance of the mean of n values of prod_k (1 + (3 u_k^2 - 1) / (2 k)), whose integral is 1.
 */
static double variance_of(PointKind kind, size_t width, size_t n, size_t repeats) {
    Points points = points_create(width, machine_isa());
    double *u = NEW(double, n *width);
    Moments means = {0};
    for (Key key = 0; key < repeats; key++) {
        points_rows(&points, &(PointRows){kind, key, 1, 0, width}, 0, n, u);
        double sum = 0;
        for (const double *row = u; row < u + n * width; row += width) {
            double product = 1;
            for (size_t k = 0; k < width; k++)
                product *= 1 + (3 * row[k] * row[k] - 1) / (2 * (double)(k + 1));
            sum += product;
        }
        moments_add(&means, sum / (double)n);
    }
    assert_mean(&means, 1, 0.1);
    free(u);
    points_free(&points);
    return moments_variance(&means);
}

/* Theory gives n^-1, n^-2 for a shifted lattice, and n^-3 for Owen's scramble, where a digital
 * shift alone would give n^-2. In d dimensions the last two lose a factor of about log(n)^(d-1). */
START_TEST(errors_fall_at_their_rates) {
    enum { REPEATS = 200, DOUBLINGS = 6 };
    const double powers[] = {[POINTS_MC] = 1, [POINTS_SOBOL] = 3, [POINTS_LATTICE] = 2};
    const double se = sqrt(2 * 2.0 / REPEATS) / log(1 << DOUBLINGS); /* var log s^2 = 2 / repeats */
    for (size_t width = 1; width <= 2; width++) {
        const double rate = log2(variance_of((PointKind)_i, width, 16, REPEATS) /
                                 variance_of((PointKind)_i, width, 16 << DOUBLINGS, REPEATS)) /
                            DOUBLINGS;
        const double lost = _i == POINTS_MC ? 0 : (double)(width - 1) * log2(2.5) / DOUBLINGS;
        assert_near(rate, powers[_i] - lost / 2, 4 * se + lost / 2);
    }
}

START_TEST(sobol_beats_monte_carlo_in_a_thousand_dimensions) {
    ck_assert_double_lt(variance_of(POINTS_SOBOL, 1000, 128, 32),
                        variance_of(POINTS_MC, 1000, 128, 32) / 10);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, each_point_is_uniform, POINTS_MC, POINTS_LATTICE + 1);
    tcase_add_test(tests, streams_repeat_and_are_independent);
    tcase_add_loop_test(tests, errors_fall_at_their_rates, POINTS_MC, POINTS_LATTICE + 1);
    tcase_add_test(tests, sobol_beats_monte_carlo_in_a_thousand_dimensions);
}

/* The test of ranks, on values whose law is known. */
#include <gsl/gsl_cdf.h>

#include "common/suite.h"
#include "sampling/random.h"
#include "study/uniformity.h"

enum { N = 200 };

static Uniformity test_scores(Stream *stream, double mean, double sd) {
    double u[N];
    for (size_t i = 0; i < N; i++)
        u[i] = gsl_cdf_ugaussian_P(mean + sd * stream_normal(stream));
    return uniformity_test(u, N);
}

/* Two of the three tests spend their third of the level exactly, and the discrete one at most. */
START_TEST(false_alarms_come_at_the_stated_rate) {
    enum { TRIALS = 8000 };
    const double level = 0.01;
    const double se = sqrt(level * (1 - level) / TRIALS);
    Stream stream = stream_open(key_from_seed(1), 0);
    double alarms = 0;
    for (size_t trial = 0; trial < TRIALS; trial++)
        alarms += test_scores(&stream, 0, 1).p_value < level;
    ck_assert_double_lt(alarms / TRIALS, level + 3 * se);
    ck_assert_double_gt(alarms / TRIALS, level * 2 / 3 - 3 * se);
}

START_TEST(a_shift_and_a_wrong_width_are_measured_and_told_apart) {
    static const struct {
        double mean, sd;
        Departure departure;
    } laws[] = {{0.5, 1, DEPARTURE_LOCATION},
                {-2, 1, DEPARTURE_LOCATION},
                {0, 1.5, DEPARTURE_SCALE},
                {0, 0.6, DEPARTURE_SCALE}};
    const double mean = laws[_i].mean;
    const double sd = laws[_i].sd;
    Stream stream = stream_open(key_from_seed(2), (uint64_t)_i);
    const Uniformity test = test_scores(&stream, mean, sd);
    ck_assert_double_lt(test.p_value, 0.001);
    ck_assert_int_eq(test.departure, laws[_i].departure);
    assert_near(test.mean.value, mean, 4 * sd * test.mean.se);
    assert_near(test.sd.value, sd, 4 * sd * test.sd.se);
    const double edge = gsl_cdf_ugaussian_Pinv(0.95);
    const double held = gsl_cdf_gaussian_P(edge - mean, sd) - gsl_cdf_gaussian_P(-edge - mean, sd);
    assert_near(test.inside90.value, held, 4 * sqrt(held * (1 - held) / N));
}

/* Scores of -1 and 1 have the right mean and variance. */
START_TEST(a_wrong_shape_is_caught_without_the_moments) {
    double u[N];
    for (size_t i = 0; i < N; i++)
        u[i] = gsl_cdf_ugaussian_P(i % 2 ? 1 : -1);
    const Uniformity test = uniformity_test(u, N);
    ck_assert_double_lt(test.p_value, 1e-10);
    ck_assert_int_eq(test.departure, DEPARTURE_SHAPE);
    ck_assert_double_eq(test.inside50.value, 0);
    ck_assert_double_eq(test.bins[1] + test.bins[8], N);
}

/* Binomial(4, 1/2) has the distribution function 1, 5, 11, 15, 16 sixteenths. */
START_TEST(binomial_quantiles_step_where_the_law_does) {
    ck_assert_double_eq(binomial_quantile(0.06, 0.5, 4), 0);
    ck_assert_double_eq(binomial_quantile(0.07, 0.5, 4), 1);
    ck_assert_double_eq(binomial_quantile(0.93, 0.5, 4), 3);
    ck_assert_double_eq(binomial_quantile(0.94, 0.5, 4), 4);
    ck_assert_double_eq(binomial_quantile(0.995, 0, 4), 0);
    ck_assert_double_eq(binomial_quantile(0.005, 1, 4), 4);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, false_alarms_come_at_the_stated_rate);
    tcase_add_loop_test(tests, a_shift_and_a_wrong_width_are_measured_and_told_apart, 0, 4);
    tcase_add_test(tests, a_wrong_shape_is_caught_without_the_moments);
    tcase_add_test(tests, binomial_quantiles_step_where_the_law_does);
}

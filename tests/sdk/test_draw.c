/* The SDK's random variates against GSL's distribution functions. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_rng.h>
#include <gsl/gsl_sort_double.h>
#include <mlvb/mlvb.h>

#include "common/suite.h"

enum { DRAWS = 40000 };

static gsl_rng *generator;

static double next_uniform(mlvb_stream *stream) {
    (void)stream;
    return gsl_rng_uniform_pos(generator);
}

static mlvb_stream stream = {sizeof stream, next_uniform};

static void seed(void) { generator = gsl_rng_alloc(gsl_rng_mt19937); }
static void release(void) { gsl_rng_free(generator); }

/* Kolmogorov's test. The distance exceeds 2.3 / sqrt(n) with probability 5e-5. */
static void assert_uniform(double *u, const char *what) {
    gsl_sort(u, 1, DRAWS);
    double distance = 0;
    for (size_t i = 0; i < DRAWS; i++) {
        const double gap = fabs(u[i] - ((double)i + 0.5) / DRAWS);
        distance = fmax(distance, isnan(gap) ? INFINITY : gap);
    }
    ck_assert_msg(distance < 2.3 / sqrt(DRAWS), "%s is off by %g", what, distance);
}

static double levels[DRAWS];

/* `cdf` is an expression in the variate x. */
#define ASSERT_LAW(draw, cdf)                                                                      \
    for (size_t i = 0; i < DRAWS; i++) {                                                           \
        const double x = (draw);                                                                   \
        levels[i] = (cdf);                                                                         \
    }                                                                                              \
    assert_uniform(levels, #draw)

/* A level drawn uniformly between F(x - 1) and F(x) makes a count's law continuous. */
#define JITTERED(cdf, ...)                                                                         \
    (x < 1 ? next_uniform(NULL) * cdf(0, __VA_ARGS__)                                              \
           : between(cdf((unsigned)x - 1, __VA_ARGS__), cdf((unsigned)x, __VA_ARGS__)))

static double between(double low, double high) { return low + (high - low) * next_uniform(NULL); }

START_TEST(continuous_draws_have_their_laws) {
    ASSERT_LAW(mlvb_draw_normal(&stream, 1, 2), gsl_cdf_gaussian_P(x - 1, 2));
    ASSERT_LAW(mlvb_draw_exponential(&stream, 4), gsl_cdf_exponential_P(x, 0.25));
    ASSERT_LAW(mlvb_draw_student_t(&stream, 3, 1, 2), gsl_cdf_tdist_P((x - 1) / 2, 3));
    const double shapes[] = {0.05, 0.9, 1, 2.5, 300};
    for (size_t k = 0; k < MLVB_COUNT(shapes); k++) {
        ASSERT_LAW(mlvb_draw_gamma(&stream, shapes[k], 2), gsl_cdf_gamma_P(x, shapes[k], 0.5));
        ASSERT_LAW(mlvb_draw_beta(&stream, shapes[k], 3), gsl_cdf_beta_P(x, shapes[k], 3));
    }
}

START_TEST(counts_have_their_laws) {
    const double means[] = {0.1, 9.9, 10, 37, 5000};
    for (size_t k = 0; k < MLVB_COUNT(means); k++) {
        ASSERT_LAW(mlvb_draw_poisson(&stream, means[k]), JITTERED(gsl_cdf_poisson_P, means[k]));
    }
    const double binomials[][2] = {{1, 0.3}, {20, 0.9}, {161, 0.5}, {5000, 0.03}, {20000, 0.8}};
    for (size_t k = 0; k < MLVB_COUNT(binomials); k++) {
        const double trials = binomials[k][0], p = binomials[k][1];
        ASSERT_LAW(mlvb_draw_binomial(&stream, trials, p),
                   JITTERED(gsl_cdf_binomial_P, p, (unsigned)trials));
    }
    ASSERT_LAW(mlvb_draw_neg_binomial_2(&stream, 6, 2),
               JITTERED(gsl_cdf_negative_binomial_P, 0.25, 2));
    ASSERT_LAW(mlvb_draw_bernoulli(&stream, 0.2), JITTERED(gsl_cdf_binomial_P, 0.2, 1));
    const double weights[] = {1, 2, 1, 0};
    ASSERT_LAW((double)mlvb_draw_categorical(&stream, weights, 4),
               JITTERED(gsl_cdf_binomial_P, 0.5, 2));
}

START_TEST(huge_counts_are_nearly_normal) {
    ASSERT_LAW(mlvb_draw_poisson(&stream, 9e11), gsl_cdf_gaussian_P(x - 9e11, sqrt(9e11)));
    ASSERT_LAW(mlvb_draw_poisson(&stream, 1e16), gsl_cdf_gaussian_P(x - 1e16, 1e8));
    ASSERT_LAW(mlvb_draw_binomial(&stream, 4e12, 0.5), gsl_cdf_gaussian_P(x - 2e12, 1e6));
}

START_TEST(quantiles_invert_the_distribution_functions) {
    for (int k = -39; k <= 40; k++) {
        const double u = mlvb_inv_logit(0.4 * k - 0.1);
        assert_near(mlvb_normal_quantile(u, 1, 2), 1 + gsl_cdf_gaussian_Pinv(u, 2), 1e-9);
        assert_near(gsl_cdf_exponential_P(mlvb_exponential_quantile(u, 4), 0.25), u, 1e-14);
        assert_near(gsl_cdf_weibull_P(mlvb_weibull_quantile(u, 1.5, 3), 3, 1.5), u, 1e-14);
        assert_near(gsl_cdf_logistic_P(mlvb_logistic_quantile(u, 1, 2) - 1, 2), u, 1e-14);
        assert_near(gsl_cdf_cauchy_P(mlvb_cauchy_quantile(u, 1, 2) - 1, 2), u, 1e-14);
        const unsigned events = (unsigned)mlvb_poisson_quantile(u, 2000);
        ck_assert(gsl_cdf_poisson_P(events - 1, 2000) < u && u <= gsl_cdf_poisson_P(events, 2000));
        const unsigned heads = (unsigned)mlvb_binomial_quantile(u, 3000, 0.7);
        ck_assert(gsl_cdf_binomial_P(heads - 1, 0.7, 3000) < u);
        ck_assert(u <= gsl_cdf_binomial_P(heads, 0.7, 3000));
    }
}

START_TEST(edges_are_exact_and_bad_parameters_give_nan) {
    const double last = 1 - 0x1p-53;
    assert_near(mlvb_poisson_quantile(last, 0), 0, 0);
    assert_near(mlvb_poisson_quantile(last, 3), 27, 3);
    assert_near(mlvb_binomial_quantile(last, 5, 0.4), 5, 0);
    assert_near(mlvb_draw_binomial(&stream, 1000, 0), 0, 0);
    assert_near(mlvb_draw_binomial(&stream, 1000, 1), 1000, 0);
    assert_near(mlvb_draw_binomial(&stream, 0, 0.5), 0, 0);
    const double bad[] = {-1, NAN, INFINITY};
    for (size_t k = 0; k < MLVB_COUNT(bad); k++) {
        ck_assert(isnan(mlvb_draw_gamma(&stream, bad[k], 1)));
        ck_assert(isnan(mlvb_draw_poisson(&stream, bad[k])));
        ck_assert(isnan(mlvb_draw_binomial(&stream, bad[k], 0.5)));
        ck_assert(isnan(mlvb_draw_binomial(&stream, 1000, bad[k])));
    }
}

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, seed, release);
    tcase_add_test(tests, continuous_draws_have_their_laws);
    tcase_add_test(tests, counts_have_their_laws);
    tcase_add_test(tests, huge_counts_are_nearly_normal);
    tcase_add_test(tests, quantiles_invert_the_distribution_functions);
    tcase_add_test(tests, edges_are_exact_and_bad_parameters_give_nan);
}

/* The SDK's densities, log-space arithmetic and summaries against GSL and long double. */
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sf.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <mlvb/mlvb.h>

#include "common/process.h"
#include "common/suite.h"

START_TEST(densities_keep_their_constants) {
    for (unsigned k = 0; k <= 12; k++) {
        const double y = 0.05 + 0.07 * k;
        assert_near(mlvb_normal_lpdf(y, 1, 2), log(gsl_ran_gaussian_pdf(y - 1, 2)), 1e-12);
        assert_near(mlvb_lognormal_lpdf(y, 1, 2), log(gsl_ran_lognormal_pdf(y, 1, 2)), 1e-12);
        assert_near(mlvb_student_t_lpdf(y, 5, 1, 2), log(gsl_ran_tdist_pdf((y - 1) / 2, 5) / 2),
                    1e-12);
        assert_near(mlvb_exponential_lpdf(y, 4), log(gsl_ran_exponential_pdf(y, 0.25)), 1e-12);
        assert_near(mlvb_gamma_lpdf(y, 0.7, 4), log(gsl_ran_gamma_pdf(y, 0.7, 0.25)), 1e-12);
        assert_near(mlvb_beta_lpdf(y, 0.7, 30), log(gsl_ran_beta_pdf(y, 0.7, 30)), 1e-12);
        assert_near(mlvb_poisson_lpmf(k, 3.5), log(gsl_ran_poisson_pdf(k, 3.5)), 1e-12);
        assert_near(mlvb_binomial_lpmf(k, 12, 0.3), log(gsl_ran_binomial_pdf(k, 0.3, 12)), 1e-12);
        assert_near(mlvb_neg_binomial_2_lpmf(k, 7.5, 2.5),
                    log(gsl_ran_negative_binomial_pdf(k, 0.25, 2.5)), 1e-12);
    }
    for (int z = -60; z <= 10; z++)
        assert_near(mlvb_std_normal_lcdf(z), gsl_sf_log_erfc(-z / sqrt(2)) - log(2), 1e-10);
}

START_TEST(densities_are_right_on_and_past_the_edge) {
    assert_near(mlvb_poisson_lpmf(0, 0), 0, 1e-13);
    assert_near(mlvb_binomial_lpmf(4, 4, 1), 0, 0);
    assert_near(mlvb_gamma_lpdf(0, 1, 3), log(3), 1e-13);
    assert_near(mlvb_binomial_logit_lpmf(1, 1, -2000), -2000, 0);
    const double impossible[] = {mlvb_poisson_lpmf(1, 0),       mlvb_binomial_lpmf(5, 4, 0.5),
                                 mlvb_binomial_lpmf(1, 4, 0),   mlvb_gamma_lpdf(-1, 2, 1),
                                 mlvb_beta_lpdf(2, 1, 1),       mlvb_lognormal_lpdf(0, 0, 1),
                                 mlvb_poisson_log_lpmf(3, 1e3), mlvb_exponential_lpdf(-1, 1)};
    for (size_t k = 0; k < MLVB_COUNT(impossible); k++)
        ck_assert_msg(impossible[k] == -INFINITY, "case %zu is %g", k, impossible[k]);
}

START_TEST(log_space_neither_overflows_nor_cancels) {
    for (int k = -30; k <= 9; k++) {
        const double x = exp(k);
        assert_near(mlvb_log_gamma(x), gsl_sf_lngamma(x), 1e-13 * fmax(1, fabs(x * k)));
        assert_near(mlvb_log1p_exp(x), (double)log1pl(expl(x)), 1e-15 * (1 + x));
        assert_near(mlvb_log1m_exp(-x), (double)logl(-expm1l(-x)), 1e-14);
    }
    assert_near(mlvb_log1m_exp(-50) / exp(-50), -1, 1e-15);
    assert_near(mlvb_log_add_exp(1000, 1000 + log(3)), 1000 + log(4), 1e-12);
    ck_assert(mlvb_log_add_exp(-INFINITY, -INFINITY) == -INFINITY);
    const double terms[] = {-INFINITY, -1000, -1000 + log(2), NAN};
    ck_assert(mlvb_log_sum_exp(terms, 1) == -INFINITY);
    assert_near(mlvb_log_sum_exp(terms, 3), -1000 + log(3), 1e-12);
    ck_assert(isnan(mlvb_log_sum_exp(terms, 4)));
}

START_TEST(summaries_match_their_definitions) {
    enum { MOST = 60 };
    double x[MOST], sorted[MOST], work[MOST];
    for (size_t n = 2; n <= MOST; n++) {
        for (size_t i = 0; i < n; i++) /* with many ties */
            sorted[i] = x[i] = 1e6 + round(5 * sin((double)(i * i + n)));
        gsl_sort(sorted, 1, n);
        for (int k = 0; k <= 8; k++)
            assert_near(mlvb_sample_quantile(x, n, k / 8.0, work),
                        gsl_stats_quantile_from_sorted_data(sorted, 1, n, k / 8.0), 1e-9);
        assert_near(mlvb_sd(x, n), gsl_stats_sd(x, 1, n), 1e-9);
        assert_near(mlvb_covariance(x, sorted, n), gsl_stats_covariance(x, 1, sorted, 1, n), 1e-8);
    }
    assert_near(mlvb_autocovariance(x, MOST, 1) / mlvb_autocovariance(x, MOST, 0),
                gsl_stats_lag1_autocorrelation(x, 1, MOST), 1e-9);
    x[7] = NAN;
    ck_assert(isnan(mlvb_sample_quantile(x, MOST, 0.5, work)));
}

static double a_quarter(mlvb_stream *stream) {
    (void)stream;
    return 0.25;
}

static void simulate_pairs(const mlvb_batch *batch, double *x) {
    memset(batch->scratch, 0, 3);
    x[0] = batch->theta[0];
    x[1] = batch->v[0];
    x[2] = batch->v[1];
    x[3] = mlvb_draw_uniform(batch->stream(batch, 0)) + (double)((uintptr_t)batch->scratch % 64);
    if (batch->theta[0] < 0)
        batch->reject(batch, 0);
}

static char sunk[200];

static void sink_column(mlvb_sink *sink, const char *name, size_t rows, const double *values,
                        const char *const *levels) {
    (void)sink, (void)levels;
    ck_assert_uint_eq(rows, 2);
    snprintf(sunk + strlen(sunk), 50, "%s %.4f %.4f;", name, values[0], values[1]);
}

static void sink_failure(mlvb_sink *sink, const char *message) {
    (void)sink;
    snprintf(sunk, sizeof sunk, "%s", message);
}

START_TEST(a_simulation_becomes_columns_unless_it_is_rejected) {
    const mlvb_model model = {.normals = 1, .uniforms = 1, .latents = 4, .scratch_bytes = 3};
    mlvb_stream stream = {sizeof stream, a_quarter};
    mlvb_sink sink = {sizeof sink, sink_column, sink_failure};
    const char *names[] = {"a", "b"};
    mlvb_generate_columns(&model, simulate_pairs, &(double){7}, &stream, &sink, names, 2);
    ck_assert_str_eq(sunk, "a 7.0000 -0.6745;b 0.2500 0.2500;");
    mlvb_generate_columns(&model, simulate_pairs, &(double){-7}, &stream, &sink, names, 2);
    assert_contains(sunk, "rejected");
    ck_assert(!strchr(sunk, ';'));
}

START_TEST(each_header_is_clean_in_every_dialect) {
    const char *compilers[] = {"gcc -std=c99 -xc",     "gcc -std=c11 -xc",
                               "clang -std=c99 -xc",   "clang -std=c11 -xc",
                               "g++ -std=c++17 -xc++", "clang++ -std=c++17 -xc++"};
    /* One compiler takes each header alone, to show that it includes what it needs. */
    const Outcome outcome =
        shell("for header in $(cd '%s/sdk/include' && echo mlvb/%s.h); do"
              "  echo \"#include <$header>\" | %s -I'%s/sdk/include' -fsyntax-only -pedantic -Wall"
              "  -Wextra -Wconversion -Wshadow -Wcast-qual -Werror - || exit; done",
              SOURCE_DIR, _i == 0 ? "*" : "mlvb", compilers[_i], SOURCE_DIR);
    ck_assert_msg(outcome.status == 0, "%s: %.1500s", compilers[_i], outcome.err);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, densities_keep_their_constants);
    tcase_add_test(tests, densities_are_right_on_and_past_the_edge);
    tcase_add_test(tests, log_space_neither_overflows_nor_cancels);
    tcase_add_test(tests, summaries_match_their_definitions);
    tcase_add_test(tests, a_simulation_becomes_columns_unless_it_is_rejected);
    tcase_add_loop_test(tests, each_header_is_clean_in_every_dialect, 0, 6);
}

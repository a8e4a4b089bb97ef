#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>

#include "samples.h"

#define GAUSSIAN .plugin = SHIPPED_PLUGIN("gaussian")

static const double values[101] = {1, -0.5, 2, 0.5, -1, 0, 1.5, 1, 0};

static void assert_normal(const double *draws, size_t count, double mean, double sd) {
    const double se = sd / sqrt((double)count);
    assert_near(gsl_stats_mean(draws, 1, count), mean, 4 * se);
    assert_near(gsl_stats_sd(draws, 1, count), sd, 4 * se / sqrt(2));
}

START_TEST(a_few_values_are_their_own_summaries) {
    Host *host = host_start((Request){GAUSSIAN, .data = values, .rows = 4});
    ck_assert_uint_eq(host->summaries.count, 4);
    ck_assert_str_eq(host->summaries.items[3], "y4");
    ck_assert_mem_eq(host->observed, values, 4 * sizeof *values);
    ck_assert_str_eq(host->parameters[0].prior, "normal(0, 1)");
    assert_near(host->parameters[0].start, 0.75, 1e-15);
    assert_near(host->parameters[0].scale, 1, 0);

    const size_t count = 10000;
    double *s = simulate_summaries(host, (double[]){-2}, count, 1);
    for (size_t j = 0; j < 4; j++)
        assert_normal(s + j * count, count, -2, 1);
    assert_near(gsl_stats_correlation(s, 1, s + count, 1, count), 0, 4 / sqrt((double)count));
    free(s);
    host_free(host);
}

START_TEST(more_values_are_summarised_by_their_mean) {
    Host *host = host_start((Request){GAUSSIAN, .data = values, .rows = 9});
    ck_assert_uint_eq(host->summaries.count, 1);
    assert_near(host->observed[0], 0.5, 1e-15);
    ck_assert_ptr_null(host->warnings.data);
    double *s = simulate_summaries(host, (double[]){1.5}, 10000, 2);
    assert_normal(s, 10000, 1.5, 1.0 / 3);
    free(s);
    host_free(host);

    host = host_start((Request){GAUSSIAN, {"summaries=data"}, values, 9});
    ck_assert_uint_eq(host->summaries.count, 9);
    host_free(host);
}

START_TEST(a_variance_far_from_one_gets_a_warning) {
    Host *host = host_start((Request){GAUSSIAN, .data = values, .rows = COUNT_OF(values)});
    assert_contains(host->warnings.data, "sd 0.3");
    host_free(host);
}

START_TEST(it_generates_with_or_without_data) {
    Host *host = host_start((Request){GAUSSIAN, {"n=20000"}});
    ck_assert_uint_eq(host->summaries.count, 0);
    Generated y = host_generate(host, (double[]){7}, 3);
    ck_assert_str_eq(y.name.data, "y");
    ck_assert_uint_eq(y.rows, 20000);
    assert_normal(y.values, y.rows, 7, 1);
    host_free(host);

    host = host_start((Request){GAUSSIAN, {"n=20000"}, y.values, y.rows});
    ck_assert_ptr_null(host->warnings.data);
    Generated again = host_generate(host, (double[]){0}, 4);
    ck_assert_str_eq(again.name.data, "series");
    ck_assert_uint_eq(again.rows, 20000);
    generated_free(&again);
    generated_free(&y);
    host_free(host);
}

START_TEST(refusals_name_cause_and_remedy) {
    assert_refused((Request){GAUSSIAN}, "no data", "--set n=N");
    assert_refused((Request){GAUSSIAN, {"n=5"}, values, 4}, "have 4 values", "Leave out");
    assert_refused((Request){GAUSSIAN, {"summaries=data"}, values, 101}, "at most 100",
                   "summaries=mean");
    assert_refused((Request){GAUSSIAN, {0}, (double[]){1e308, 1e308}, 2}, "too large", "units");
    assert_refused((Request){GAUSSIAN, {"column=x"}, values, 4}, "no such column", "series");
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_few_values_are_their_own_summaries);
    tcase_add_test(tests, more_values_are_summarised_by_their_mean);
    tcase_add_test(tests, a_variance_far_from_one_gets_a_warning);
    tcase_add_test(tests, it_generates_with_or_without_data);
    tcase_add_test(tests, refusals_name_cause_and_remedy);
}

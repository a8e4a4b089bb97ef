#include <stdio.h>
#include <stdlib.h>

#include "host.h"

#define GANDK .plugin = SHIPPED_PLUGIN("gandk")
#define PAPER "summaries=3.05,1.63,0.42,1.58"

enum { DAX_ROWS = 1859 };

/* The DAX returns, times `scale` plus `shift`. */
static double *dax(double shift, double scale) {
    static double y[DAX_ROWS];
    char line[64];
    FILE *file = fopen(DATA_DIR "/dax.csv", "r");
    ck_assert(file && fgets(line, sizeof line, file));
    for (size_t i = 0; i < DAX_ROWS && fgets(line, sizeof line, file); i++)
        y[i] = shift + scale * strtod(line, NULL);
    fclose(file);
    return y;
}

static void assert_warned(Request request, const char *cause, const char *remedy) {
    Host *host = host_start(request);
    assert_contains(host->warnings.data, cause);
    assert_contains(host->warnings.data, remedy);
    host_free(host);
}

/* From R's quantile(y[1:n], 1:7 / 8). At n = 25 each octile is one order statistic. */
static const struct {
    size_t n;
    double summaries[4];
} from_r[] = {
    {20, {-0.0023239437495, 0.007332856439, 0.225845977318199, 0.814109752067383}},
    {25, {0.000498333707, 0.006895122347, -0.536292749991431, 1.03342895577484}},
    {102, {-3.380402884e-05, 0.00726135779325, -0.23618133500655, 1.3794158538691}},
    {1000, {0, 0.01030612817675, 0.0697562058632098, 1.44854221463872}},
    {1859, {0.0004725749119, 0.011040662521, 0.065638425576508, 1.43307109549862}},
};

START_TEST(observed_summaries_match_r) {
    Host *host = host_start((Request){GANDK, .data = dax(0, 1), .rows = from_r[_i].n});
    ck_assert_uint_eq(host->summaries.count, 4);
    for (size_t j = 0; j < 4; j++)
        assert_near(host->observed[j], from_r[_i].summaries[j], 1e-13);
    host_free(host);
}

START_TEST(the_defaults_are_the_papers) {
    Host *host = host_start((Request){GANDK, {"summaries=3.05, 1.63 ,0.42,1.58", "n=1000"}});
    const char *names[] = {"A", "B", "g", "k"};
    for (size_t j = 0; j < 4; j++) {
        ck_assert_str_eq(host->parameters[j].name, names[j]);
        ck_assert_str_eq(host->parameters[j].prior, j == 3   ? "lognormal(0, 2) - 0.5"
                                                    : j == 1 ? "lognormal(0, 2)"
                                                             : "normal(0, 2)");
        assert_near(host->observed[j], ((double[]){3.05, 1.63, 0.42, 1.58})[j], 0);
    }
    assert_near(host->parameters[3].lower, -0.5, 0);
    ck_assert_ptr_null(host->warnings.data);
    host_free(host);
}

/* This holds the generator, the summaries and their inversion to one another. */
START_TEST(the_start_recovers_what_generated_the_series) {
    const double thetas[][4] = {{3, 1, 2, 0.5}, {-1, 0.02, -0.5, 0}, {0, 30, 0, 1.5}};
    Host *generator = host_start((Request){GANDK, {"n=100000", "column=returns"}});
    ck_assert_uint_eq(generator->names.count, 4);
    ck_assert_uint_eq(generator->summaries.count, 0);
    Generated y = host_generate(generator, thetas[_i], 1);
    ck_assert_str_eq(y.name.data, "returns");
    ck_assert_uint_eq(y.rows, 100000);

    Host *host = host_start((Request){GANDK, .data = y.values, .rows = y.rows});
    ck_assert_ptr_null(host->warnings.data);
    for (size_t j = 0; j < 4; j++) {
        const mlvb_parameter *guess = &host->parameters[j];
        ck_assert_double_lt(guess->scale, 0.1 * (j < 2 ? thetas[_i][1] : 1));
        assert_near(guess->start, thetas[_i][j], 1.5 * guess->scale); /* a scale is 3 sd */
    }
    generated_free(&y);
    host_free(host);
    host_free(generator);
}

START_TEST(the_start_is_valid_for_summaries_that_no_theta_has) {
    const char *edges[] = {"summaries=0,1,1,0", "summaries=0,1e-40,-1,1e300"};
    Host *host = host_start((Request){GANDK, {edges[_i], "n=20"}});
    for (size_t j = 0; j < 4; j++) {
        const mlvb_parameter *guess = &host->parameters[j];
        ck_assert(isfinite(guess->start) && isfinite(guess->scale) && guess->scale > 0);
        ck_assert(j % 2 == 0 || guess->start > guess->lower);
    }
    host_free(host);
}

START_TEST(priors_can_follow_the_scale_of_the_series) {
    assert_warned((Request){GANDK, {0}, dax(50, 1), DAX_ROWS}, "priors=data", "--prior");
    assert_warned((Request){GANDK, {0}, dax(0, 1e-3), DAX_ROWS}, "priors=data", "--prior");
    Host *host = host_start((Request){GANDK, {0}, dax(0, 1), DAX_ROWS});
    ck_assert_ptr_null(host->warnings.data);
    host_free(host);

    host = host_start((Request){GANDK, {"priors=data"}, dax(123456789, 100), DAX_ROWS});
    ck_assert_ptr_null(host->warnings.data);
    ck_assert_str_eq(host->parameters[0].prior, "normal(123456789.05, 7.57)");
    ck_assert_str_eq(host->parameters[1].prior, "lognormal(-0.28, 2)");
    host_free(host);
}

START_TEST(doubts_get_warnings) {
    double *y = dax(0, 100);
    for (size_t i = 0; i < DAX_ROWS; i++)
        y[i] = round(2 * y[i]);
    assert_warned((Request){GANDK, {0}, y, DAX_ROWS}, "tied at", "unrounded");
    assert_warned((Request){GANDK, {"summaries=0,1,0.4,0.9", "n=1000"}}, "not monotone",
                  "simulate=full");
}

START_TEST(bad_series_are_refused) {
    static const double spike[30] = {1, 2, -1};
    assert_refused((Request){GANDK}, "no data", "--data");
    assert_refused((Request){GANDK, {0}, dax(0, 1), 19}, "at least 20", "longer");
    assert_refused((Request){GANDK, {0}, spike, 30}, "S_B is 0", "Check the column");
    assert_refused((Request){GANDK, {0}, dax(0, 1e300), 50}, "interquartile", "units");
    assert_refused((Request){GANDK, {0}, dax(0, 1e-300), 50}, "interquartile", "units");
    assert_refused((Request){GANDK, {"n=40"}, dax(0, 1), 50}, "has 50 values", "leave n out");
    assert_refused((Request){GANDK, {"column=x"}, dax(0, 1), 50}, "no such column", "series");
    assert_refused((Request){GANDK, {PAPER}, dax(0, 1), 50}, "Both", "Leave one");
}

START_TEST(bad_settings_are_refused) {
    const char *malformed[] = {"summaries=",          "summaries=1,2,0",      "summaries=1,2,0,1,",
                               "summaries=1,2,0,1x",  "summaries=1,,0,1",     "summaries=1;2;0;1",
                               "summaries=nan,2,0,1", "summaries=1,2,0,1e999"};
    for (size_t i = 0; i < COUNT_OF(malformed); i++)
        assert_refused((Request){GANDK, {malformed[i], "n=50"}}, "four numbers", "SA,SB,Sg,Sk");
    assert_refused((Request){GANDK, {"summaries=3.05,1.63,1.58,0.42", "n=1000"}}, "S_g is 1.58",
                   "swapped");
    assert_refused((Request){GANDK, {"summaries=3,0,0,1", "n=50"}}, "S_B is 0", "order");
    assert_refused((Request){GANDK, {"summaries=3,1,0,-1", "n=50"}}, "S_k is -1", "order");
    assert_refused((Request){GANDK, {PAPER}}, "how many", "n=N");
    assert_refused((Request){GANDK, {PAPER, "n=19"}}, "at least 20", "longer");
    assert_refused((Request){GANDK, {PAPER, "n=20001", "simulate=full"}}, "at most 20000",
                   "simulate=order");
    assert_refused((Request){GANDK, {"n=50", "priors=data"}}, "needs a series", "--prior");
}

START_TEST(the_generator_says_what_it_cannot_make) {
    Host *host = host_start((Request){GANDK, {_i ? "n=200000000" : "n=100"}});
    Generated y = host_generate(host, (double[]){0, 1, 0, 2000}, 1);
    ck_assert_ptr_null(y.values);
    assert_contains(y.failure.data, _i ? "Lower n" : "smaller k");
    generated_free(&y);
    host_free(host);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, observed_summaries_match_r, 0, COUNT_OF(from_r));
    tcase_add_test(tests, the_defaults_are_the_papers);
    tcase_add_loop_test(tests, the_start_recovers_what_generated_the_series, 0, 3);
    tcase_add_loop_test(tests, the_start_is_valid_for_summaries_that_no_theta_has, 0, 2);
    tcase_add_test(tests, priors_can_follow_the_scale_of_the_series);
    tcase_add_test(tests, doubts_get_warnings);
    tcase_add_test(tests, bad_series_are_refused);
    tcase_add_test(tests, bad_settings_are_refused);
    tcase_add_loop_test(tests, the_generator_says_what_it_cannot_make, 0, 2);
}

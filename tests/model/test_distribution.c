#include <gsl/gsl_integration.h>
#include <gsl/gsl_randist.h>

#include "common/suite.h"
#include "model/distribution.h"

static Distribution parsed(const char *text) {
    Distribution d;
    Error error = {0};
    ck_assert_msg(distribution_parse(text, "--prior b", &d, &error), "%s", error.message);
    return d;
}

static double density(double x, void *d) { return exp(distribution_log_density(d, x)); }

static double integral(Distribution *d, double from, double to) {
    gsl_integration_workspace *work = gsl_integration_workspace_alloc(200);
    gsl_function f = {density, d};
    double sum = NAN;
    double error = 0;
    if (isinf(from))
        gsl_integration_qagil(&f, to, 1e-10, 0, 200, work, &sum, &error);
    else if (isinf(to))
        gsl_integration_qagiu(&f, from, 1e-10, 0, 200, work, &sum, &error);
    else
        gsl_integration_qags(&f, from, to, 1e-10, 0, 200, work, &sum, &error);
    gsl_integration_workspace_free(work);
    return sum;
}

static void check_consistent(Distribution *d) {
    const double median = distribution_quantile(d, 0.5);
    assert_near(integral(d, d->lower, median), 0.5, 1e-7);
    assert_near(integral(d, median, d->upper), 0.5, 1e-7);
    const double probabilities[] = {0.01, 0.3, 0.8, 0.99};
    for (size_t i = 0; i < COUNT_OF(probabilities); i++) {
        const double x = distribution_quantile(d, probabilities[i]);
        assert_near(distribution_cdf(d, x), probabilities[i], 1e-9);
        assert_near(integral(d, median, x), probabilities[i] - 0.5, 1e-7);
        const double h = 1e-4 * fmin(fmin(x - d->lower, d->upper - x), fabs(x - median));
        const double slope =
            (distribution_log_density(d, x + h) - distribution_log_density(d, x - h)) / (2 * h);
        assert_near(distribution_score(d, x), slope, 1e-5 * (1 + fabs(slope)));
    }
}

/* With the log density at 0.7, from SciPy, which pins the meaning of each argument. */
static const struct {
    const char *text;
    double log_density;
} known[] = {
    {"normal(1, 2)", -1.6233357138},     {"student_t(4, 1, 2)", -1.6879995305},
    {"cauchy(-1, 0.5)", -2.9820998663},  {"lognormal(0.2, 0.6)", -0.4818365672},
    {"gamma(2.5, 3)", -0.1731645647},    {"inv_gamma(3, 2)", -0.0441487203},
    {"exponential(1.5)", -0.6445348919}, {"beta(2, 0.7)", 0.1784702045},
    {"uniform(-1, 3)", -1.3862943611},   {"lognormal(0, 1) - 0.5", -1.1178806650},
    {"gamma(0.8,1)+0.1", -0.6498945536}, {" beta( 2 , 3 ) - 0.2 ", -2.2256240519},
};

START_TEST(families_are_consistent_whole_and_cut) {
    const double cuts[][2] = {{-INFINITY, INFINITY}, {0.4, INFINITY}, {-INFINITY, 0.6}, {0.3, 0.9}};
    for (size_t i = 0; i < COUNT_OF(cuts); i++) {
        Distribution d = parsed(known[_i].text);
        assert_near(distribution_log_density(&d, 0.7), known[_i].log_density, 1e-9);
        ck_assert(distribution_cut(&d, cuts[i][0], cuts[i][1]));
        ck_assert(d.lower >= cuts[i][0] && d.upper <= cuts[i][1]);
        check_consistent(&d);
    }
}

START_TEST(cuts_far_in_a_tail_keep_their_digits) {
    Distribution d = parsed("normal(0, 1)");
    ck_assert(_i ? distribution_cut(&d, 12, INFINITY) : distribution_cut(&d, -INFINITY, -12));
    check_consistent(&d);
    d = parsed("gamma(2, 1)");
    ck_assert(!distribution_cut(&d, -3, 0));
}

START_TEST(extreme_shapes_have_quantiles) {
    const char *texts[] = {
        "gamma(0.05, 0.001)", "gamma(9e4, 1e4)",    "gamma(1e7, 1e3)",      "beta(3000, 5000)",
        "beta(0.1, 50)",      "inv_gamma(0.05, 1)", "student_t(0.5, 0, 1)", "student_t(1e6, 5, 2)",
        "beta(2e5, 3e5)",     "beta(1e6, 1e6)",     "beta(3e8, 1e9)",       "beta(2e5, 1e9)",
        "beta(9e4, 1e9)",     "beta(1e7, 30)",      "beta(2, 1e8)",         "inv_gamma(1e6, 1e6)"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        Distribution d = parsed(texts[i]);
        for (int tenth = 1; tenth < 9; tenth++) {
            const double mass = integral(&d, distribution_quantile(&d, tenth / 10.0),
                                         distribution_quantile(&d, (tenth + 1) / 10.0));
            ck_assert_msg(fabs(mass - 0.1) < 1e-4, "%s: decile %d holds %g", texts[i], tenth, mass);
        }
    }
}

START_TEST(a_huge_beta_can_be_cut_at_its_mean_and_in_its_tail) {
    Distribution d = parsed("beta(1e6, 3e6)");
    const double sd = sqrt(0.25 * 0.75 / 4e6);
    const double cut = 0.25 + (_i ? 6 * sd : 0);
    ck_assert(distribution_cut(&d, cut, 1));
    assert_near(integral(&d, cut, cut + 10 * sd), 1, 1e-6);
}

static void check_discrete(const Distribution *d) {
    double below = 0;
    for (int k = (int)(d->lower + 0.5); k < d->upper && below < 1 - 1e-6; k++) {
        const double mass = exp(distribution_log_density(d, k));
        const double part_way = below + 0.3 * mass;
        assert_near(distribution_cdf(d, k - 0.2), part_way, 1e-9);
        ck_assert_double_eq(distribution_quantile(d, part_way), k);
        assert_near(distribution_spread_quantile(d, part_way), k - 0.2, 1e-4);
        const double rise =
            distribution_log_density(d, k + 1e-5) - distribution_log_density(d, k - 1e-5);
        assert_near(distribution_score(d, k), rise / 2e-5, 1e-6);
        below += mass;
    }
    assert_near(below, 1, 2e-6);
}

START_TEST(discrete_families_are_consistent_whole_and_cut) {
    const char *texts[] = {"poisson(3.5)", "binomial(12, 0.3)", "neg_binomial_2(6, 0.8)",
                           "discrete_range(-2, 7)", "poisson(3.5) - 2"};
    const double at_four[] = {gsl_ran_poisson_pdf(4, 3.5), gsl_ran_binomial_pdf(4, 0.3, 12),
                              gsl_ran_negative_binomial_pdf(4, 0.8 / 6.8, 0.8), 0.1,
                              gsl_ran_poisson_pdf(6, 3.5)};
    Distribution d = parsed(texts[_i]);
    assert_near(distribution_log_density(&d, 4), log(at_four[_i]), 1e-12);
    check_discrete(&d);
    ck_assert(distribution_cut(&d, 4.5, 9.5));
    check_discrete(&d);
}

START_TEST(huge_counts_have_quantiles) {
    const Distribution d = parsed(_i ? "poisson(1e8)" : "binomial(2e8, 0.5)");
    const double sd = sqrt(_i ? 1e8 : 5e7);
    assert_near(distribution_quantile(&d, 0.975), 1e8 + 1.959964 * sd, 2);
}

START_TEST(bad_texts_are_explained) {
    const char *cases[][2] = {{"normall(0,1)", "Did you mean 'normal'?"},
                              {"normal", "normal(mean, sd)"},
                              {"normal(0)", "normal(mean, sd)"},
                              {"normal(0,1,2)", "normal(mean, sd)"},
                              {"normal(0,1", "normal(mean, sd)"},
                              {"normal(0,1) 2", "normal(mean, sd)"},
                              {"gamma(1,nan)", "gamma(shape, rate)"},
                              {"lkj(1) + 1", "lkj(eta)"},
                              {"normal(0,0)", "sd of normal must be positive"},
                              {"student_t(-1,0,1)", "nu of student_t must be positive"},
                              {"uniform(2,1)", "must be below the upper end"},
                              {"binomial(2.5, 0.5)", "N of binomial must be a whole number"},
                              {"binomial(2, 1)", "must be below 1"},
                              {"discrete_range(3, 2)", "must be below the upper end"},
                              {"poisson(3) + 0.5", "its shift must be whole"},
                              {"poisson(1e300)", "takes numbers up to"},
                              {"uniform(-1e308,1e308)", "too extreme"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error = {0};
        ck_assert(!distribution_parse(cases[i][0], "--prior b", &(Distribution){0}, &error));
        ck_assert_int_eq(error.status, STATUS_USAGE);
        assert_contains(error.message, cases[i][1]);
    }
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, families_are_consistent_whole_and_cut, 0, COUNT_OF(known));
    tcase_add_loop_test(tests, cuts_far_in_a_tail_keep_their_digits, 0, 2);
    tcase_add_test(tests, extreme_shapes_have_quantiles);
    tcase_add_loop_test(tests, a_huge_beta_can_be_cut_at_its_mean_and_in_its_tail, 0, 2);
    tcase_add_loop_test(tests, discrete_families_are_consistent_whole_and_cut, 0, 5);
    tcase_add_loop_test(tests, huge_counts_have_quantiles, 0, 2);
    tcase_add_test(tests, bad_texts_are_explained);
}

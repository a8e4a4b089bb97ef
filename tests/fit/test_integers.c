/* Integer parameters, from the command line, against sums over all their values. */
#include <gsl/gsl_randist.h>
#include <string.h>

#include "common/process.h"
#include "common/suite.h"
#include "support/memory.h"
#include "support/text.h"

#define CHANGE_POINT TEST_PLUGIN("change_point") " --data y.csv"
#define SHAPES TEST_PLUGIN("shapes")

enum { VALUES = 80, ROWS = 20, CHANGE = 13 };

static double normal(double x, double variance) { return gsl_ran_gaussian_pdf(x, sqrt(variance)); }

/* `joint` holds the density of the data and each value of the first parameter, from 0. */
static void assert_matches(const json_t *result, const double *joint) {
    double evidence = 0;
    double mean = 0;
    double variance = 0;
    for (int k = 0; k < VALUES; k++)
        evidence += joint[k];
    for (int k = 0; k < VALUES; k++)
        mean += k * joint[k] / evidence;
    for (int k = 0; k < VALUES; k++)
        variance += (k - mean) * (k - mean) * joint[k] / evidence;
    const double size = number_at(result, "ess");
    /* A value that is expected less than once among the draws may well be missed. */
    assert_near(number_at(result, "parameters.0.mean"), mean, 4 * sqrt(variance / size) + 1 / size);
    assert_near(number_at(result, "log_evidence.value"), log(evidence),
                4 * number_at(result, "log_evidence.se"));

    const json_t *first = json_array_get(json_object_get(result, "parameters"), 0);
    ck_assert(json_is_true(json_object_get(first, "integer")));
    const char *names[] = {"q05", "q50", "q95"};
    for (int i = 0; i < 3; i++) {
        const double probability = 0.05 + 0.45 * i;
        const double slack = 4 * sqrt(probability * (1 - probability) / size);
        ck_assert(json_is_integer(json_object_get(first, names[i])));
        const json_int_t quantile = json_integer_value(json_object_get(first, names[i]));
        double below = 0;
        for (json_int_t k = 0; k < quantile; k++)
            below += joint[k] / evidence;
        ck_assert_double_lt(below, probability + slack);
        ck_assert_double_gt(below + joint[quantile] / evidence, probability - slack);
    }
}

/* Of N and the three counts, each seen through noise of variance 1. */
static double trials_joint(unsigned n) {
    enum { POINTS = 100 };
    const double counts[] = {12, 17, 14};
    double sum = 0;
    for (int i = 0; i < POINTS; i++) {
        const double p = (i + 0.5) / POINTS;
        double product = gsl_ran_beta_pdf(p, 4, 4) / POINTS;
        for (size_t c = 0; c < COUNT_OF(counts); c++) {
            double likelihood = 0;
            for (unsigned x = 5; x <= 25; x++)
                likelihood += gsl_ran_binomial_pdf(x, p, n) * normal(counts[c] - x, 1);
            product *= likelihood;
        }
        sum += product;
    }
    return sum * gsl_ran_poisson_pdf(n, 25);
}

START_TEST(an_unknown_number_of_trials_is_found) {
    const char *models[] = {TEST_PLUGIN("latent_trials"), TEST_PLUGIN("trials") " --bandwidth 1",
                            TEST_PLUGIN("trials") " --bandwidth 1 --at N=40,p=0.3"};
    double joint[VALUES] = {0};
    for (unsigned n = 1; n < VALUES; n++)
        joint[n] = trials_joint(n);
    enter_scratch_folder();
    assert_matches(shell_json(0, "mlvb fit %s --seed 3 --json", models[_i]), joint);
}

static double series(int row, double jump) { return sin(5.0 * row) + jump * (row >= CHANGE); }

static void write_series(double jump) {
    Text csv = {0};
    text_printf(&csv, "y\n");
    for (int row = 1; row <= ROWS; row++)
        text_printf(&csv, "%.17g\n", series(row, jump));
    enter_scratch_folder();
    write_text("y.csv", csv.data);
    text_free(&csv);
}

/* The n rows after the change are N(0, v I + 9 1 1'), with v = 1.25. */
static double change_joint(int k, double jump) {
    const double v = 1.25;
    const double n = ROWS + 1 - k;
    double product = 1.0 / ROWS;
    double sum = 0;
    for (int row = 1; row <= ROWS; row++) {
        product *= normal(series(row, jump), v);
        sum += row >= k ? series(row, jump) : 0;
    }
    return product * exp(4.5 * sum * sum / (v * (v + 9 * n))) / sqrt(1 + 9 * n / v);
}

/* From a posterior over many rows to one on a single row. */
START_TEST(a_change_point_is_found) {
    const double jump = (double[]){1.5, 3, 7}[_i];
    double joint[VALUES] = {0};
    for (int k = 1; k <= ROWS; k++)
        joint[k] = change_joint(k, jump);
    write_series(jump);
    assert_matches(shell_json(0, "mlvb fit " CHANGE_POINT " --seed 3 --json"), joint);
}

/* The plugin declares a continuous parameter. The posterior is on one value, which is in the
 * middle of the prior, at its end, or all that it has. */
START_TEST(a_discrete_prior_makes_an_integer_and_one_value_is_trusted) {
    const char *priors[] = {"binomial(10, 0.3)", "poisson(2) + 4", "discrete_range(4, 4)"};
    const double chances[] = {gsl_ran_binomial_pdf(4, 0.3, 10), exp(-2), 1};
    enter_scratch_folder();
    const json_t *result = shell_json(0,
                                      "mlvb fit " SHAPES " --set noise=0.1 --set observed=4 "
                                      "--bandwidth 0.01 --prior 't_1=%s' --seed 3 --json",
                                      priors[_i]);
    assert_matches(result, (const double[VALUES]){[4] = chances[_i] * normal(0, 0.02)});
    ck_assert_double_lt(number_at(result, "parameters.0.sd"), 1e-3);
}

START_TEST(rejection_draws_integers) {
    enter_scratch_folder();
    const json_t *result = shell_json(0, "mlvb fit " SHAPES " --set noise=1 --method abc "
                                         "--bandwidth 1 --prior 't_1=discrete_range(0, 1)' "
                                         "--set observed=2 --seed 3 --json");
    const double chance = normal(1, 2) / (normal(1, 2) + normal(2, 2));
    assert_near(number_at(result, "parameters.0.mean"), chance,
                4 * sqrt(chance * (1 - chance) / number_at(result, "draws")));
}

START_TEST(every_output_shows_whole_numbers) {
    write_series(7);
    const Outcome fit = shell("mlvb fit " CHANGE_POINT " --seed 3 --out run | tr -s ' '");
    assert_contains(fit.out, "k 13.000 0.000 13 13 13");
    ck_assert_str_eq(shell("cut -d, -f1 run/draws.csv | sort -u").out, "13\nk\n");
    assert_contains(read_text("run/report.html"), "posterior of an integer");
    assert_contains(shell("mlvb info " CHANGE_POINT).out, "integer, 1 to 20");
    assert_contains(shell("mlvb simulate " CHANGE_POINT " --from run").err, "k=13,");
    ck_assert_int_eq(shell("mlvb check " CHANGE_POINT).status, 0);
}

START_TEST(misuse_is_explained) {
    const char *cases[][2] = {
        {"fit --at k=2.5", "k must be a whole number from 1 to 20"},
        {"fit --at k=21", "k must be a whole number from 1 to 20"},
        {"simulate --at k=2.5,jump=1", "k must be a whole number from 1 to 20"},
        {"fit --gradient rp", "an integer parameter has none"},
        {"fit --prior 'k=uniform(1, 20)'", "is an integer, and uniform(1, 20) is continuous"},
        {"fit --prior 'k=discrete_range(21, 30)'", "has no probability between"}};
    write_series(1);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const Outcome outcome = shell("mlvb %s " CHANGE_POINT, cases[i][0]);
        ck_assert_int_eq(outcome.status, 2);
        assert_contains(outcome.err, cases[i][1]);
    }
}

/* Most posteriors here are on the truth alone, which would rank first if ties were not broken. */
START_TEST(calibration_breaks_ties) {
    write_series(0);
    const json_t *json =
        shell_json(0, "head -5 y.csv > short.csv; mlvb calibrate " TEST_PLUGIN(
                          "change_point") " --data short.csv --prior 'jump=normal(5, 0.5)' "
                                          "--repeats 40 --draws 400 --seed 1 --json");
    assert_near(number_at(json, "parameters.0.coverage50.value"), 0.5, 4 * sqrt(0.25 / 40));
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, an_unknown_number_of_trials_is_found, 0, 3);
    tcase_add_loop_test(tests, a_change_point_is_found, 0, 3);
    tcase_add_loop_test(tests, a_discrete_prior_makes_an_integer_and_one_value_is_trusted, 0, 3);
    tcase_add_test(tests, rejection_draws_integers);
    tcase_add_test(tests, every_output_shows_whole_numbers);
    tcase_add_test(tests, misuse_is_explained);
    tcase_add_test(tests, calibration_breaks_ties);
}

/* Several modes, curves, rings and funnels, against exact answers. The evidence is always 1. */
#include <gsl/gsl_cdf.h>
#include <string.h>

#include "common/process.h"
#include "common/suite.h"

#define EXACT "mlvb fit " TEST_PLUGIN("terrain") " --threads 1 --seed 11 "
#define SQUARE                                                                                     \
    "mlvb fit " TEST_PLUGIN("shapes") " --threads 1 --seed 11 --set shape=square --set "           \
                                      "observed=4 "

static const char *const estimators[][2] = {
    {"terrain", "rp"}, {"terrain", "sf"}, {"noisy_terrain", "rp"}, {"noisy_terrain", "sf"}};

/* Each is the distribution function of the first parameter. */
static double unequal(double x) {
    return 0.8 * gsl_cdf_gaussian_P(x + 2, 0.5) + 0.2 * gsl_cdf_gaussian_P(x - 3, 0.15);
}

static double four(double x) {
    return (gsl_cdf_gaussian_P(x + 2, 0.1) + gsl_cdf_gaussian_P(x - 2, 0.1)) / 2;
}

/* The radius has the density r N(r; 2, 0.15^2) / 2, and the angle is uniform. */
static double ring(double x) {
    double sum = 0;
    for (int i = -600; i <= 600; i++) {
        const double z = i / 100.0;
        const double r = 2 + 0.15 * z;
        sum += r / 2 * exp(-z * z / 2) * acos(fmax(fmin(-x / r, 1), -1)) / M_PI;
    }
    return sum / 100 / sqrt(2 * M_PI);
}

static double funnel(double x) { return gsl_cdf_gaussian_P(x, 1.5); }
static double curve(double x) { return gsl_cdf_ugaussian_P(x); }

static const struct {
    const char *name;
    double (*cdf)(double x);
    double modes;
} shapes[] = {{"unequal", unequal, 2},
              {"four", four, 4},
              {"ring", ring, 1},
              {"funnel", funnel, 1},
              {"curve", curve, 1}};

/* The weights are highest in the tails, which can double the variance of a share out there. */
static void assert_quantile(const json_t *result, double (*cdf)(double), const char *path,
                            double share) {
    assert_near(cdf(number_at(result, path)), share,
                4 * sqrt(2 * share * (1 - share) / number_at(result, "ess")));
}

START_TEST(a_shape_matches_its_exact_answer) {
    const size_t s = (size_t)_i / COUNT_OF(estimators);
    const char *const *estimator = estimators[(size_t)_i % COUNT_OF(estimators)];
    const json_t *result = shell_json(
        0,
        "mlvb fit " TEST_PLUGIN("%s") " --gradient %s --set shape=%s --threads 1 --seed 11 --json",
        estimator[0], estimator[1], shapes[s].name);
    ck_assert_double_ge(number_at(result, "ess"), 990);
    assert_quantile(result, shapes[s].cdf, "parameters.0.q05", 0.05);
    assert_quantile(result, shapes[s].cdf, "parameters.0.q50", 0.5);
    assert_quantile(result, shapes[s].cdf, "parameters.0.q95", 0.95);
    assert_near(number_at(result, "log_evidence.value"), 0,
                4 * number_at(result, "log_evidence.se"));
    assert_near(number_at(result, "modes.count"), shapes[s].modes, 0);
}

/* The family holds this posterior exactly, so its own weights must be right. */
START_TEST(the_gradients_alone_weigh_and_place_the_modes) {
    const json_t *result = shell_json(
        0, EXACT "--set shape=unequal --json --method vbil --gradient %s", _i ? "sf" : "rp");
    const size_t heavy = number_at(result, "variational.components.0.weight") < 0.5;
    const json_t *components =
        json_object_get(json_object_get(result, "variational"), "components");
    const double error = 4 * sqrt(2 * number_at(result, "fit_error")) + 1e-3;
    ck_assert(json_array_size(components) == 2 &&
              json_is_false(json_object_get(result, "corrected")));
    assert_near(number_at(json_array_get(components, heavy), "weight"), 0.8, error);
    assert_near(number_at(json_array_get(components, 1 - heavy), "mean.0"), 3, 0.15 * error);
    assert_near(number_at(json_array_get(components, 1 - heavy), "cov.0.0"), 0.0225, 0.045 * error);
    assert_near(number_at(result, "variational.mean.0"), -1, 5 * error);
    assert_near(number_at(result, "variational.cov.0.0"), 4.2045, 15 * error);
}

START_TEST(the_table_and_the_report_show_each_mode) {
    const Outcome outcome = shell(EXACT "--set shape=unequal --out run");
    ck_assert_int_eq(outcome.status, 0);
    assert_contains(outcome.out, "t_1  between modes");
    assert_contains(outcome.out, "mode 2 of 2");
    assert_contains(outcome.err, "has 2 modes");
    assert_contains(outcome.err, "is no estimate, for t_1, t_2.");
    assert_contains(read_text("run/report.html"), "mode 2<");
    const json_t *result = shell_json(0, "cat run/result.json");
    assert_near(number_at(result, "modes.each.1.weight"), 0.2, 4 * sqrt(0.16 / 2000));
    assert_near(number_at(result, "modes.each.1.mean.1"), -2, 4 * 0.15 / sqrt(400));
}

/* By symmetry each has half the weight, whatever the kernel. */
START_TEST(a_simulators_modes_are_found) {
    const json_t *result = shell_json(0, SQUARE "--json --method %s", _i ? "vbsl" : "mlmc");
    assert_near(number_at(result, "modes.count"), 2, 0);
    assert_near(number_at(result, "modes.each.0.weight"), 0.5, 4 * sqrt(0.25 / 1000));
}

START_TEST(components_can_be_fixed) {
    const json_t *one = shell_json(0, EXACT "--set shape=curve --components 1 --json");
    const json_t *five = shell_json(0, EXACT "--set shape=curve --components 5 --json");
    ck_assert(number_at(one, "settings.components") == 1);
    ck_assert(number_at(five, "variational.components.4.weight") > 0);
    ck_assert(number_at(five, "elbo.value") - 4 * number_at(five, "elbo.se") >
              number_at(one, "elbo.value") + 4 * number_at(one, "elbo.se"));
    assert_contains(shell(EXACT "--components 2 --preset paper").err, "are for one Gaussian");
    assert_contains(shell(EXACT "--components 0").err, "from 1 to 32 or auto");
}

START_TEST(a_promise_spares_the_search) {
    const json_t *searched = shell_json(0, EXACT "--components auto --json");
    const json_t *spared = shell_json(0, EXACT "--set promises=1 --json");
    ck_assert(number_at(searched, "modes.scouts") >= 8 && number_at(spared, "modes.scouts") == 0);
    ck_assert(number_at(searched, "modes.count") == 1);
}

static const struct {
    const char *options;
    int status;
    const char *words;
} told[] = {
    {"--set shape=grid", 3, "still finding new ones"},
    {"--set shape=four --components 2", 3, "4 were found, and this result covers 2"},
    {"--set shape=unequal --starts 12 --iterations 30", 3, "starts ended somewhere else"},
    {"--set p=20 --gradient sf", 0, "search for other modes was cut short"},
    {"--set shape=curve --max-samples 40", 3, "there is no result yet"},
    {"--set shape=curve --max-samples 40", 3, "A whole fit would take roughly"},
};

START_TEST(what_is_missing_is_told) {
    const Outcome outcome = shell(EXACT "%s", told[_i].options);
    ck_assert_int_eq(outcome.status, told[_i].status);
    assert_contains(outcome.err, told[_i].words);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_shape_matches_its_exact_answer, 0,
                        COUNT_OF(shapes) * COUNT_OF(estimators));
    tcase_add_loop_test(tests, the_gradients_alone_weigh_and_place_the_modes, 0, 2);
    tcase_add_test(tests, the_table_and_the_report_show_each_mode);
    tcase_add_loop_test(tests, a_simulators_modes_are_found, 0, 2);
    tcase_add_test(tests, components_can_be_fixed);
    tcase_add_test(tests, a_promise_spares_the_search);
    tcase_add_loop_test(tests, what_is_missing_is_told, 0, COUNT_OF(told));
}

/* The paper's algorithms and baselines through the command line, against the toy's closed form. */
#include <string.h>

#include "common/models.h"
#include "common/process.h"
#include "common/suite.h"

#define TOY "gaussian --data $DATA/toy.csv --seed 1 --quiet "
#define CONSTANT_SUMMARY BUILD_DIR "/tests/paper/constant_summary.so"
#define SIX_CITY "glmm --data $DATA/sixcity.csv --seed 1 --json " SIX_CITY_MODEL " "
#define ADAPTIVE_VBIL                                                                              \
    "--method vbil --bandwidth 0.2 --inner mc --iterations 20 --outer-samples 64 "                 \
    "--target-variance "
#define AT_POSTERIOR_MEAN                                                                          \
    "--at b_Intercept=-3.14,b_age=-0.18,b_smoke=0.4,sd_id__Intercept=2.2 --spread 0.05 "
#define SIX_CITY_LEVELS                                                                            \
    "mlvb levels " SIX_CITY AT_POSTERIOR_MEAN "--repeats 8 --levels 2 --outer-samples 2 "

/* The last iterate of a fixed number of steps may be called unconverged, which is status 3. */
static json_t *fit_toy(const char *options) {
    return shell_json(0, "mlvb fit " TOY "--json %s || test $? = 3", options);
}

static double fitted_sd(const json_t *result) {
    return sqrt(number_at(result, "variational.cov.0.0"));
}

static double elbo_gap(const json_t *result, double h) {
    return toy_log_evidence(h) - number_at(result, "elbo.value");
}

static double elbo_tolerance(const json_t *result) { return 4 * number_at(result, "elbo.se"); }

/* `error` bounds the spread of the mean and of the sd over seeds. The ELBO of any Gaussian is the
 * log evidence less its divergence from the posterior. */
static void assert_recovers(const json_t *result, double h, double error) {
    const double mean = number_at(result, "variational.mean.0");
    const double ratio = fitted_sd(result) / toy_sd(h);
    assert_near(mean, 0, 4 * error);
    assert_near(fitted_sd(result), toy_sd(h), 4 * error);
    assert_near(elbo_gap(result, h),
                (ratio * ratio + pow(mean / toy_sd(h), 2) - 1) / 2 - log(ratio),
                elbo_tolerance(result));
}

static void assert_refused(Outcome outcome, const char *cause, const char *remedy) {
    ck_assert_msg(outcome.status == 2, "exit %d: %s", outcome.status, outcome.err);
    assert_contains(outcome.err, cause);
    assert_contains(outcome.err, remedy);
}

static const char *const algorithms[] = {"--gradient sf", "--gradient rp",
                                         "--step adam --step-size 0.02", "--step adagrad"};

START_TEST(the_papers_algorithms_recover_the_toy) {
    char options[200];
    snprintf(options, sizeof options,
             "--preset paper --bandwidth 0.5 --m0 8 --alpha 1.4 --at theta=1 --spread 1 "
             "--iterations 400 --outer-samples 512 %s",
             algorithms[_i]);
    const json_t *result = fit_toy(options);
    assert_recovers(result, 0.5, 0.013);
    ck_assert(json_is_null(json_object_get(result, "pareto_k")));
}

START_TEST(vbil_is_biased_and_says_so) {
    const json_t *result =
        fit_toy(_i ? "--method vbil --bandwidth 0.1 --inner mc --inner-samples 16 --gradient rp"
                   : "--method vbil --bandwidth 0.1 --inner mc --inner-samples 16 --gradient sf");
    ck_assert_double_gt(elbo_gap(result, 0.1), 1 + elbo_tolerance(result));
    ck_assert_double_lt(fitted_sd(result), 0.8 * toy_sd(0.1));
    assert_contains(json_string_value(json_array_get(json_object_get(result, "warnings"), 0)),
                    "VBIL is biased");
}

/* The bias of a log estimate is half its variance. N doubles until that is below the target V, so
 * the bias lies between V / 4 and V / 2. */
static void assert_bias_suits(const json_t *result, double log_evidence, double target) {
    assert_near(log_evidence - number_at(result, "elbo.value"), 3 * target / 8,
                target / 8 + elbo_tolerance(result));
}

START_TEST(a_quarter_of_the_target_variance_takes_four_times_the_samples) {
    const json_t *loose = fit_toy(ADAPTIVE_VBIL "0.4");
    const json_t *tight = fit_toy(ADAPTIVE_VBIL "0.1");
    assert_near(
        log2(number_at(tight, "cost.inner_samples") / number_at(loose, "cost.inner_samples")), 2,
        1);
    assert_bias_suits(loose, toy_log_evidence(0.2), 0.4);
    assert_bias_suits(tight, toy_log_evidence(0.2), 0.1);
    ck_assert_double_lt(elbo_gap(tight, 0.2), elbo_gap(loose, 0.2) - elbo_tolerance(loose));
}

START_TEST(the_bias_is_about_half_the_target_variance) {
    assert_bias_suits(shell_json(0, "mlvb fit " SIX_CITY "--set proposal=prior --method vbil "
                                    "--inner mc --target-variance 32"),
                      SIX_CITY_LOG_EVIDENCE, 32);
}

/* With so few simulations, the plug-in synthetic likelihood would be far off. */
START_TEST(vbsl_recovers_the_posterior_without_a_kernel) {
    assert_recovers(fit_toy("--method vbsl --inner-samples 12"), 0, 0.005);
}

START_TEST(vbsl_names_what_it_cannot_use) {
    assert_refused(shell("mlvb fit " TOY "--method vbsl --inner-samples 6"), "N > d + 2",
                   "--inner-samples to 7");
    assert_refused(shell("mlvb fit " CONSTANT_SUMMARY " --method vbsl --seed 1"),
                   "'count' is constant", "--method mlmc");
}

/* A draw is accepted with chance K / max K, whose mean is the evidence times (2 pi h)^(d/2). */
START_TEST(rejection_matches_the_closed_form) {
    const double draws = 4000;
    const json_t *result =
        shell_json(0, "mlvb fit " TOY "--json --method abc --bandwidth 0.5 --draws %.0f", draws);
    const double rate = exp(toy_log_evidence(0.5)) * M_PI * M_PI;
    assert_near(number_at(result, "acceptance_rate"), rate, 4 * rate / sqrt(draws));
    assert_near(number_at(result, "parameters.0.mean"), 0, 4 * toy_sd(0.5) / sqrt(draws));
    assert_near(number_at(result, "parameters.0.sd"), toy_sd(0.5),
                4 * toy_sd(0.5) / sqrt(2 * draws));
}

START_TEST(hopeless_rejection_is_reported_with_its_time) {
    const Outcome outcome = shell("mlvb fit " TOY "--method abc --bandwidth 1e-6 --draws 1000000");
    assert_refused(outcome, "hopeless", "wider --bandwidth");
    assert_contains(outcome.err, "1000000 draws would take");
}

START_TEST(unsupported_methods_are_refused_with_alternatives) {
    assert_refused(shell("mlvb fit " CONSTANT_SUMMARY " --gradient rp"), "needs gradients",
                   "--gradient sf");
    assert_refused(
        shell(
            "mlvb fit glmm --data $DATA/sixcity.csv --set 'formula=resp ~ (1 | id)' --method vbsl"),
        "needs summary statistics", "--method mlmc or vbil");
}

/* An antithetic correction of a bounded f has r = 2. Each second moment here has a relative error
 * of about 0.2, which leaves 0.1 in the slope. */
START_TEST(levels_finds_the_rate_of_an_easy_case) {
    const json_t *study =
        shell_json(0, "mlvb levels " TOY "--json --bandwidth 2 --inner mc --m0 16 "
                      "--at theta=0 --spread 0.5 --repeats 1000 --outer-samples 2");
    assert_near(number_at(study, "decay_rate.elbo"), 2, 0.4);
    assert_near(number_at(study, "decay_rate.gradient"), 2, 0.4);
    ck_assert_double_gt(number_at(study, "advised.alpha"), 1);
    ck_assert_double_lt(number_at(study, "advised.alpha"), number_at(study, "decay_rate.gradient"));
    ck_assert_uint_eq(json_array_size(json_object_get(study, "warnings")), 0);
}

START_TEST(levels_warns_of_a_slow_decay) {
    const Outcome outcome =
        shell("mlvb levels " TOY "--bandwidth 0.01 --inner mc --m0 1 --at theta=0 "
              "--spread 0.5 --repeats 200 --outer-samples 2");
    assert_contains(outcome.err, "r <= 1");
    ck_assert(!strstr(outcome.out, "Advised alpha"));
}

START_TEST(the_default_estimator_gains_a_thousandfold_on_six_city) {
    const char *const figure = "at_mean.gradient_variance_times_cost";
    const json_t *ours = shell_json(0, SIX_CITY_LEVELS);
    const json_t *papers =
        shell_json(0, SIX_CITY_LEVELS "--preset paper --set proposal=prior --m0 8 --alpha 1.4");
    ck_assert_double_gt(number_at(ours, figure), 0);
    ck_assert_double_gt(number_at(papers, figure), 1000 * number_at(ours, figure));
}

START_TEST(check_mentions_a_constant_summary) {
    const Outcome outcome = shell("mlvb check " CONSTANT_SUMMARY);
    ck_assert_int_eq(outcome.status, 0);
    assert_contains(outcome.out, "but 'count' is constant, at 1 in all");
    ck_assert_ptr_null(strstr(outcome.out, "'value'"));
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, check_mentions_a_constant_summary);
    tcase_add_loop_test(tests, the_papers_algorithms_recover_the_toy, 0,
                        sizeof algorithms / sizeof *algorithms);
    tcase_add_loop_test(tests, vbil_is_biased_and_says_so, 0, 2);
    tcase_add_test(tests, a_quarter_of_the_target_variance_takes_four_times_the_samples);
    tcase_add_test(tests, the_bias_is_about_half_the_target_variance);
    tcase_add_test(tests, vbsl_recovers_the_posterior_without_a_kernel);
    tcase_add_test(tests, vbsl_names_what_it_cannot_use);
    tcase_add_test(tests, rejection_matches_the_closed_form);
    tcase_add_test(tests, hopeless_rejection_is_reported_with_its_time);
    tcase_add_test(tests, unsupported_methods_are_refused_with_alternatives);
    tcase_add_test(tests, levels_finds_the_rate_of_an_easy_case);
    tcase_add_test(tests, levels_warns_of_a_slow_decay);
    tcase_add_test(tests, the_default_estimator_gains_a_thousandfold_on_six_city);
}

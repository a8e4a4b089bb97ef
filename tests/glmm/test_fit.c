/* Whole fits through the command line, against lme4's estimates and against each other. */
#include <string.h>

#include "common/process.h"
#include "made_up.h"

static double figure(const json_t *result, size_t parameter, const char *name) {
    return number_at(json_array_get(json_object_get(result, "parameters"), parameter), name);
}

static json_t *fit(const char *data, const char *formula, const char *options) {
    return shell_json(0, "mlvb fit glmm --json --seed 1 --data %s --set 'formula=%s' %s", data,
                      formula, options);
}

/* Four standard errors of a posterior mean. */
static double tolerance(const json_t *result, size_t parameter) {
    return 4 * figure(result, parameter, "sd") / sqrt(number_at(result, "ess"));
}

/* The design is balanced, so the posterior means are lmer's estimates, whatever the variances. */
START_TEST(sleepstudy_has_the_coefficients_of_lmer) {
    enter_scratch_folder();
    const json_t *result = fit("$DATA/sleepstudy.csv", "Reaction ~ Days + (Days | Subject)", "");
    assert_near(figure(result, 0, "mean"), 251.405, tolerance(result, 0));
    assert_near(figure(result, 1, "mean"), 10.467, tolerance(result, 1));
}

START_TEST(years_their_squares_and_units_do_not_move_the_fit) {
    enter_scratch_folder();
    const json_t *centred = fit("$DATA/sixcity.csv", "resp ~ age + I(age^2) + (1 | id)", "");
    const json_t *raw =
        fit("$DATA/sixcity.csv", "resp ~ I((age + 2000) / 1e6) + I((age + 2000)^2) + (1 | id)", "");
    for (size_t j = 2; j < 4; j++)
        assert_near(figure(raw, j, "mean"), figure(centred, j, "mean"),
                    hypot(tolerance(raw, j), tolerance(centred, j)));
}

START_TEST(every_family_recovers_its_parameters) {
    enter_scratch_folder();
    MadeUp data = made_up((Recipe){(Law)_i, .effects = 2, .sd = 1, .groups = 60, .size = 15});
    write_text("data.csv", data.csv.data);
    Text options = {0};
    text_printf(&options, "--set %s", law_settings[_i]);
    const json_t *result = fit("data.csv", data.formula.data, options.data);
    for (size_t j = 0; j < data.parameters; j++) {
        assert_near(figure(result, j, "mean"), data.theta[j], 4 * figure(result, j, "sd"));
        ck_assert_double_lt(figure(result, j, "sd"), 0.4);
    }
    text_free(&options);
    made_up_free(&data);
}

START_TEST(mlvb_check_finds_no_fault) {
    enter_scratch_folder();
    static const char *const effects[] = {"(period || subject)",
                                          "(1 | subject) + (0 + period + V4 | subject)"};
    const Outcome outcome = shell("mlvb check glmm --data $DATA/epil.csv --set family=negbinomial "
                                  "--set 'formula=y ~ lbase * trt + %s'",
                                  effects[_i]);
    ck_assert_msg(outcome.status == 0, "%s%s", outcome.out, outcome.err);
}

START_TEST(mlvb_check_finds_no_fault_in_crossed_groups) {
    enter_scratch_folder();
    static const char *const families[] = {"gaussian --set dispformula=~trt",
                                           "nbinom1 --set ziformula=~1"};
    const Outcome outcome = shell("head -n 141 $DATA/epil.csv > few.csv && mlvb check glmm --data "
                                  "few.csv --set 'formula=y ~ (1 | subject) + (1 | period)' "
                                  "--set family=%s",
                                  families[_i]);
    ck_assert_msg(outcome.status == 0, "%s%s", outcome.out, outcome.err);
}

/* In a balanced design, an effect's posterior mean is its group's deviation, shrunk. lmer gives
 * 2.187 for sample A, and the posterior's shrinkage differs from its own by under 1%. */
START_TEST(crossed_effects_are_written_by_grouping_factor) {
    enter_scratch_folder();
    const json_t *result = fit("$DATA/penicillin.csv", "diameter ~ (1 | sample) + (1 | plate)",
                               "--set family=gaussian --out run");
    assert_near(figure(result, 0, "mean"), 22.972, tolerance(result, 0));
    const char *table = read_text("run/effects.csv");
    static const char start[] = "group,effect,mean,sd,grouping\nA,Intercept,";
    ck_assert_msg(strncmp(table, start, strlen(start)) == 0, "%s", table);
    char *rest = NULL;
    const double mean = strtod(table + strlen(start), &rest);
    assert_near(mean, 2.187, 4 * strtod(rest + 1, NULL) / sqrt(256));
    ck_assert_str_eq(shell("cut -d, -f5 run/effects.csv | uniq -c | tr -d ' \\n'").out,
                     "1grouping6sample24plate");
}

/* The reference is CmdStan's NUTS, whose medians have an error of about 0.01 sd. */
START_TEST(ordered_categories_have_the_posterior_of_nuts) {
    enter_scratch_folder();
    const json_t *result =
        fit("$DATA/wine.csv", "rating ~ temp + contact + (1 | judge)",
            "--set family=cumulative --prior 'b=normal(0,5)' --prior 'sd=normal(0,2)'");
    static const double medians[] = {-1.838, 1.374, 4.108, 6.040, 3.058, 1.816, 1.340};
    for (size_t j = 0; j < COUNT_OF(medians); j++)
        assert_near(figure(result, j, "q50"), medians[j], 1.5 * tolerance(result, j));
}

/* The locations' sd may be 0, with the broods' making up for it. NUTS puts its 2.5% and 8% points
 * at 0.039 and 0.168, where a Gaussian on the log scale has next to nothing. */
START_TEST(nested_counts_keep_the_tail_towards_an_sd_of_zero) {
    enter_scratch_folder();
    const json_t *result =
        fit("$DATA/ticks.csv",
            "TICKS ~ factor(YEAR) + cHEIGHT + (1 | LOCATION) + (1 | BROOD) + (1 | INDEX)",
            "--set family=poisson --prior 'b=normal(0,2)' --prior 'b_Intercept=normal(0,5)' "
            "--prior 'sd=normal(0,2)' --draws 1000");
    ck_assert_double_gt(figure(result, 4, "q05"), 0.039);
    ck_assert_double_lt(figure(result, 4, "q05"), 0.168);
    assert_near(figure(result, 6, "q50"), 0.5505, 1.5 * tolerance(result, 6));
}

START_TEST(threads_do_not_change_a_crossed_fit) {
    enter_scratch_folder();
    for (int threads = 1; threads <= 3; threads += 2) {
        const Outcome outcome = shell(
            "mlvb fit glmm --data $DATA/wine.csv --seed 1 --threads %d --m0 64 --iterations 2 "
            "--draws 100 --max-samples 40000 --out run%d --set family=poisson --set "
            "'formula=rating ~ (1 | judge) + (1 | temp:contact)'",
            threads, threads);
        ck_assert_msg(outcome.status == 0 || outcome.status == 3, "%s", outcome.err);
    }
    ck_assert_str_eq(read_text("run1/draws.csv"), read_text("run3/draws.csv"));
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, sleepstudy_has_the_coefficients_of_lmer);
    tcase_add_test(tests, years_their_squares_and_units_do_not_move_the_fit);
    tcase_add_loop_test(tests, every_family_recovers_its_parameters, 0, LAW_COUNT);
    tcase_add_loop_test(tests, mlvb_check_finds_no_fault, 0, 2);
    tcase_add_loop_test(tests, mlvb_check_finds_no_fault_in_crossed_groups, 0, 2);
    tcase_add_test(tests, crossed_effects_are_written_by_grouping_factor);
    tcase_add_test(tests, ordered_categories_have_the_posterior_of_nuts);
    tcase_add_test(tests, nested_counts_keep_the_tail_towards_an_sd_of_zero);
    tcase_add_test(tests, threads_do_not_change_a_crossed_fit);
}

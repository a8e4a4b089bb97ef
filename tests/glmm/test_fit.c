/* Whole fits through the command line, against lme4's estimates and against each other. */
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

void add_tests(TCase *tests) {
    tcase_add_test(tests, sleepstudy_has_the_coefficients_of_lmer);
    tcase_add_test(tests, years_their_squares_and_units_do_not_move_the_fit);
    tcase_add_loop_test(tests, every_family_recovers_its_parameters, 0, LAW_COUNT);
    tcase_add_loop_test(tests, mlvb_check_finds_no_fault, 0, 2);
}

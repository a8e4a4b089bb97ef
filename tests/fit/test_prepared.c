/* A plugin with work for each theta, a table of effects, and advice on its noise. */
#include <stdlib.h>
#include <string.h>

#include "common/process.h"
#include "common/suite.h"

#define PREPARED TEST_PLUGIN("prepared")

/* With two groups mu is N(1/2, 1/2), and each u is N(3/4, 5/8). */
START_TEST(the_posterior_and_the_effects_are_exact) {
    enter_scratch_folder();
    const json_t *result = shell_json(0, "mlvb fit " PREPARED " --seed 1 --json --out run");
    assert_near(number_at(result, "parameters.0.mean"), 0.5,
                4 * sqrt(0.5 / number_at(result, "ess")));
    const char *line = read_text("run/effects.csv");
    static const char *const starts[] = {"\nlater,u,", "\nfirst,u,"};
    for (size_t k = 0; k < 2; k++) {
        line = strstr(line, starts[k]);
        ck_assert_ptr_nonnull(line);
        char *rest = NULL;
        assert_near(strtod(line + strlen(starts[k]), &rest), 0.75, 4 * sqrt(0.625 / 256));
        assert_near(strtod(rest + 1, &rest), sqrt(0.625), 4 * sqrt(0.625 / 512));
        ck_assert(strncmp(rest, ",kind\n", strlen(",kind\n")) == 0);
    }
}

START_TEST(a_fit_and_the_check_both_say_when_theta_is_the_same) {
    enter_scratch_folder();
    assert_contains(shell("mlvb fit " PREPARED " --seed 1 --set complain=1").err,
                    "theta was the same");
    assert_contains(shell("mlvb check " PREPARED " --set complain=1").out, "theta was the same");
    ck_assert_int_eq(shell("mlvb check " PREPARED).status, 0);
}

START_TEST(a_hopeless_integral_ends_soon_with_the_plugins_advice) {
    enter_scratch_folder();
    const json_t *result = shell_json(3, "mlvb fit " PREPARED " --seed 1 --json --set groups=60");
    assert_contains(json_string_value(json_array_get(json_object_get(result, "warnings"), 0)),
                    "Use fewer groups.");
    ck_assert_double_lt(number_at(result, "cost.inner_samples"), 2e5);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_posterior_and_the_effects_are_exact);
    tcase_add_test(tests, a_fit_and_the_check_both_say_when_theta_is_the_same);
    tcase_add_test(tests, a_hopeless_integral_ends_soon_with_the_plugins_advice);
}

/* `mlvb new` and the tutorial, as a new user meets them. */
#include <stdlib.h>
#include <string.h>

#include "common/process.h"
#include "common/suite.h"

/* With the values behind each data.csv, and the standard error of mu from its 40 rows. */
static const struct {
    const char *name;
    double mu, sigma, error;
} kinds[] = {{"simulator", 3, 1.5, 0.24}, {"latent", 1, 0.6, 0.13}, {"likelihood", 1.5, 0.8, 0.15}};

START_TEST(a_new_model_works_as_it_is) {
    const Outcome made = shell("unset PKG_CONFIG_PATH; mlvb new 'a b/my-model/' --kind %s &&"
                               "cd 'a b/my-model' && PATH=/usr/bin:/bin make &&"
                               "mlvb check ./my-model.so --data data.csv",
                               kinds[_i].name);
    ck_assert_msg(made.status == 0 && !*made.err, "%.1500s%.1500s", made.out, made.err);
    assert_contains(made.out, "No faults found in my-model.");

    const json_t *fit = shell_json(
        0, "cd 'a b/my-model' && mlvb fit ./my-model.so --data data.csv --seed 1 --json");
    assert_near(number_at(fit, "parameters.0.mean"), kinds[_i].mu, 3 * kinds[_i].error);
    assert_near(number_at(fit, "parameters.1.mean"), kinds[_i].sigma, 3 * kinds[_i].error);
}

START_TEST(a_new_state_space_model_is_short_and_works_as_it_is) {
    const Outcome made = shell("mlvb new m --kind states && cd m && make &&"
                               "mlvb check ./m.so --data data.csv");
    ck_assert_msg(made.status == 0 && !*made.err, "%.1500s%.1500s", made.out, made.err);
    const Outcome lines = shell("gcc -fpreprocessed -dD -E m/m.c | grep -v '^# ' | grep -c .");
    ck_assert_int_le(strtol(lines.out, NULL, 10), 40);
    const json_t *fit = shell_json(0, "mlvb fit m/m.so --data m/data.csv --seed 1 --json");
    assert_near(number_at(fit, "parameters.0.mean"), 1.5, 3 * number_at(fit, "parameters.0.sd"));
    assert_near(number_at(fit, "parameters.2.mean"), 0.3, 3 * number_at(fit, "parameters.2.sd"));
}

START_TEST(the_simulator_template_is_short) {
    const Outcome lines = shell(
        "mlvb new m >/dev/null && gcc -fpreprocessed -dD -E m/m.c | grep -v '^# ' | grep -c .");
    ck_assert_int_eq(lines.status, 0);
    ck_assert_int_le(strtol(lines.out, NULL, 10), 50);
}

START_TEST(nothing_is_overwritten) {
    ck_assert_int_eq(shell("mkdir m && echo mine >m/README.md").status, 0);
    const Outcome outcome = shell("mlvb new m");
    ck_assert_int_eq(outcome.status, 2);
    assert_contains(outcome.err, "'m/README.md' exists already");
    ck_assert_str_eq(shell("ls m; cat m/*").out, "README.md\nmine\n");
    ck_assert_str_eq(shell("rm m/*; cd m; mlvb new . >/dev/null; ls *.c").out, "m.c\n");
}

START_TEST(odd_names_are_refused) {
    const char *names[] = {"my model", "a\"b", "$HOME", "a;b", "./-o", "%s", ".hidden", "", "/"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const Outcome outcome = shell("mlvb new '%s'", names[i]);
        ck_assert_msg(outcome.status == 2, "took '%s'", names[i]);
        assert_contains(outcome.err, "named after its folder");
    }
    ck_assert_str_eq(shell("ls").out, "");
}

START_TEST(the_tutorial_runs) {
    const Outcome outcome =
        shell("sed -n '/^```sh$/,/^```$/{/^```/!p}' '%s/docs/tutorial.md' |"
              "sed '/^mlvb fit/{/--seed/!s/$/ --seed 1/}' >steps && sh -e steps",
              SOURCE_DIR);
    ck_assert_msg(outcome.status == 0, "exit %d: %.2000s", outcome.status, outcome.err);
    ck_assert_msg(!strstr(outcome.err, "warning"), "%.2000s", outcome.err);
    assert_contains(outcome.out, "No faults found in counter.");
    assert_contains(read_text("seeds/run/draws.csv"), "mu,tau\n");
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_new_model_works_as_it_is, 0, COUNT_OF(kinds));
    tcase_add_test(tests, a_new_state_space_model_is_short_and_works_as_it_is);
    tcase_add_test(tests, the_simulator_template_is_short);
    tcase_add_test(tests, nothing_is_overwritten);
    tcase_add_test(tests, odd_names_are_refused);
    tcase_add_test(tests, the_tutorial_runs);
}

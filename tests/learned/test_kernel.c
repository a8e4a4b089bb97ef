/* What the kernel and the synthetic likelihood say of themselves, where their assumptions fail. */
#include <string.h>

#include "common/process.h"
#include "common/suite.h"
#include "learned/boxes.h"

#define FIT "mlvb fit " BLACK_BOX " --data data.csv --seed 3 --threads 1 --json "

static const char *const methods[] = {"abc", "mlmc --draws 400"};

static const char *first_warning(const json_t *result) {
    return json_string_value(json_array_get(json_object_get(result, "warnings"), 0));
}

/* The kernel is wide enough to leave the prior, where the true posterior has variance 0.23. */
START_TEST(a_kernel_that_swamps_the_noise_is_distrusted) {
    write_text("data.csv", "s\n0\n");
    const json_t *result = shell_json(3, FIT "--set box=patchy --method %s", methods[_i]);
    ck_assert_double_lt(number_at(result, "kernel.widening"), 0.25);
    assert_near(log(number_at(result, "kernel.sd_ratio")), -log(0.23) / 2, 4 / sqrt(2 * 200));
    assert_contains(first_warning(result), "raises the posterior sd of t");
}

/* Two values of variance 1 + c each give t the precision 1 + 2 / (1 + c). */
START_TEST(the_measured_widening_allows_for_the_prior) {
    write_text("data.csv", "s\n0.5\n0\n");
    const json_t *result = shell_json(0, FIT "--method %s --widening 3", methods[_i]);
    assert_near(number_at(result, "kernel.sd_ratio"), sqrt(3 / 1.5), 4 * sqrt(2) / sqrt(2 * 1500));
}

START_TEST(the_synthetic_likelihood_warns_of_summaries_that_are_not_normal) {
    write_text("data.csv", _i ? "s\n0\n" : "s\n0.5\n0\n");
    const Outcome outcome = shell(
        FIT "--set box=%s --method vbsl --iterations 5 --outer-samples 16", _i ? "patchy" : "pair");
    ck_assert_int_eq(strstr(outcome.out, "'s1' is far from normal") != NULL, _i);
    assert_contains(outcome.out, "parameters");
}

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, enter_scratch_folder, NULL);
    tcase_add_loop_test(tests, a_kernel_that_swamps_the_noise_is_distrusted, 0, COUNT_OF(methods));
    tcase_add_loop_test(tests, the_measured_widening_allows_for_the_prior, 0, COUNT_OF(methods));
    tcase_add_loop_test(tests, the_synthetic_likelihood_warns_of_summaries_that_are_not_normal, 0,
                        2);
}

#include <string.h>

#include "common/process.h"
#include "common/suite.h"
#include "output/example.h"

/* Writes the run "a", and returns an example for "b" that agrees with it. */
static Example *beside_a(bool latent) {
    Example *example = example_create(2);
    example_set_data(example, "x,y\n1,2\n3,4\n");
    if (latent)
        example_make_latent(example);
    example_write(example, "a", false);
    return example;
}

/* It frees the example. */
static Outcome compare_with(Example *example) {
    example_write(example, "b", false);
    example_free(example);
    return shell("mlvb compare a b");
}

static void assert_refused(Example *example, const char *cause) {
    const Outcome outcome = compare_with(example);
    ck_assert_int_eq(outcome.status, 2);
    ck_assert_str_eq(outcome.out, "");
    assert_contains(outcome.err, cause);
}

START_TEST(weighs_the_evidence) {
    Example *example = beside_a(false);
    example_set_data(example, "x;y\r\n1;2\r\n3;4\r\n");
    example->result.log_evidence = (Figure){-5000, 0.5};
    example_write(example, "c", false);
    example->result.log_evidence = (Figure){-12.25 + log(3), 0.004};
    const Outcome outcome = compare_with(example);
    ck_assert_int_eq(outcome.status, 0);
    ck_assert_str_eq(outcome.err, "");
    assert_contains(outcome.out, "0.33        0.250");
    assert_contains(shell("mlvb compare b c").out, "1e-2167");
    const json_t *json = shell_json(0, "mlvb compare a b c --json");
    ck_assert_str_eq(json_string_value(json_object_get(json, "best")), "b");
    assert_near(number_at(json, "runs.0.bayes_factor"), 1.0 / 3, 1e-12);
    assert_near(number_at(json, "runs.0.log_bayes_factor.se"), 0.005, 1e-12);
    assert_near(number_at(json, "runs.1.probability"), 0.75, 1e-12);
    assert_near(number_at(json, "runs.2.probability"), 0, 0);
}

START_TEST(refuses_runs_that_disagree) {
    Example *example = beside_a(false);
    example_set_data(example, "x,y\n1,2\n3,5\n");
    assert_refused(example, "same --data");
    example = beside_a(false);
    example->model.observed[1] += 1e-6;
    assert_refused(example, "different summaries");
    example = beside_a(true);
    example->model.observed[0] = log(example->model.observed[0]);
    assert_refused(example, "different responses");
    example = beside_a(false);
    example->result.kernel_cholesky[3] *= 1.001;
    assert_refused(example, "--kernel-from 'a'");
    example = beside_a(false);
    example_make_latent(example);
    assert_refused(example, "simulators with simulators");
    example = beside_a(false);
    example->result.log_evidence.value = NAN;
    assert_refused(example, "no log evidence");
}

START_TEST(passes_on_doubts) {
    Example *example = beside_a(false);
    example->result.trusted = false;
    const Outcome outcome = compare_with(example);
    ck_assert_int_eq(outcome.status, 3);
    assert_contains(outcome.out, "Do not trust");
    assert_contains(outcome.err, "'b' is not to be trusted");
    assert_contains(outcome.err, "within two Monte Carlo errors");
}

START_TEST(says_when_it_cannot_check_the_response) {
    Example *example = beside_a(true);
    example->plugin.slots.name = "other";
    text_list_free(&example->model.summary_names);
    const Outcome outcome = compare_with(example);
    ck_assert_int_eq(outcome.status, 0);
    assert_contains(outcome.err, "'b' does not record its response");
}

/* The mean of four zeros, seen through a kernel of variance h, is N(m, 1 + 1 / 4 + h) under the
 * prior N(m, 1). */
START_TEST(real_fits_match_the_closed_form) {
    const char *fit = "mlvb fit gaussian --data $DATA/toy.csv --set summaries=mean --quiet";
    ck_assert_int_eq(shell("%s --bandwidth 0.25 --seed 1 --out a", fit).status, 0);
    ck_assert_int_eq(
        shell("%s --prior 'theta=normal(2,1)' --kernel-from a --seed 2 --out b", fit).status, 0);
    const json_t *json = shell_json(0, "mlvb compare a b --json");
    const double se = number_at(json, "runs.1.log_bayes_factor.se");
    ck_assert_double_lt(se, 0.05);
    assert_near(number_at(json, "runs.1.log_bayes_factor.value"), -0.5 * 4 / 1.5, 4 * se);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, real_fits_match_the_closed_form);
    tcase_add_test(tests, weighs_the_evidence);
    tcase_add_test(tests, refuses_runs_that_disagree);
    tcase_add_test(tests, passes_on_doubts);
    tcase_add_test(tests, says_when_it_cannot_check_the_response);
}

/* A fit that should not be believed says so, in plain words. */
#include "common/process.h"
#include "common/suite.h"
#include "result/result.h"
#include "support/memory.h"

#define SHAPES "mlvb fit " TEST_PLUGIN("shapes") " --method mlmc "
#define TOY "mlvb fit gaussian --data $DATA/toy.csv "

static const struct {
    const char *command;
    int status;
    const char *cause, *remedy;
} doubts[] = {
    {SHAPES "--set shape=square --set observed=4 --starts 8 --components 1", 3, "several modes",
     "pick one mode"},
    {SHAPES "--set shape=square --set observed=4 --components 1", 3, "several modes",
     "pick one mode"},
    {TOY "--iterations 2", 3, "had not converged after 2 steps", "Raise --iterations"},
    {TOY "--max-samples 20000", 3, "cut short", "Allow more"},
    {SHAPES "--set idle=1 --set stray=3", 3, "far from anything", "change them"},
    {SHAPES "--set observed=12", 0, "far out in the tail of its prior", "--prior 't_1="},
    {SHAPES "--set idle=12", 0, "the kernel is wide", "--widening"},
    {SHAPES "--set idle=90 --set stray=0.2 --draws 400", 3, "the kernel is wide", "--widening"},
};

START_TEST(a_doubt_names_its_cause_and_remedy) {
    const json_t *result = shell_json(doubts[_i].status, "%s --json --seed 3", doubts[_i].command);
    const char *first = json_string_value(json_array_get(json_object_get(result, "warnings"), 0));
    assert_contains(first, doubts[_i].cause);
    assert_contains(first, doubts[_i].remedy);
    ck_assert_int_eq(json_is_true(json_object_get(result, "trusted")), doubts[_i].status == 0);
}

START_TEST(causes_come_first_and_symptoms_are_folded) {
    Result result = {.trusted = true};
    result_warn(&result, "A row was skipped.");
    result_suspect(&result, "The priors are off.");
    result_symptom(&result, SYMPTOM_MILD, "mild", "It is mild.");
    ck_assert(result.trusted && result_doubt_count(&result) == 0);
    result_symptom(&result, SYMPTOM_GRAVE, "grave", "It is grave.");
    result_symptom(&result, SYMPTOM_GRAVE, "k is large", "Unsaid.");
    result_doubt(&result, "There are modes.");
    result_symptom(&result, SYMPTOM_MILD, "there is no ELBO", "Unsaid.");
    const char *const expected[] = {
        "The priors are off.", "It is grave.",
        "There are modes.",    "Probably for the same reason, k is large; there is no ELBO.",
        "A row was skipped.",  "It is mild."};
    ck_assert(!result.trusted && result_doubt_count(&result) == 4);
    ck_assert_uint_eq(result.warnings.count, COUNT_OF(expected));
    for (size_t i = 0; i < COUNT_OF(expected); i++)
        ck_assert_str_eq(result.warnings.items[i], expected[i]);
    result_free(&result);
}

START_TEST(starts_that_agree_raise_no_doubt) {
    const json_t *result = shell_json(0, SHAPES "%s --starts 6 --json --seed 3",
                                      _i ? "--set p=2" : "--set shape=wall");
    ck_assert(json_is_true(json_object_get(result, "converged")));
}

START_TEST(the_factor_of_an_outlier_is_named) {
    write_text("y.csv", "0.3\n-0.4\n7\n0.1\n-0.2\n");
    const Outcome outcome = shell("mlvb fit " TEST_PLUGIN(
        "hierarchy") " --data y.csv --seed 3 --draws 400 "
                     "--prior 'mu=normal(0,0.1)' --prior 'tau=lognormal(0.3,0.02)'");
    assert_contains(outcome.err, "factor 2 of 5, counting from 0, is noisy");
}

START_TEST(a_plugin_that_forgets_its_factors_is_doubted) {
    const Outcome outcome = shell("mlvb check " TEST_PLUGIN("forgetful") " --data $DATA/toy.csv");
    assert_contains(outcome.err, "does not set model->factors");
    assert_contains(outcome.out, "Sizes: factors 1, normals 1");
}

START_TEST(a_simulator_without_noise_needs_a_bandwidth) {
    const Outcome outcome = shell(SHAPES "--set noise=0 --seed 3");
    ck_assert_int_eq(outcome.status, 2);
    assert_contains(outcome.err, "no noise of its own");
    const json_t *result = shell_json(0, SHAPES "--set noise=0 --bandwidth 0.01 --json --seed 3");
    assert_near(number_at(result, "parameters.0.sd"), 0.1,
                0.4 / sqrt(2 * number_at(result, "ess")));
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_doubt_names_its_cause_and_remedy, 0, COUNT_OF(doubts));
    tcase_add_test(tests, causes_come_first_and_symptoms_are_folded);
    tcase_add_loop_test(tests, starts_that_agree_raise_no_doubt, 0, 2);
    tcase_add_test(tests, the_factor_of_an_outlier_is_named);
    tcase_add_test(tests, a_plugin_that_forgets_its_factors_is_doubted);
    tcase_add_test(tests, a_simulator_without_noise_needs_a_bandwidth);
}

/* mlvb calibrate, on right models and on wrong ones. */
#include "common/process.h"
#include "common/suite.h"

#define MEAN TEST_PLUGIN("mean") " --draws 400"

static json_t *calibration(int status, const char *arguments, int repeats) {
    return shell_json(status, "mlvb calibrate %s --repeats %d --seed 1 --json", arguments, repeats);
}

static const char *verdict_of(const json_t *json) {
    return json_string_value(json_object_get(json, "verdict"));
}

static const char *first_warning(const json_t *json) {
    return json_string_value(json_array_get(json_object_get(json, "warnings"), 0));
}

/* The kernels are wide, so that the simulators would fail if they were not allowed for. The last
 * model's default prior follows the data, so it would fail if that were not pinned. */
static const struct {
    const char *arguments;
    int repeats;
} right[] = {
    {"gaussian --set n=2 --bandwidth 4 --prior 'theta=normal(0,5)' --draws 400", 100},
    {"gandk --set n=200 --bandwidth 0.1 --draws 400 --prior 'B=lognormal(0,0.5)' "
     "--prior 'g=normal(0,0.7)' --prior 'k=lognormal(-1,0.4)'",
     40},
    {"glmm --data $DATA/cbpp.csv --set 'formula=cbind(incidence, size - incidence) ~ period + "
     "(1 | herd)' --prior 'b=normal(0,0.5)' --prior 'sd=gamma(4,4)' --draws 400",
     100},
    {MEAN " --set fault=greedy", 100},
};

START_TEST(a_right_model_passes) {
    enter_scratch_folder();
    const json_t *json = calibration(0, right[_i].arguments, right[_i].repeats);
    ck_assert_str_eq(verdict_of(json), "passed");
    assert_near(number_at(json, "parameters.0.coverage50.value"), 0.5,
                4 * number_at(json, "parameters.0.coverage50.se"));
    assert_near(number_at(json, "parameters.0.coverage90.value"), 0.9,
                4 * number_at(json, "parameters.0.coverage90.se"));
}

/* The posterior is N(4 ybar / 5, 1 / 5), so for data of sd s shifted by d, the truth's error in
 * posterior sds has mean 4 d / sqrt(5) and variance (1 + 4 s^2) / 5. */
static const struct {
    const char *arguments, *diagnosis;
    double shift, sd;
} wrong[] = {{MEAN " --set fault=shifted", "mu lies too high", 0.5, 1},
             {MEAN " --set fault=noisy", "mu is too narrow", 0, 2},
             {MEAN " --set fault=quiet", "mu is too wide", 0, 0.1}};

START_TEST(a_wrong_model_fails_and_its_fault_is_measured) {
    enter_scratch_folder();
    const json_t *json = calibration(3, wrong[_i].arguments, 60);
    const double spread = sqrt((1 + 4 * wrong[_i].sd * wrong[_i].sd) / 5);
    ck_assert_str_eq(verdict_of(json), "failed");
    assert_contains(first_warning(json), wrong[_i].diagnosis);
    assert_near(number_at(json, "parameters.0.bias.value"), 4 * wrong[_i].shift / sqrt(5),
                4 * spread * number_at(json, "parameters.0.bias.se"));
    assert_near(number_at(json, "parameters.0.spread.value"), spread,
                4 * spread * number_at(json, "parameters.0.spread.se"));
}

START_TEST(the_ranks_do_not_depend_on_the_threads) {
    enter_scratch_folder();
    calibration(0, MEAN " --threads 1 --out one", 30);
    calibration(0, MEAN " --threads 3 --out three", 30);
    calibration(0, TEST_PLUGIN("mean_serial") " --draws 400 --threads 3 --out serial", 30);
    ck_assert_str_eq(read_text("one/ranks.csv"), read_text("three/ranks.csv"));
    ck_assert_str_eq(read_text("one/ranks.csv"), read_text("serial/ranks.csv"));
}

static const struct {
    const char *arguments, *count, *reason;
} losses[] = {{MEAN " --set fault=choosy", "repeats.not_fitted", "the mean is too high"},
              {MEAN " --set fault=failing", "repeats.not_fitted", "the solver gave up"},
              {MEAN " --set fault=declining", "repeats.not_generated", "first value is too high"}};

START_TEST(a_few_lost_repeats_are_counted_and_explained) {
    enter_scratch_folder();
    const json_t *json = calibration(0, losses[_i].arguments, 100);
    ck_assert_double_gt(number_at(json, losses[_i].count), 0);
    ck_assert_double_eq(number_at(json, losses[_i].count) + number_at(json, "repeats.ranked"), 100);
    assert_contains(first_warning(json), losses[_i].reason);
}

static const struct {
    const char *arguments;
    int repeats;
    const char *warning;
} doubts[] = {{MEAN " --set fault=fussy", 80, "were left out, more than 10%"},
              {MEAN " --iterations 1", 10, "10 of 10 repeats were left out"},
              {MEAN " --max-samples 500", 10, "10 of 10 repeats were left out"},
              {MEAN, 1, "Raise --repeats"},
              {MEAN " --max-seconds 0.000001", 5000, "the budget of --max-seconds"}};

START_TEST(too_few_ranks_are_inconclusive) {
    enter_scratch_folder();
    const json_t *json = calibration(3, doubts[_i].arguments, doubts[_i].repeats);
    ck_assert_str_eq(verdict_of(json), "inconclusive");
    assert_contains(first_warning(json), doubts[_i].warning);
}

START_TEST(the_table_and_the_files_tell_of_a_failure) {
    enter_scratch_folder();
    const char *command =
        "mlvb calibrate " MEAN " --set fault=shifted --repeats 40 --seed 1 --out c";
    const Outcome outcome = shell("LC_ALL=C %s", command);
    ck_assert_int_eq(outcome.status, 3);
    assert_contains(outcome.out, "<0.001  #");
    assert_contains(outcome.out, "Failed: read the warnings");
    assert_contains(outcome.err, "run `mlvb check`");
    assert_contains(read_text("c/calibration.html"), "ranks that fail");
    ck_assert_str_eq(verdict_of(shell_json(0, "cat c/calibration.json")), "failed");
    ck_assert_str_eq(shell("head -n 1 c/ranks.csv; grep -c ,ranked, c/ranks.csv").out,
                     "number,seed,fate,inner_samples,true_mu,rank_mu,reason\n40\n");
    assert_contains(shell("%s", command).err, "--overwrite");
}

START_TEST(a_repeats_seed_remakes_its_parameters) {
    enter_scratch_folder();
    calibration(3, MEAN " --out c", 2);
    const Outcome remade = shell("mlvb simulate %s --seed $(tail -n 1 c/ranks.csv | cut -d, -f2)",
                                 TEST_PLUGIN("mean"));
    assert_contains(remade.err, shell("tail -n 1 c/ranks.csv | cut -d, -f5").out);
}

static const struct {
    const char *arguments, *message;
    int status;
} refusals[] = {
    {TEST_PLUGIN("mean_barren"), "MLVB_GENERATOR", 2},
    {MEAN " --set fault=renaming", "number 1 was 'mu', and is now 'nu'", 2},
    {MEAN " --set fault=fencing", "change the plugin's bounds", 2},
    {MEAN " --bandwidth 1", "has no kernel", 2},
    {"gaussian --set n=4 --draws 100", "Raise --draws", 2},
    {MEAN " --set fault=nan", "no repeat could be fitted", 1},
    {"gandk --set n=100 --set summaries=3,1.6,0.4,1.6", "Both --data and summaries", 1},
};

START_TEST(what_cannot_be_calibrated_is_refused) {
    enter_scratch_folder();
    const Outcome outcome = shell("mlvb calibrate %s --seed 1", refusals[_i].arguments);
    assert_contains(outcome.err, refusals[_i].message);
    ck_assert_msg(outcome.status == refusals[_i].status && !*outcome.out, "%s", outcome.out);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_right_model_passes, 0, COUNT_OF(right));
    tcase_add_loop_test(tests, a_wrong_model_fails_and_its_fault_is_measured, 0, COUNT_OF(wrong));
    tcase_add_test(tests, the_ranks_do_not_depend_on_the_threads);
    tcase_add_loop_test(tests, a_few_lost_repeats_are_counted_and_explained, 0, COUNT_OF(losses));
    tcase_add_loop_test(tests, too_few_ranks_are_inconclusive, 0, COUNT_OF(doubts));
    tcase_add_test(tests, the_table_and_the_files_tell_of_a_failure);
    tcase_add_test(tests, a_repeats_seed_remakes_its_parameters);
    tcase_add_loop_test(tests, what_cannot_be_calibrated_is_refused, 0, COUNT_OF(refusals));
}

/* The command line, as a user meets it. */
#include <string.h>

#include "common/process.h"
#include "common/suite.h"

#define TOY "mlvb fit gaussian --data \"$DATA/toy.csv\" --threads 1 "
#define HOPELESS "mlvb fit '" TEST_PLUGIN("hopeless") "' --threads 1 "

START_TEST(help_has_examples_and_version_a_number) {
    const char *commands[] = {"",         "fit",       "list",    "info",   "new",   "check",
                              "simulate", "calibrate", "compare", "levels", "replay"};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        const Outcome help = shell("mlvb %s --help", commands[i]);
        ck_assert(help.status == 0 && !*help.err);
        assert_contains(help.out, "Usage: mlvb");
        assert_contains(strstr(help.out, "Examples:\n"), commands[i]);
    }
    assert_contains(shell("mlvb --version").out, "mlvb " MLVB_VERSION);
}

static const char *const mistakes[][2] = {
    {"mlvb", "Usage: mlvb"},
    {"mlvb fti", "Did you mean 'fit'?"},
    {"mlvb fit", "needs PLUGIN"},
    {"mlvb fit gausian", "Did you mean 'gaussian'?"},
    {"mlvb fit ./absent.so", "cannot read the plugin"},
    {"mlvb fit gaussian --data absent.csv", "absent.csv"},
    {"mlvb list --seed 1", "has no option '--seed'"},
    {TOY "stray", "did not expect 'stray'"},
    {TOY "--sede 1", "Did you mean '--seed'?"},
    {TOY "-seed 1", "Did you mean '--seed'?"},
    {TOY "--method vbill", "Did you mean 'vbil'?"},
    {TOY "--set sumaries=mean", "Did you mean 'summaries'?"},
    {TOY "--set summaries=maen", "Did you mean 'mean'?"},
    {TOY "--set summaries", "KEY=VALUE"},
    {TOY "--set n=4 --set n=4", "given twice"},
    {TOY "--set n=4.5", "not a whole number"},
    {TOY "--set n=0", "out of range"},
    {TOY "--prior 'thta=normal(0,1)'", "Did you mean 'theta'?"},
    {TOY "--prior 'theta=gama(1,1)'", "Did you mean 'gamma'?"},
    {TOY "--at thta=1", "Did you mean 'theta'?"},
    {TOY "--at theta=2 --prior 'theta=beta(2,2)'", "strictly between 0 and 1"},
    {TOY "--spread 0", "positive"},
    {TOY "--seed -1", "--seed takes a whole number"},
    {TOY "--seed 9223372036854775808", "--seed takes a whole number"},
    {TOY "--seed --json", "--seed needs a value"},
    {TOY "--draws 100.5", "--draws takes a whole number"},
    {TOY "--draws 1e99", "--draws takes a whole number"},
    {TOY "--alpha 1", "--alpha takes a number above 1"},
    {TOY "--alpha 1,5", "--alpha takes a number"},
    {TOY "--bandwidth nan", "--bandwidth takes a positive number"},
    {TOY "--inner rqmc --m0 12", "power of two"},
    {TOY "--json=no", "takes no value"},
    {TOY "--data other.csv", "given twice"},
};

START_TEST(mistakes_are_explained) {
    const Outcome outcome = shell("%s", mistakes[_i][0]);
    assert_contains(outcome.err, mistakes[_i][1]);
    ck_assert(outcome.status == 2 && !*outcome.out);
}

START_TEST(only_the_search_path_is_searched) {
    ck_assert(
        !shell("mkdir own && cp '%s' mine.so && cp mine.so own", TEST_PLUGIN("hopeless")).status);
    assert_contains(shell("mlvb info mine").err, "no plugin named 'mine'");
    assert_contains(shell("MLVB_PLUGIN_PATH=:: mlvb info mine").err, "no plugin named 'mine'");
    assert_contains(shell("mlvb info ./mine.so").out, "level");
    assert_contains(shell("MLVB_PLUGIN_PATH=\"absent:$PWD/own\" mlvb info mine").out, "level");
}

START_TEST(a_seed_is_picked_and_reported_and_no_file_written) {
    const json_t *first = shell_json(0, TOY "--json");
    const double seed = number_at(first, "settings.seed");
    const json_t *again = shell_json(
        0, "mlvb fit gaussian --data - --json --seed=%.0f --threads 2 <\"$DATA/toy.csv\"", seed);
    ck_assert(
        json_equal(json_object_get(first, "parameters"), json_object_get(again, "parameters")));
    assert_contains(shell(TOY "--seed 424242").out, "424242");
    ck_assert_str_eq(shell("ls -A").out, ".err\n.out\n");
}

START_TEST(missing_values_are_refused_or_counted) {
    write_text("gaps.csv", "y,unused\n0.5,NA\nNA,1\n-0.2,2\n,3\n0.1,4\n");
    const char *fit = "mlvb fit gaussian --data gaps.csv --set column=y --seed 1 --threads 1";
    const Outcome refused = shell("%s", fit);
    ck_assert_int_eq(refused.status, 2);
    assert_contains(refused.err, "--drop-missing");
    const Outcome dropped = shell("%s --drop-missing", fit);
    ck_assert_int_eq(dropped.status, 0);
    assert_contains(dropped.err, "Dropped 2 rows with missing values, leaving 3");
}

START_TEST(a_stray_word_among_the_groups_is_noted) {
    const Outcome outcome = shell("sed '2s/1/about 1/' $DATA/cbpp.csv | mlvb fit glmm --data - "
                                  "--set family=poisson --set 'formula=incidence ~ (1 | herd)'");
    assert_contains(outcome.err, "'about 1' among numbers");
}

/* The plugin starts at 0, which this prior rules out. The posterior is N(0, 1.5 / 4) cut to (1, 2).
 */
START_TEST(a_prior_narrows_the_bounds) {
    const json_t *fit = shell_json(
        0, TOY "--prior 'theta=uniform(1,2)' --bandwidth 0.5 --draws 10000 --seed 1 --json");
    const double sd = sqrt(1.5 / 4);
    const double mass = (erfc(1 / sd / M_SQRT2) - erfc(2 / sd / M_SQRT2)) / 2;
    const double mean = sd * (exp(-0.5 / sd / sd) - exp(-2 / sd / sd)) / sqrt(2 * M_PI) / mass;
    assert_near(number_at(fit, "parameters.0.mean"), mean,
                4 * number_at(fit, "parameters.0.sd") / sqrt(10000));
}

START_TEST(a_nan_names_the_slot_the_values_and_the_seed) {
    const Outcome outcome = shell(HOPELESS "--seed 77 --json");
    ck_assert(outcome.status == 1 && !*outcome.out);
    assert_contains(outcome.err, "log_f returned NaN");
    assert_contains(outcome.err, "at level = ");
    assert_contains(outcome.err, "--seed 77");
}

START_TEST(a_likelihood_of_zero_is_explained) {
    const Outcome outcome = shell(HOPELESS "--seed 1 --set log_f=zero");
    ck_assert(outcome.status != 0 && outcome.status != 3 && !*outcome.out);
    assert_contains(outcome.err, "likelihood was zero");
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, help_has_examples_and_version_a_number);
    tcase_add_loop_test(tests, mistakes_are_explained, 0, COUNT_OF(mistakes));
    tcase_add_test(tests, only_the_search_path_is_searched);
    tcase_add_test(tests, a_seed_is_picked_and_reported_and_no_file_written);
    tcase_add_test(tests, missing_values_are_refused_or_counted);
    tcase_add_test(tests, a_stray_word_among_the_groups_is_noted);
    tcase_add_test(tests, a_prior_narrows_the_bounds);
    tcase_add_test(tests, a_nan_names_the_slot_the_values_and_the_seed);
    tcase_add_test(tests, a_likelihood_of_zero_is_explained);
}

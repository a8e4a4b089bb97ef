/* simulations.csv: what a kill leaves, and what another fit can make of it. */
#include <signal.h>

#include "common/process.h"
#include "common/suite.h"
#include "learned/boxes.h"

#define FIT "mlvb fit " BLACK_BOX " --set box=choosy --data data.csv --threads 1 --json "

static long lines_of(const char *path) { return strtol(shell("wc -l <%s", path).out, NULL, 10); }

START_TEST(a_kill_loses_at_most_a_batch) {
    write_text("data.csv", "s\n0.5\n");
    const json_t *whole = shell_json(0, FIT "--simulations 1000 --seed 3 --out whole");
    ck_assert_int_eq(lines_of("whole/simulations.csv"), 1001);
    assert_contains(read_text("whole/simulations.csv"), ",NaN\n");
    ck_assert_int_eq(shell("KILL_AT=700 " FIT "--simulations 1000 --seed 3 --out run").status,
                     128 + SIGKILL);
    const long kept = lines_of("run/simulations.csv") - 1;
    ck_assert_int_ge(kept, 700 - 256);
    if (_i) /* in the middle of a line */
        shell("printf '0.25,0.1' >>run/simulations.csv");
    /* One call more than is needed would be fatal. */
    const json_t *resumed =
        shell_json(0, "KILL_AT=%ld " FIT "--simulations 1000 --out run --resume", 1001 - kept);
    ck_assert(
        json_equal(json_object_get(resumed, "parameters"), json_object_get(whole, "parameters")));
    ck_assert_double_eq(number_at(resumed, "cost.inner_samples"), 1000);
    ck_assert_int_eq(shell("cmp whole/simulations.csv run/simulations.csv").status, 0);
}

/* With a flat prior the posterior is N(mean of the two values, 1 / 2). */
START_TEST(a_bank_serves_other_data_and_priors) {
    write_text("first.csv", "s\n0.5\n0\n");
    write_text("second.csv", "s\n-0.5\n0.25\n");
    shell_json(0, "mlvb fit " BLACK_BOX
                  " --data first.csv --simulations 3000 --seed 3 --out run --json");
    const json_t *result = shell_json(
        0, "mlvb fit " BLACK_BOX " --data second.csv --prior 't=normal(0,100)' --seed 4 "
           "--simulations 200 --simulations-from run/simulations.csv --out run --overwrite --json");
    const double mcse = number_at(result, "parameters.0.mcse");
    ck_assert_double_lt(mcse, 0.04); /* which 200 simulations alone could not give */
    assert_near(number_at(result, "parameters.0.mean"), -0.125, 4 * mcse);
    assert_near(number_at(result, "parameters.0.sd"), sqrt(0.5), 4 * mcse);
    ck_assert_double_eq(number_at(result, "cost.inner_samples"), 200);
    ck_assert_int_eq(lines_of("run/simulations.csv"), 3201);
}

START_TEST(a_bank_with_an_empty_column_is_refused) {
    write_text("data.csv", "s\n0.5\n");
    write_text("bank.csv", "t,s1\n0.1,\n0.7,NaN\n");
    const Outcome outcome = shell(FIT "--simulations-from bank.csv");
    ck_assert_int_eq(outcome.status, 2);
    assert_contains(outcome.err, "'s1' is missing in every row");
}

START_TEST(a_calibration_shares_one_bank) {
    write_text("data.csv", "s\n0.5\n0\n");
    const Outcome outcome =
        shell("mlvb calibrate " BLACK_BOX
              " --data data.csv --simulations 800 --repeats 4 --seed 3 --out run");
    assert_contains(outcome.out, "600 simulations, from which 4 of the fits started");
    ck_assert_double_eq(number_at(shell_json(0, "cat run/calibration.json"), "cost.inner_samples"),
                        600 + 4 * 200);
}

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, enter_scratch_folder, NULL);
    tcase_add_loop_test(tests, a_kill_loses_at_most_a_batch, 0, 2);
    tcase_add_test(tests, a_bank_serves_other_data_and_priors);
    tcase_add_test(tests, a_bank_with_an_empty_column_is_refused);
    tcase_add_test(tests, a_calibration_shares_one_bank);
}

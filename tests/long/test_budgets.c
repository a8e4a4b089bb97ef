/* --max-seconds and --max-samples. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "cli/signals.h"
#include "long/runs.h"
#include "support/stop.h"

#define DEEP " --m0 16777216 --outer-samples 8"

/* Of a run that was stopped too early for a result. Returns the samples that it took. */
static double assert_no_result(const char *budget, Outcome outcome) {
    expect(3, budget, outcome);
    assert_contains(outcome.err, "there is no result yet");
    assert_contains(outcome.err, "A whole fit would take roughly");
    ck_assert_str_eq(outcome.out, "");
    return strtod(strstr(outcome.err, "short after ") + strlen("short after "), NULL);
}

/* The same, of the result in that folder. */
static double assert_cut_short(const char *budget, Outcome outcome) {
    expect(3, budget, outcome);
    assert_contains(read_text("run/result.json"), "\"converged\": false");
    assert_contains(read_text("run/result.json"), budget);
    assert_contains(read_text("run/report.html"), "cut short");
    ck_assert(isfinite(result_number("run", "parameters.0.mean")));
    return result_number("run", "cost.inner_samples");
}

static const char *const models[] = {TROUBLED("scalar") " --method mlmc", HERDS};

START_TEST(a_budget_of_samples_is_never_passed_and_resuming_completes_the_run) {
    /* A given kernel's widening is not measured, so the fit needs every one of its samples. */
    const char *model = _i == 0 ? TROUBLED("scalar") " --bandwidth 0.1" : models[_i];
    expect(0, "", shell("mlvb fit %s --seed 2 --out unbroken", model));
    const double all = result_number("unbroken", "cost.inner_samples");
    for (uint64_t trial = 0; trial < 6; trial++) {
        const double budget = trial == 0   ? 1
                              : trial == 1 ? all - 1
                                           : (double)seeded_point(trial, all - 1);
        const Outcome outcome =
            shell("mlvb fit %s --seed 2 --out run --overwrite --max-samples %.0f", model, budget);
        const bool early = trial == 0 || (trial > 1 && !*outcome.out);
        ck_assert_double_le((early ? assert_no_result : assert_cut_short)("--max-samples", outcome),
                            budget);
        expect(0, "", shell("mlvb fit %s --out run --resume --max-samples %.0f", model, all));
        assert_same_results("unbroken", "run");
    }
}

START_TEST(measuring_the_widening_yields_to_the_budget) {
    expect(0, "", shell("mlvb fit %s --seed 2 --out unbroken", models[0]));
    const double budget = result_number("unbroken", "cost.inner_samples") - 1;
    expect(0, "", shell("mlvb fit %s --seed 2 --out run --max-samples %.0f", models[0], budget));
    ck_assert_double_le(result_number("run", "cost.inner_samples"), budget);
    expect(0, "", shell("cmp unbroken/draws.csv run/draws.csv"));
}

START_TEST(the_time_can_be_up_before_the_first_step) {
    assert_no_result("--max-seconds",
                     shell("mlvb fit %s --out run --max-seconds 1e-9", models[_i]));
}

START_TEST(budgets_end_a_run_of_deep_levels) {
    const Outcome outcome = shell("mlvb fit %s --out run --max-samples 1e6" DEEP, models[_i]);
    ck_assert_double_le(assert_no_result("--max-samples", outcome), 1e6);
    assert_no_result("--max-seconds",
                     shell("mlvb fit %s --out run --resume --max-seconds 0.1" DEEP, models[_i]));
    ck_assert_str_eq(shell("ls run").out, "checkpoint\n");
}

/* The plugin rings the alarm itself, far into a level, so the samples after it can be counted. */
START_TEST(the_alarm_is_heard_within_a_batch) {
    enum { CALL = 100000 };
    const Outcome outcome =
        shell("SIGNAL=%d AT=%d mlvb fit " TROUBLED(
                  "scalar") " --seed 2 --out run --threads 1 --max-seconds 1000" DEEP,
              SIGALRM, CALL);
    assert_near(assert_no_result("--max-seconds", outcome), CALL, 256);
}

START_TEST(rejection_that_has_accepted_nothing_says_so) {
    expect(3, "there is no result",
           shell("mlvb fit " TROUBLED("scalar") " --method abc --max-samples 1"));
}

static void request_stop(void *stop, const char *reason) { ((Stop *)stop)->reason = reason; }

START_TEST(an_interrupt_delivered_twice_is_one_request) {
    static Stop stop;
    Error error = {0};
    signals_listen(request_stop, &stop, false);
    ck_assert(may_continue(&stop, &error));
    raise(SIGINT);
    raise(SIGINT);
    ck_assert(!may_continue(&stop, &error) && error.status == STATUS_STOPPED);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, measuring_the_widening_yields_to_the_budget);
    tcase_add_loop_test(tests, a_budget_of_samples_is_never_passed_and_resuming_completes_the_run,
                        0, COUNT_OF(models));
    tcase_add_loop_test(tests, the_time_can_be_up_before_the_first_step, 0, COUNT_OF(models));
    tcase_add_loop_test(tests, budgets_end_a_run_of_deep_levels, 0, COUNT_OF(models));
    tcase_add_test(tests, the_alarm_is_heard_within_a_batch);
    tcase_add_test(tests, rejection_that_has_accepted_nothing_says_so);
    tcase_add_test(tests, an_interrupt_delivered_twice_is_one_request);
}

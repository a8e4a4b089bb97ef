/* Plugins that crash, fail or are not thread-safe. */
#include <signal.h>

#include "long/runs.h"

static const struct {
    const char *name, *report;
} faults[] = {
    {"segv", "crashed in simulate: SIGSEGV"},  {"overflow", "crashed in simulate: SIGSEGV"},
    {"abort", "crashed in simulate: SIGABRT"}, {"exit", "crashed in simulate: it called exit"},
    {"nan", "simulate returned NaN"},          {"fail", "simulate failed (the solver diverged)"}};

static const struct {
    const char *orders, *model, *options;
} scenes[] = {{"", TROUBLED("scalar"), "--threads 1"},
              {"", TROUBLED("batched"), "--threads 1"},
              {"", TROUBLED("scalar"), "--threads 4 --bandwidth 1 --step adam --inner lattice"},
              {"", TROUBLED("batched"), "--threads 4 --bandwidth 1 --step adam --inner rqmc"},
              {"ON_WORKER=1", TROUBLED("scalar"), "--threads 3"}};

static const char *find(const char *text, const char *part) {
    assert_contains(text, part);
    return strstr(text, part);
}

START_TEST(a_fault_is_reported_and_its_replay_meets_it_again) {
    const char *fault = faults[_i].name;
    const char *report = faults[_i].report;
    for (size_t k = 0; k < COUNT_OF(scenes); k++) {
        const Outcome fit = expect(1, report,
                                   shell("FAULT=%s %s mlvb fit %s %s --seed 41", fault,
                                         scenes[k].orders, scenes[k].model, scenes[k].options));
        ck_assert_uint_eq(occurrences(fit.err, "mlvb: error:"), 1);
        ck_assert_str_eq(fit.out, "");
        assert_contains(fit.err, "--seed 41");
        const char *place = find(fit.err, "at mu");
        const char *call = find(fit.err, "--call ");
        const int length = (int)strcspn(call, "\n");
        const Outcome again = expect(
            1, report, shell("FAULT=%s mlvb replay %s %.*s", fault, scenes[k].model, length, call));
        ck_assert_mem_eq(find(again.err, "at mu"), place, strcspn(place, "\n"));
        if (k == 0)
            assert_contains(
                expect(0, "", shell("mlvb replay %s %.*s", scenes[k].model, length, call)).out,
                "without a fault");
    }
}

START_TEST(a_garbled_call_is_refused) {
    const char *const words[] = {"x", "0.0.1.1.1", "5.0.1.1.1.1.0.0", "0.0.1.ffff.1.1.0.0",
                                 "0.0.1.1.1.1.0.0.0"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        expect(2, "does not describe a call",
               shell("mlvb replay " TROUBLED("scalar") " --call %s", words[i]));
    expect(2, "needs --call", shell("mlvb replay " TROUBLED("scalar")));
}

#define FIT "mlvb fit " TROUBLED("scalar") " --seed 3 --draws 400"

START_TEST(the_checkpoint_survives_a_crash) {
    expect(0, "", shell(FIT " --out unbroken"));
    expect(1, "is intact",
           shell("SIGNAL=%d AT=%.0f " FIT " --out run --checkpoint-seconds 1e-9", SIGBUS,
                 result_number("unbroken", "cost.inner_samples") / 2));
    expect(0, "", shell("test -s run/checkpoint && " FIT " --out run --resume"));
    assert_same_results("unbroken", "run");
}

START_TEST(failures_can_count_as_zero_likelihood) {
    const Outcome outcome =
        expect(0, "", shell("FAULT=fail " FIT " --on-failure zero --out unbroken"));
    const size_t failures = occurrences(outcome.err, "troubled: failing");
    char report[100];
    snprintf(report, sizeof report, "%zu of %.0f simulations failed", failures,
             result_number("unbroken", "cost.inner_samples"));
    ck_assert_uint_gt(failures, 0);
    assert_contains(read_text("unbroken/result.json"), report);
    expect(3, "", shell("FAULT=fail " FIT " --on-failure zero --out run --max-samples 5000"));
    expect(0, report, shell("FAULT=fail " FIT " --on-failure zero --out run --resume"));
    expect(1, "returned NaN", shell("FAULT=nan " FIT " --on-failure zero"));
}

/* It aborts if any slot is entered off the main thread. */
START_TEST(a_serial_plugin_gets_one_thread) {
    const char *const methods[] = {"mlmc", "vbsl", "abc"};
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        const json_t *result =
            shell_json(0, "mlvb fit " TROUBLED("serial") " --seed 3 --threads 4 --json --method %s",
                       methods[i]);
        ck_assert_double_eq(number_at(result, "settings.threads"), 1);
    }
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_fault_is_reported_and_its_replay_meets_it_again, 0,
                        COUNT_OF(faults));
    tcase_add_test(tests, a_garbled_call_is_refused);
    tcase_add_test(tests, the_checkpoint_survives_a_crash);
    tcase_add_test(tests, failures_can_count_as_zero_likelihood);
    tcase_add_test(tests, a_serial_plugin_gets_one_thread);
}

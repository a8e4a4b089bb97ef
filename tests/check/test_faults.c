/* `mlvb check` names each fault in a plugin's slots, and finds none in a sound plugin. */
#include <stdlib.h>
#include <string.h>

#include "common/process.h"
#include "common/suite.h"

#define BROKEN_DIR BUILD_DIR "/tests/broken/plugins"

static const struct {
    const char *kind, *fault, *check, *message;
} faults[] = {
    {"simulator", "crash", "outputs", "crashed with signal 11"},
    {"simulator", "hang --max-seconds 1", "outputs", "did not return within 1 s"},
    {"simulator", "exit", "outputs", "ended the process with status 0"},
    {"simulator", "rounding", "outputs", "simulate changed the floating-point mode"},
    {"simulator", "fail", "outputs", ": the solver diverged"},
    {"simulator", "reject_all", "outputs", "samples have zero likelihood"},
    {"simulator", "nan", "outputs", "simulate returned NaN in x[3], at a = "},
    {"simulator", "unwritten", "outputs", "simulate left x[99] unwritten"},
    {"simulator", "overrun", "outputs", "simulate wrote past the end of x, whose length is 100"},
    {"simulator", "underrun", "outputs", "simulate wrote before the start of x"},
    {"simulator", "scratch_overrun", "outputs", "past the end of its scratch space"},
    {"simulator", "stale_scratch", "outputs", "read scratch space that it had not written"},
    {"simulator", "overread", "outputs", "read outside an input to make x[0]"},
    {"simulator", "input", "outputs", "simulate changed its input v"},
    {"simulator", "order", "call order", "depend on the order of calls: x[0]"},
    {"simulator", "thread", "threads", "depend on the thread: x[0]"},
    {"simulator", "race", "threads", "depend on the thread: s[0] (mean)"},
    {"simulator", "summary_of_theta", "summaries", "summarize depends on theta"},
    {"simulator", "simulate_gradient", "simulate_gradient", "gives theta_bar[1] (b) = "},
    {"simulator", "summarize_gradient", "summarize_gradient", "gives x_bar[37] = 0 where"},
    {"simulator", "generate", "generator", "column 'y' that holds NaN"},
    {"latent", "first_lane", "batch size", "depend on the batch size"},
    {"latent", "large_batch", "batch size", "depend on the batch size"},
    {"latent", "zero_left_out", "outputs", "simulate_gradient left theta_bar[1] (b) unwritten"},
    {"latent", "last_factor", "outputs", "in factor 49"},
    {"latent", "adapt", "outputs", "adapt left proposal[0] unwritten"},
    {"latent", "x_bar", "log_f_gradient", "gives x_bar[0] = "},
    {"latent", "theta_bar", "log_f_gradient", "gives theta_bar[1] (b) = 0 where"},
    {"latent", "fused_value", "fused", "where simulate and log_f give"},
    {"latent", "fused_gradient", "fused gradient", "gives theta_bar[0] (a) = "},
    {"latent", "prior_gradient", "log_prior_gradient", "gives theta_bar[0] (a) = 0 where"},
    {"latent", "draw_prior", "draw_prior", "where the prior is zero"},
    {"sweep", "sum", "log_means", "with first = 0, count = 1 and points = 4"},
    {"sweep", "skip", "log_means", "with first = 7, count = 1 and"},
    {"sweep", "product", "log_means", "A product of many means underflows"},
    {"sweep", "stale", "log_means", "log_means returned NaN"},
    {"sweep", "overrun", "log_means", "wrote past the end of scratch"},
    {"sweep", "static", "log_means", "threads at once"},
    {"sweep", "fail", "log_means", "log_means failed (out of tea)"},
    {"sweep", "sizeless", "log_means", "a fit would ignore the table"},
    {"sweep", "later", "twin", "gives 2 for factor 0"},
    {"sweep", "unlike", "twin", "pairs factor 1 with 0"}};

START_TEST(a_fault_fails_its_own_check_and_no_other) {
    const json_t *result = shell_json(1, "mlvb check '%s/faulty_%s.so' --json --set fault=%s",
                                      BROKEN_DIR, faults[_i].kind, faults[_i].fault);
    const json_t *checks = json_object_get(result, "checks");
    size_t failed = 0;
    for (size_t c = 0; c < json_array_size(checks); c++) {
        const json_t *check = json_array_get(checks, c);
        if (json_is_true(json_object_get(check, "passed")))
            continue;
        failed++;
        ck_assert_str_eq(json_string_value(json_object_get(check, "name")), faults[_i].check);
        assert_contains(json_string_value(json_object_get(check, "message")), faults[_i].message);
    }
    ck_assert_uint_eq(failed, 1);
}

START_TEST(a_fit_refuses_a_wrong_sweep) {
    shell_json(0, "mlvb check '%s/faulty_sweep.so' --json", BROKEN_DIR);
    const Outcome outcome = shell(
        "mlvb fit '%s/faulty_sweep.so' --set fault=skip --inner lattice --m0 1 --iterations 5 "
        "--components 1 --seed 1",
        BROKEN_DIR);
    ck_assert_int_eq(outcome.status, 1);
    assert_contains(outcome.err, "log_means gives a log-likelihood of");
}

START_TEST(a_wrong_gradient_is_measured) {
    const Outcome outcome =
        shell("mlvb check '%s/faulty_simulator.so' --set fault=simulate_gradient", BROKEN_DIR);
    assert_contains(outcome.out, "FAULT simulate_gradient");
    assert_contains(outcome.out, "simulate give ");
    const double claimed = strtod(strstr(outcome.out, "(b) = ") + strlen("(b) = "), NULL);
    const double measured =
        strtod(strstr(outcome.out, "simulate give ") + strlen("simulate give "), NULL);
    assert_near(claimed / measured, 1.01, 1e-4);
}

static const char *const sound[] = {
    "'" BROKEN_DIR "/faulty_simulator.so' --set fault=reject_some",
    "'" BROKEN_DIR "/faulty_latent.so'",
    "gaussian --data - <\"$DATA/toy.csv\"",
    "gandk --data \"$DATA/dax.csv\"",
    "gandk --set summaries=3,1.6,0.4,1.6 --set n=200 --set simulate=full",
    "glmm --data \"$DATA/cbpp.csv\" --set family=binomial"
    " --set 'formula=cbind(incidence, size - incidence) ~ factor(period) + (1 | herd)'",
    "glmm --data \"$DATA/sleepstudy.csv\" --set family=gaussian"
    " --set 'formula=Reaction ~ Days + (Days + I(Days^2) | Subject)'"};

START_TEST(a_sound_plugin_passes) {
    const Outcome outcome = shell("mlvb check %s", sound[_i]);
    ck_assert_msg(outcome.status == 0, "%.1500s%.500s", outcome.out, outcome.err);
    assert_contains(outcome.out, "Time for a sample: ");
    assert_contains(outcome.out, "Methods: mlmc, vbil");
    assert_contains(outcome.out, "Gradient estimators: sf, rp");
}

START_TEST(wrong_input_is_not_the_plugins_fault) {
    const Outcome outcome = shell("mlvb check gandk --data \"$DATA/dax.csv\" --set colum=y");
    ck_assert_int_eq(outcome.status, 2);
    assert_contains(outcome.err, "'column'");
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_fault_fails_its_own_check_and_no_other, 0, COUNT_OF(faults));
    tcase_add_test(tests, a_fit_refuses_a_wrong_sweep);
    tcase_add_test(tests, a_wrong_gradient_is_measured);
    tcase_add_loop_test(tests, a_sound_plugin_passes, 0, COUNT_OF(sound));
    tcase_add_test(tests, wrong_input_is_not_the_plugins_fault);
}

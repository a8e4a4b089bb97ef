/* Simulators that take many values of theta at once. */
#include <dlfcn.h>
#include <stdatomic.h>

#include "common/fits.h"
#include "common/process.h"
#include "common/suite.h"
#include "support/memory.h"

#define BULK TEST_PLUGIN("bulk")
#define SYNTHETIC BULK " --method vbsl --iterations 3 --inner-samples 20 "
#define REJECTION BULK " --method abc --bandwidth 0.25 "

static const char *const methods[] = {"--method mlmc", "--method abc --draws 2000"};

/* Under the kernel, s is N(mu, 1.25). */
START_TEST(kernel_methods_find_the_exact_posterior) {
    json_t *result = finish_fit(open_fit(BULK " --bandwidth 0.25 %s", methods[_i]));
    const double mcse = number_at(result, "parameters.0.mcse");
    ck_assert_double_lt(mcse, 0.03);
    assert_near(number_at(result, "parameters.0.mean"), 1 / 2.25, 4 * mcse);
    assert_near(number_at(result, "parameters.0.sd"), sqrt(1.25 / 2.25), 4 * mcse);
    json_decref(result);
}

START_TEST(threads_change_no_digit) {
    assert_same_end(open_fit(SYNTHETIC), open_fit(SYNTHETIC "--threads 3"));
}

static size_t simulations_since_last_asked(void) {
    void *plugin = dlopen(BULK, RTLD_NOW);
    ck_assert_ptr_nonnull(plugin);
    const size_t count = atomic_exchange((atomic_size_t *)dlsym(plugin, "bulk_simulations"), 0);
    dlclose(plugin);
    return count;
}

static void run_to_the_pause(mlvb_fit *fit) {
    ck_assert_int_eq(mlvb_fit_step(fit, NULL), MLVB_STOPPED);
    ck_assert_uint_eq(progress_of(fit).samples, 100);
}

/* Finishes the fit, which must end as one that had no pause. */
static void assert_never_stopped(mlvb_fit *fit) {
    json_t *end = finish_fit(fit);
    json_t *plain = finish_fit(open_fit(SYNTHETIC));
    ck_assert(json_equal(json_object_get(end, "parameters"), json_object_get(plain, "parameters")));
    json_decref(end);
    json_decref(plain);
}

/* The pause comes in the middle of the third batch. */
START_TEST(a_stop_loses_no_simulation) {
    mlvb_fit *fit = open_fit(SYNTHETIC "--set pause_after=100");
    mlvb_fit *restored = open_fit(SYNTHETIC "--set pause_after=100");
    run_to_the_pause(restored); /* so that it will not pause again */
    ck_assert_uint_eq(simulations_since_last_asked(), 100);
    size_t length = 0;
    const void *bytes = mlvb_fit_save(restored, &length, NULL);
    ck_assert_int_eq(mlvb_fit_restore(restored, bytes, length, NULL), MLVB_OK);
    take_step(restored);
    ck_assert_uint_eq(100 + simulations_since_last_asked(), progress_of(restored).samples);

    run_to_the_pause(fit);
    take_step(fit);
    ck_assert_uint_eq(simulations_since_last_asked(), progress_of(fit).samples);

    assert_never_stopped(fit);
    assert_never_stopped(restored);
}

static const char *const zeros[] = {"reject", "infinity", "fail --on-failure zero"};

START_TEST(a_row_may_have_zero_likelihood) {
    json_t *result = finish_fit(open_fit(REJECTION "--draws 400 --set fault=%s", zeros[_i]));
    ck_assert_double_lt(number_at(result, "parameters.0.q95"), 1);
    json_decref(result);
}

static const struct {
    const char *command, *part;
} faults[] = {
    {"fit " SYNTHETIC "--set fault=fail", "failed: too large\n  at mu = "},
    {"fit " REJECTION "--set fault=fail", "\n  with seed "},
    {"fit " SYNTHETIC "--set fault=nan", "returned NaN for the summary 's'\n  at mu = "},
    {"fit " SYNTHETIC "--set fault=collapse --on-failure zero", "failed: all is lost"},
    {"fit " BULK " --inner rqmc", "makes its own random numbers"},
    {"check " BULK " --set fault=unseeded", "other seeds gave the same summaries"},
};

START_TEST(faults_are_explained) {
    const Outcome outcome = shell("mlvb %s --seed 1 2>&1", faults[_i].command);
    ck_assert(outcome.status == 1 || outcome.status == 2);
    assert_contains(outcome.out, faults[_i].part);
}

START_TEST(it_can_be_checked_and_described) {
    const Outcome outcome = shell("mlvb check " BULK " && mlvb info " BULK);
    ck_assert_int_eq(outcome.status, 0);
    assert_contains(outcome.out, "follows its seeds");
    assert_contains(outcome.out, "bulk, thread-safe");
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, kernel_methods_find_the_exact_posterior, 0, COUNT_OF(methods));
    tcase_add_test(tests, threads_change_no_digit);
    tcase_add_test(tests, a_stop_loses_no_simulation);
    tcase_add_loop_test(tests, a_row_may_have_zero_likelihood, 0, COUNT_OF(zeros));
    tcase_add_loop_test(tests, faults_are_explained, 0, COUNT_OF(faults));
    tcase_add_test(tests, it_can_be_checked_and_described);
}

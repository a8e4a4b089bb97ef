/* In one process: a fit that is saved and restored at every chance ends on the same digits. */
#include <unistd.h>
#include <wordexp.h>

#include "cli/progress.h"
#include "cli/session.h"
#include "fit/checkpoint.h"
#include "fit/state.h"
#include "long/runs.h"
#include "output/files.h"

#define TOY SHIPPED_PLUGIN("gaussian") TOY_DATA
#define PAPER TOY " --preset paper --bandwidth 0.1 --iterations 12 --outer-samples 16"
#define IN(phase) (1U << PHASE_##phase)

static const struct {
    const char *arguments;
    unsigned phases; /* some that it must pass through */
} fits[] = {
    {TROUBLED("batched"), IN(LOCATE) | IN(FREEZE) | IN(TUNE) | IN(SEARCH) | IN(AVERAGE) | IN(ELBO) |
                              IN(SIZE) | IN(CORRECT)},
    {TOY " --bandwidth 0.1", IN(LOCATE) | IN(CORRECT)},
    {HERDS, IN(SEARCH) | IN(TUNE) | IN(AVERAGE) | IN(CORRECT)},
    {HERDS " --starts 2", IN(CORRECT)},
    {PAPER " --gradient sf", IN(ASCEND)},
    {PAPER " --step adam", IN(ASCEND)},
    {TROUBLED("batched") " --method vbil --target-variance 0.5", IN(AVERAGE)},
    {TROUBLED("batched") " --method vbsl --inner-samples 16", IN(AVERAGE)},
    {TROUBLED("batched") " --method abc --draws 300", IN(FREEZE) | IN(REJECT)},
    {TROUBLED("scalar") " --starts 3 --gradient sf", IN(CORRECT)},
};

static wordexp_t words;
static Options options;
static Session session;

static void open_model(const char *arguments) {
    Error error = {0};
    setenv("MLVB_PLUGIN_PATH", BUILD_DIR "/" MLVB_PLUGIN_DIR, 1);
    ck_assert(!wordexp("mlvb fit --seed 5", &words, 0) && !wordexp(arguments, &words, WRDE_APPEND));
    options = (Options){(int)words.we_wordc, words.we_wordv, &single_process};
    ck_assert_msg(options_parse(&options, "fit", ~0U, &error) &&
                      session_open(&session, &options, &error),
                  "%s", error.message);
}

static void close_model(void) {
    session_close(&session);
    options_free(&options);
    wordfree(&words);
}

static Fit *new_fit(size_t threads) {
    Error error = {0};
    const FitLimits limits = {{&single_process, threads}, 0, true};
    Fit *fit = fit_create(&session.model, &session.settings, &limits, &error);
    ck_assert_msg(fit, "%s", error.message);
    return fit;
}

/* Frees `old`. */
static Fit *restored(Fit *old, size_t threads) {
    const Identity identity = {0};
    Text bytes = {0};
    Error error = {0};
    checkpoint_write(old, &identity, &bytes);
    fit_free(old);
    Fit *fit = new_fit(threads);
    ck_assert_msg(checkpoint_read(fit, &identity, &bytes, "it", &error), "%s", error.message);
    text_free(&bytes);
    return fit;
}

static void take_step(Fit *fit) {
    Error error = {0};
    ck_assert_msg(fit_step(fit, &error), "%s", error.message);
}

/* Frees the fit. */
static json_t *finish(Fit *fit) {
    Error error = {0};
    Result result;
    while (!fit_done(fit))
        take_step(fit);
    ck_assert_msg(fit_result(fit, NULL, true, &result, &error), "%s", error.message);
    const RunInfo info = {"plugin", options.data, &options.model, &options.table, 1, 1, ""};
    json_t *json = without_circumstances(result_json(&result, &info));
    result_free(&result);
    fit_free(fit);
    return json;
}

static void assert_same_end(Fit *fit, Fit *other) {
    json_t *broken = finish(fit);
    json_t *unbroken = finish(other);
    ck_assert(json_equal(broken, unbroken));
    json_decref(broken);
    json_decref(unbroken);
}

START_TEST(restoring_after_every_step_changes_nothing) {
    open_model(fits[_i].arguments);
    unsigned phases = 0;
    Fit *fit = restored(new_fit(1), 1);
    while (!fit_done(fit)) {
        phases |= 1U << fit->phase;
        take_step(fit);
        fit = restored(fit, 1 + fit->step % 3);
    }
    ck_assert_uint_eq(phases & fits[_i].phases, fits[_i].phases);
    assert_same_end(fit, new_fit(1));
    close_model();
}

static void assert_marked(Fit *fit, const char *reason) {
    Error error = {0};
    Result result;
    if (fit_result(fit, reason, true, &result, &error)) {
        ck_assert(!result.converged && !result.trusted && isfinite(result.marginals[0].mean));
        assert_contains(result.warnings.items[0], "--max-samples");
    } else {
        ck_assert(fit->settings.method == METHOD_ABC && error.status == STATUS_STOPPED);
    }
    result_free(&result);
}

/* A scout takes each step first, to find a budget that runs out inside it. */
START_TEST(a_step_that_is_stopped_leaves_no_mark) {
    open_model(fits[_i].arguments);
    unsigned phases = 0;
    Fit *scout = new_fit(1);
    Fit *fit = new_fit(1);
    while (!fit_done(fit)) {
        take_step(scout);
        const uint64_t after = scout->spent.tally.samples;
        const uint64_t cost = after - fit->spent.tally.samples;
        if (cost > 1) {
            const uint64_t budget = after - (uint64_t)seeded_point(fit->step, (double)cost - 1);
            Error error = {0};
            fit->estimator->max_samples = budget;
            ck_assert(!fit_step(fit, &error) && error.status == STATUS_STOPPED);
            ck_assert_uint_le(fit_progress(fit).samples, budget);
            if (!(phases & 1U << fit->phase))
                assert_marked(fit, error.message);
            phases |= 1U << fit->phase;
            fit = restored(fit, 1);
        }
        take_step(fit);
    }
    ck_assert_uint_eq(phases & fits[_i].phases, fits[_i].phases);
    assert_same_end(fit, scout);
    close_model();
}

/* What the meter writes over a fit whose every step seems to take ten seconds. */
static const char *progress_shown(bool terminal) {
    enter_scratch_folder();
    open_model(HERDS);
    const int own = dup(STDERR_FILENO);
    ck_assert(freopen("log", "w", stderr));
    Fit *fit = new_fit(1);
    Meter meter = meter_start(fit, true);
    ck_assert(!meter.terminal);
    meter.terminal = terminal;
    while (!fit_done(fit)) {
        take_step(fit);
        meter.began -= 10;
        meter_update(&meter, fit);
    }
    meter_clear(&meter);
    fflush(stderr);
    dup2(own, STDERR_FILENO);
    fit_free(fit);
    close_model();
    return read_text("log");
}

START_TEST(a_log_gets_plain_lines) {
    const char *log = progress_shown(false);
    const size_t lines = occurrences(log, "\n");
    ck_assert_uint_ge(lines, 3);
    ck_assert_uint_eq(occurrences(log, "mlvb: "), lines);
    ck_assert_uint_eq(occurrences(log, " samples/s"), lines);
    assert_contains(log, " left\n");
    ck_assert_ptr_null(strpbrk(log, "\r\033"));
}

START_TEST(a_terminal_gets_one_line_that_is_cleared) {
    const char *screen = progress_shown(true);
    assert_contains(screen, " samples/s");
    ck_assert_ptr_null(strchr(screen, '\n'));
    ck_assert_str_eq(strrchr(screen, '\r'), "\r\033[K");
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, restoring_after_every_step_changes_nothing, 0, COUNT_OF(fits));
    tcase_add_loop_test(tests, a_step_that_is_stopped_leaves_no_mark, 0, COUNT_OF(fits));
    tcase_add_test(tests, a_log_gets_plain_lines);
    tcase_add_test(tests, a_terminal_gets_one_line_that_is_cleared);
}

#include <string.h>
#include <unistd.h>

#include "cli/progress.h"
#include "common/fits.h"
#include "long/runs.h"

/* What the meter writes over a fit whose every step seems to take ten seconds. */
static const char *progress_shown(bool terminal) {
    enter_scratch_folder();
    const int own = dup(STDERR_FILENO);
    ck_assert(freopen("log", "w", stderr));
    mlvb_fit *fit = open_fit(HERDS);
    Meter meter = meter_start(fit, true);
    ck_assert(!meter.terminal);
    meter.terminal = terminal;
    while (!mlvb_fit_done(fit)) {
        take_step(fit);
        meter.began -= 10;
        meter_update(&meter, fit);
    }
    meter_clear(&meter);
    fflush(stderr);
    dup2(own, STDERR_FILENO);
    mlvb_fit_free(fit);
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
    tcase_add_test(tests, a_log_gets_plain_lines);
    tcase_add_test(tests, a_terminal_gets_one_line_that_is_cleared);
}

/* What the program plugin starts, and that none of it is left. */
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/fits.h"
#include "program/scene.h"

/* A child, and a grandchild that has left its process group and lost its parent. */
#define BREED                                                                                      \
    "trap '' INT TERM HUP\n"                                                                       \
    "sleep 200 & echo $! >> pids\n"                                                                \
    "(setsid sleep 200 & echo $! >> pids)\n"                                                       \
    "echo $$ >> pids\n"

#define AWAIT_LINES(count, file)                                                                   \
    "until [ \"$(cat " file " 2> /dev/null | wc -l)\" -ge " #count " ]; do sleep 0.1; done; "

static void assert_none_left(void) {
    const Outcome outcome = shell(
        "test -s pids || exit 2; for pid in $(cat pids); do n=0; "
        "while [ -e /proc/$pid ]; do [ $((n += 1)) -lt 1000 ] || exit 1; sleep 0.02; done; done");
    ck_assert_int_eq(outcome.status, 0);
}

/* The first batch runs alone. Two runs must be alive at once before the signal is sent. */
START_TEST(nothing_outlives_a_signal) {
    set_scene();
    write_script("[ -e begun ] || { touch begun; exec ./noisy_mean; }\n" BREED "wait");
    const Outcome outcome =
        shell(FIT "--set command=./sim.sh --set batch=8 --threads 2 & " AWAIT_LINES(
                  6, "pids") "kill -%s $!; wait $!",
              (const char *[]){"KILL", "INT", "TERM"}[_i]);
    ck_assert_int_ne(outcome.status, 0);
    ck_assert(!strstr(outcome.err, "the program"));
    assert_none_left();
}

/* They hold its output open, too. */
START_TEST(what_a_finished_program_leaves_is_killed) {
    set_scene();
    write_script(BREED "./noisy_mean");
    ck_assert_int_eq(shell("mlvb check " MODEL "--set command=./sim.sh").status, 0);
    assert_none_left();
}

START_TEST(one_job_runs_alone) {
    set_scene();
    write_script("mkdir lock || touch clash; ./noisy_mean; rmdir lock");
    shell_json(0, FIT "--set command=./sim.sh --set batch=32 --set jobs=1 --threads 4 --json");
    ck_assert_int_ne(shell("test -e clash").status, 0);
}

/* The first run answers five rows, and then stalls until it is interrupted. */
START_TEST(an_interrupt_loses_no_row_and_changes_no_digit) {
    set_scene();
    write_script("[ -e first ] && { tee -a later | ./noisy_mean; exit; }\n"
                 "head -n 6 | tee first | ./noisy_mean; echo > ready; sleep 200");
    shell(FIT "--set command=./sim.sh --threads 1 --out run & " AWAIT_LINES(
        1, "ready") "kill -INT $!; wait");
    const json_t *resumed =
        shell_json(0, FIT "--set command=./sim.sh --threads 1 --out run --resume --json");
    ck_assert_str_eq(shell("grep -Fxf first later | sort -u").out, "seed,mu\n");
    assert_same_posterior(resumed, shell_json(0, FIT "--set command=./noisy_mean --json"));
}

/* As R or Python may be: with signals blocked and ignored, files open, and a new working folder. */
START_TEST(a_host_of_the_library_hands_nothing_on) {
    set_scene();
    write_script("[ ! -e /proc/$$/fd/50 ] && sed -n 's/^Sig[BI].*:\\t//p' /proc/self/status > "
                 "masks && ./noisy_mean");
    mlvb_fit *fit = open_fit(MODEL "--set command=./sim.sh --simulations 1000");
    sigset_t blocked;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGUSR2);
    sigprocmask(SIG_BLOCK, &blocked, NULL);
    signal(SIGCHLD, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
    ck_assert(dup2(STDERR_FILENO, 50) == 50 && mkdir("elsewhere", 0700) == 0 &&
              chdir("elsewhere") == 0);
    json_decref(finish_fit(fit));
    ck_assert_int_eq(waitpid(-1, NULL, WNOHANG), -1);
    ck_assert_int_eq(chdir(".."), 0);
    char *ignored = NULL;
    ck_assert_uint_eq(strtoull(read_text("masks"), &ignored, 16), 0);
    ck_assert_uint_eq(strtoull(ignored, NULL, 16) & INT32_MAX, 0); /* glibc keeps two higher ones */
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, nothing_outlives_a_signal, 0, 3);
    tcase_add_test(tests, what_a_finished_program_leaves_is_killed);
    tcase_add_test(tests, one_job_runs_alone);
    tcase_add_test(tests, an_interrupt_loses_no_row_and_changes_no_digit);
    tcase_add_test(tests, a_host_of_the_library_hands_nothing_on);
}

/* Runs that are killed and resumed, and the checkpoints and folders that must be refused. */
#include <signal.h>

#include "long/runs.h"
#include "output/folder.h"
#include "support/archive.h"
#include "support/file.h"

#define FIT "mlvb fit " TROUBLED("scalar") " --method mlmc --draws 400"
#define KEPT FIT " --out run --resume"
#define EVERY_STEP " --checkpoint-seconds 1e-9"

/* Returns the number of calls of `simulate` that it takes. */
static double run_unbroken(double seed) {
    expect(0, "", shell(FIT " --seed %.0f --out unbroken --overwrite", seed));
    return result_number("unbroken", "cost.inner_samples");
}

static void interrupt(int signal, double call, const char *command) {
    const Outcome outcome = shell("SIGNAL=%d AT=%.0f %s", signal, call, command);
    expect(signal == SIGKILL ? 128 + SIGKILL : 3, signal == SIGKILL ? "" : "cut short", outcome);
}

static const int signals[] = {SIGINT, SIGTERM, SIGKILL};

START_TEST(a_killed_run_resumes_to_the_same_digits) {
    const double calls = run_unbroken(7);
    const char *command = signals[_i] == SIGKILL ? KEPT " --seed 7" EVERY_STEP : KEPT " --seed 7";
    for (uint64_t trial = 0; trial <= 7; trial++) {
        /* The last call comes after the last step, among the predictive draws. */
        const double call =
            trial ? (double)seeded_point(100 * (uint64_t)_i + trial, calls) : calls - 1;
        interrupt(signals[_i], call, command);
        expect(0, "", shell(KEPT " --seed 7 --threads %d", 1 + (int)trial % 3));
        assert_same_results("unbroken", "run");
        shell("rm -r run");
    }
}

static double stored_seed(void) {
    Text bytes = {0};
    Archive archive;
    uint64_t seed = 0;
    ck_assert(file_read("run/checkpoint", SIZE_MAX, &bytes, &(Error){0}) &&
              archive_open(&bytes, &archive) == ARCHIVE_SOUND);
    archive_count(&archive, "seed", &seed);
    text_free(&bytes);
    return (double)seed;
}

START_TEST(a_run_without_a_seed_keeps_its_own_through_many_stops) {
    interrupt(SIGUSR1, 100, KEPT);
    const double seed = stored_seed();
    for (uint64_t stop = 0; stop < 6; stop++)
        interrupt(signals[stop % 3], (double)seeded_point(stop, 1000), KEPT EVERY_STEP);
    const int status = shell(KEPT).status;
    expect(status, "", shell(FIT " --seed %.0f --out unbroken", seed));
    assert_same_results("unbroken", "run");
}

START_TEST(resuming_starts_afresh_without_a_checkpoint_and_repeats_a_finished_run) {
    run_unbroken(7);
    interrupt(SIGKILL, 1, KEPT " --seed 7");
    expect(1, "", shell("test -e run/checkpoint"));
    for (int again = 0; again < 2; again++) {
        expect(0, "", shell(KEPT " --seed 7"));
        assert_same_results("unbroken", "run");
    }
}

START_TEST(a_killed_overwrite_resumes_as_the_new_run) {
    run_unbroken(7);
    expect(0, "", shell(FIT " --seed 8 --out run && cp -r run old"));
    interrupt(SIGKILL, 1, FIT " --seed 7 --out run --overwrite");
    assert_same_results("old", "run");
    /* As a kill among the renames would leave it. */
    shell("cd run; mv result.json result.json.new; mv draws.csv draws.csv.new; : "
          ">checkpoint.partial");
    expect(0, "", shell(KEPT));
    assert_same_results("unbroken", "run");
    ck_assert_str_eq(shell("ls -A run").out, shell("ls -A unbroken").out);
}

static void assert_refused(const char *command, const char *reason) {
    shell("rm -rf before; cp -r run before");
    expect(2, reason, shell("%s", command));
    expect(0, "", shell("diff -r before run >&2"));
}

static void store(const Text *bytes, size_t length) {
    Error error = {0};
    ck_assert(file_write("run/checkpoint", bytes->data, length, &error));
}

START_TEST(a_damaged_checkpoint_is_refused_and_left) {
    interrupt(SIGTERM, 5000, KEPT " --seed 7");
    Text bytes = {0};
    Error error = {0};
    ck_assert(file_read("run/checkpoint", SIZE_MAX, &bytes, &error));
    for (uint64_t trial = 0; trial < 4; trial++) {
        const size_t at = (size_t)seeded_point(trial, (double)bytes.length) - 1;
        bytes.data[at] ^= 4;
        store(&bytes, bytes.length);
        assert_refused(KEPT, "is damaged");
        bytes.data[at] ^= 4;
        store(&bytes, trial ? at : 0);
        assert_refused(KEPT, "is damaged");
    }
    for (int format = CHECKPOINT_FORMAT; format <= CHECKPOINT_FORMAT + 1; format++) {
        text_free(&bytes);
        text_printf(&bytes, "mlvb checkpoint %d\n", format);
        archive_end(&(Archive){.out = &bytes});
        store(&bytes, bytes.length);
        assert_refused(KEPT, format == CHECKPOINT_FORMAT ? "is damaged" : "a later mlvb");
    }
    text_free(&bytes);
}

START_TEST(a_foreign_checkpoint_is_refused_and_left) {
    interrupt(SIGTERM, 5000, KEPT " --seed 7");
    write_text("other.csv", "y\n1\n2\n");
    assert_refused("mlvb fit " TROUBLED("serial") " --draws 400 --out run --resume",
                   "another plugin");
    assert_refused(
        "mlvb fit " TROUBLED_PLUGIN("scalar") " --data other.csv --draws 400 --out run --resume",
        "other data");
    assert_refused(KEPT " --set shift=1", "other model settings");
    assert_refused(KEPT " --prior 'mu=normal(0,3)'", "or priors");
    assert_refused(KEPT " --bandwidth 0.3", "other method settings");
    assert_refused(KEPT " --at mu=1", "other method settings");
    assert_refused(KEPT " --seed 8", "another seed");
    assert_refused(FIT " --out run", "--resume");
}

START_TEST(two_runs_cannot_write_one_folder) {
    enter_scratch_folder();
    Error error = {0};
    Folder *held = folder_claim("run", false, &error);
    assert_refused(KEPT, "another run is writing");
    assert_refused(FIT " --out run --overwrite", "another run is writing");
    folder_release(held);
    expect(0, "", shell(KEPT " --seed 7"));
}

START_TEST(a_full_disk_loses_no_earlier_file) {
    run_unbroken(7);
    interrupt(SIGTERM, 5000, KEPT " --seed 7");
    shell("cp -r run before");
    assert_contains(
        expect(1, "cannot write 'run/checkpoint'", shell("ulimit -f 2; " KEPT " --quiet")).out,
        "mu");
    expect(1, "cannot write 'run/checkpoint.new'",
           shell("ulimit -f 2; " FIT " --out run --overwrite"));
    expect(0, "", shell("diff -r before run >&2"));
    expect(0, "", shell(KEPT));
    assert_same_results("unbroken", "run");
}

/* In blocks of 512 bytes: room for the first checkpoint alone, and then for all but the results. */
START_TEST(an_overwrite_keeps_the_earlier_checkpoint_until_its_results_are_safe) {
    run_unbroken(7);
    interrupt(SIGKILL, 1, FIT " --seed 7 --out first --overwrite");
    const char *room = _i ? "unbroken" : "first";
    expect(0, "", shell(FIT " --seed 8 --out run && cp -r run before"));
    expect(1, "cannot write",
           shell("ulimit -f $(($(wc -c <%s/checkpoint) / 512 + 1)); " FIT
                 " --seed 7 --out run --overwrite --json >/dev/null",
                 room));
    expect(0, "", shell("diff -r -x checkpoint.new before run >&2"));
    expect(0, "", shell(KEPT));
    assert_same_results(_i ? "unbroken" : "before", "run");
    expect(0, "", shell("test ! -e run/checkpoint.new"));
}

START_TEST(a_closed_pipe_loses_no_result) {
    run_unbroken(7);
    expect(1, "standard output: Broken pipe",
           shell("mkfifo pipe; exec 3<>pipe 4>pipe 3<&-; " KEPT " --seed 7 >&4"));
    assert_same_results("unbroken", "run");
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_killed_run_resumes_to_the_same_digits, 0, COUNT_OF(signals));
    tcase_add_test(tests, a_run_without_a_seed_keeps_its_own_through_many_stops);
    tcase_add_test(tests, resuming_starts_afresh_without_a_checkpoint_and_repeats_a_finished_run);
    tcase_add_test(tests, a_killed_overwrite_resumes_as_the_new_run);
    tcase_add_test(tests, a_damaged_checkpoint_is_refused_and_left);
    tcase_add_test(tests, a_foreign_checkpoint_is_refused_and_left);
    tcase_add_test(tests, two_runs_cannot_write_one_folder);
    tcase_add_test(tests, a_full_disk_loses_no_earlier_file);
    tcase_add_loop_test(tests, an_overwrite_keeps_the_earlier_checkpoint_until_its_results_are_safe,
                        0, 2);
    tcase_add_test(tests, a_closed_pipe_loses_no_result);
}

/* mlvb-mpi, on this machine alone. */
#include <signal.h>
#include <unistd.h>

#include "long/runs.h"

#define MPIRUN "mpirun --oversubscribe --bind-to none --host localhost"
/* Without the second that mpirun gives the other ranks when one has ended badly. */
#define BRISK MPIRUN " --mca odls_base_sigkill_timeout 0"
#define SERIAL " fit " TROUBLED("serial") " --method mlmc --seed 4 --draws 400"

static void keep_to_this_machine(void) {
    static const char *const settings[][2] = {
        {"OMPI_MCA_pml", "ob1"},
        {"OMPI_MCA_btl", "self,vader"},
        {"OMPI_MCA_btl_vader_single_copy_mechanism", "none"},
        {"OMPI_MCA_oob_tcp_if_include", "lo"},
        {"OMPI_MCA_plm", "isolated"},
        {"OMPI_MCA_mpi_yield_when_idle", "1"},
        {"ASAN_OPTIONS", "detect_leaks=0"}}; /* Open MPI has leaks of its own */
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        setenv(settings[i][0], settings[i][1], 1);
    if (geteuid() == 0) {
        setenv("OMPI_ALLOW_RUN_AS_ROOT", "1", 1);
        setenv("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1", 1);
    }
}

START_TEST(mlvb_itself_does_not_link_mpi) {
    const char *libraries = expect(0, "", shell("ldd " BUILD_DIR "/bin/mlvb")).out;
    assert_contains(libraries, "libgsl");
    ck_assert_ptr_null(strstr(libraries, "libmpi"));
}

START_TEST(ranks_and_threads_give_the_same_digits) {
    const int ranks = _i;
    expect(0, "", shell("mlvb fit " HERDS " --seed 4 --out alone"));
    expect(0, "",
           shell(BRISK " -n %d mlvb-mpi fit " HERDS " --seed 4 --threads 2 --out run", ranks));
    ck_assert_double_eq(result_number("run", "settings.ranks"), ranks);
    assert_same_results("alone", "run");
}

/* The first rank trains some of the networks, and the second the rest. */
START_TEST(ranks_learn_the_same_likelihood) {
#define LEARNED " fit " TROUBLED("serial") " --simulations 600 --seed 4"
    expect(0, "", shell("mlvb" LEARNED " --threads 1 --out alone"));
    expect(0, "", shell(BRISK " -n 2 mlvb-mpi" LEARNED " --threads 2 --out run"));
    assert_same_results("alone", "run");
}

START_TEST(ranks_filter_the_same_particles) {
    const char *model = "ricker --data " DATA_DIR "/ricker.csv --seed 4 --draws 400";
    expect(0, "", shell("mlvb fit %s --out alone", model));
    expect(0, "", shell(BRISK " -n 2 mlvb-mpi fit %s --out run", model));
    assert_same_results("alone", "run");
    expect(0, "", shell("cmp alone/states.csv run/states.csv"));
}

/* Standard input reaches rank 0 alone, and one rank alone is told to stop. */
START_TEST(a_stopped_job_prints_all_and_resumes_on_other_ranks) {
#define PIPED                                                                                      \
    " fit " TROUBLED_PLUGIN("scalar") " --method mlmc --data - --seed 4 --json <$DATA/toy.csv"
    expect(0, "", shell("mlvb" PIPED " --out alone"));
    /* Rank 1 makes half of the calls, so this is well after the search. */
    const double call = result_number("alone", "cost.inner_samples") / 4;
    const json_t *stopped = shell_json(
        3, "ON_RANK=1 SIGNAL=%d AT=%.0f " BRISK " -n 2 mlvb-mpi" PIPED " --threads 2 --out run",
        SIGTERM, call);
    ck_assert(json_is_false(json_object_get(stopped, "converged")));
    shell_json(0, "unset OMP_NUM_THREADS; " BRISK " -n 3 mlvb-mpi" PIPED " --out run --resume");
    assert_same_results("alone", "run");
    ck_assert_double_le(result_number("run", "settings.threads"),
                        fmax((double)sysconf(_SC_NPROCESSORS_ONLN) / 3, 1));
}

/* The second rank lives to raise its signal only if it is given a fair share of the calls. */
START_TEST(a_serial_plugin_is_shared_among_ranks_and_a_crash_ends_them_all) {
    expect(0, "", shell("mlvb" SERIAL " --out alone"));
    const double calls = result_number("alone", "cost.inner_samples");
    const Outcome crashed =
        expect(1, "crashed in simulate: SIGSEGV",
               shell("ON_RANK=1 SIGNAL=%d AT=%.0f " BRISK " -n 2 mlvb-mpi" SERIAL
                     " --out run --checkpoint-seconds 1e-9",
                     SIGSEGV, 0.45 * calls));
    ck_assert_uint_eq(occurrences(crashed.err, "mlvb: error:"), 1);
    expect(0, "", shell("test -s run/checkpoint && mlvb" SERIAL " --out run --resume"));
    assert_same_results("alone", "run");
}

static const struct {
    const char *command, *report;
    int status;
} failures[] = {
    {"FAULT=fail " BRISK " -n 3 mlvb-mpi" SERIAL, "the solver diverged", 1},
    {"FAULT=nan ON_RANK=1 " BRISK " -n 2 mlvb-mpi" SERIAL, "--call ", 1},
    {"FAULT=prior ON_RANK=1 " BRISK " -n 2 mlvb-mpi" SERIAL, "log_prior returned NaN", 1},
    {BRISK " -n 1 mlvb-mpi" SERIAL " : -n 1 mlvb-mpi fit " TROUBLED("scalar"),
     "rank 1 has another build", 2},
};

START_TEST(a_failure_ends_the_job_with_one_message) {
    const Outcome outcome =
        expect(failures[_i].status, failures[_i].report, shell("%s", failures[_i].command));
    ck_assert_uint_eq(occurrences(outcome.err, "mlvb: error:"), 1);
}

/* The run would take hours. Its lock shows that it has begun. */
START_TEST(sigterm_to_mpirun_leaves_a_checkpoint) {
#define ENDLESS SERIAL " --m0 16777216 --out run --resume"
    shell(MPIRUN
          " -n 2 mlvb-mpi" ENDLESS
          " & until [ -e run/.mlvb-lock ] || ! kill -0 $!; do sleep 0.05; done; kill $!; wait");
    expect(3, "--max-samples", shell("test -s run/checkpoint && mlvb" ENDLESS " --max-samples 1"));
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, mlvb_itself_does_not_link_mpi);
    if (!WITH_MPI)
        return;
    keep_to_this_machine();
    tcase_add_loop_test(tests, ranks_and_threads_give_the_same_digits, 1, 4);
    tcase_add_test(tests, ranks_filter_the_same_particles);
    tcase_add_test(tests, ranks_learn_the_same_likelihood);
    tcase_add_test(tests, a_stopped_job_prints_all_and_resumes_on_other_ranks);
    tcase_add_test(tests, a_serial_plugin_is_shared_among_ranks_and_a_crash_ends_them_all);
    tcase_add_loop_test(tests, a_failure_ends_the_job_with_one_message, 0, COUNT_OF(failures));
    tcase_add_test(tests, sigterm_to_mpirun_leaves_a_checkpoint);
}

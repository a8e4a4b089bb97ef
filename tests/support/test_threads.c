/* How many threads a fit takes by default. The control groups are files in a scratch folder. */
#include "common/process.h"
#include "common/suite.h"
#include "support/attributes.h"
#include "support/cgroup.h"

#define QUOTA(folder, value) "echo " value " >" folder "/cpu.cfs_quota_us; "
#define PERIOD(folder) "echo 100000 >" folder "/cpu.cfs_period_us; "

static const struct {
    const char *groups, *files;
    double cores;
} cases[] = {
    {"0::/\n", "echo 150000 100000 >cpu.max", 1.5},
    {"0::/\n", "echo max 100000 >cpu.max", INFINITY},
    {"0::/a/b\n", "echo 400000 100000 >a/b/cpu.max; echo 100000 50000 >a/cpu.max", 2},
    {"4:cpuset:/a\n3:cpu,cpuacct:/docker/x\n0::/\n", QUOTA("cpu", "300000") PERIOD("cpu"), 3},
    {"3:cpu:/a\n", QUOTA("cpu/a", "50000") PERIOD("cpu/a") QUOTA("cpu", "-1") PERIOD("cpu"), 0.5},
    {"4:cpuset:/a\n", QUOTA("cpu/a", "50000") PERIOD("cpu/a"), INFINITY},
    {"nonsense\n0::/\n", "echo 100000 >cpu.max", INFINITY},
};

START_TEST(the_tightest_quota_is_found) {
    ck_assert_int_eq(shell("mkdir -p proc/self sys/fs/cgroup && cd sys/fs/cgroup &&"
                           "mkdir -p a/b cpu/a && %s",
                           cases[_i].files)
                         .status,
                     0);
    write_text("proc/self/cgroup", cases[_i].groups);
    ck_assert_double_eq(cgroup_cpu_quota("."), cases[_i].cores);
}

static double threads_under(const char *environment) {
    const json_t *result =
        shell_json(0, "env %s mlvb fit gaussian --data $DATA/toy.csv --seed 1 --json", environment);
    return number_at(json_object_get(result, "settings"), "threads");
}

START_TEST(an_absurd_number_of_threads_is_ignored) {
    ck_assert_double_eq(threads_under("OMP_NUM_THREADS=3"), 3);
    const double usual = threads_under("-u OMP_NUM_THREADS");
    ck_assert_double_eq(threads_under("OMP_NUM_THREADS=100000"), usual);
    ck_assert_double_eq(threads_under("OMP_NUM_THREADS=4294967296"), usual);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_tightest_quota_is_found, 0, COUNT_OF(cases));
    tcase_add_test(tests, an_absurd_number_of_threads_is_ignored);
}

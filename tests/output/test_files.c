#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "common/process.h"
#include "common/suite.h"
#include "output/example.h"
#include "output/tables.h"

static void assert_refused(const char *path, bool may_replace, const char *cause) {
    Error error = {0};
    ck_assert_ptr_null(folder_claim(path, may_replace, &error));
    ck_assert_int_eq(error.status, STATUS_USAGE);
    assert_contains(error.message, cause);
}

START_TEST(a_folder_has_one_writer) {
    enter_scratch_folder();
    Folder *folder = folder_claim("a/b/", false, &(Error){0});
    ck_assert(folder);
    assert_refused("a/b", true, "another run is writing");
    assert_refused("a/./b", true, "another run is writing");
    folder_release(folder);
    ck_assert_str_eq(shell("ls -A a").out, "");
}

START_TEST(refuses_folders_that_will_not_do) {
    shell("mkdir fit cut mine && touch fit/result.json cut/checkpoint mine/notes.txt file");
    assert_refused("fit", false, "--overwrite");
    assert_refused("cut", false, "--resume");
    assert_refused("file", true, "Not a directory");
    assert_refused("file/run", true, "Not a directory");
    assert_refused("", true, "cannot write");
    Folder *folder = folder_claim("mine", false, &(Error){0});
    ck_assert(folder);
    folder_release(folder);
    ck_assert_str_eq(shell("ls -A fit mine").out, "fit:\nresult.json\n\nmine:\nnotes.txt\n");
}

START_TEST(a_replaced_run_leaves_nothing_stale) {
    Example *example = example_create(1);
    Effects *effects = &example->result.effects;
    *effects = (Effects){.names = {(char *[]){"Intercept", "age", "Intercept", "age"}, 4},
                         .groups = {(char *[]){"-3", "-3", "@SUM(A1)", "@SUM(A1)"}, 4},
                         .mean = (double[]){1, 2, 3, 4},
                         .sd = (double[]){0.5, 0.25, 0.125, NAN}};
    example_write(example, "run", true);
    ck_assert_str_eq(read_text("run/effects.csv"),
                     "group,effect,mean,sd\n-3,Intercept,1,0.5\n-3,age,2,0.25\n"
                     "'@SUM(A1),Intercept,3,0.125\n'@SUM(A1),age,4,NaN\n");
    assert_contains(read_text("run/stan.csv"), " output_samples = 1000\n");
    assert_contains(read_text("run/stan.csv"), "\nlp__,log_p__,log_g__,p0\n");
    assert_contains(read_text("run/stan.csv"), "\n0,0,0,1\n0,0,0,");
    shell("touch run/calibration.json run/notes.txt");
    *effects = (Effects){0};
    example_write(example, "run", false);
    ck_assert_str_eq(shell("ls -A run | xargs").out,
                     "draws.csv notes.txt report.html result.json trace.csv\n");
    example_free(example);
}

START_TEST(a_full_disk_loses_nothing) {
    Example *example = example_create(2);
    example_write(example, "run", true);
    const char *before = shell("cksum run/*").out;
    Error error = {0};
    Folder *folder = folder_claim("run", true, &error);
    const RunInfo info = {0};
    example->result.elbo.value = 1;
    /* result.json fits, and draws.csv does not. */
    struct rlimit limit;
    getrlimit(RLIMIT_FSIZE, &limit);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){20000, limit.rlim_max});
    const bool written = result_write(folder, &example->result, &info, false, &error);
    setrlimit(RLIMIT_FSIZE, &limit);
    folder_release(folder);
    ck_assert(!written && error.status == STATUS_FAILED);
    assert_contains(error.message, "draws.csv");
    ck_assert_str_eq(shell("cksum run/*").out, before);
    example_free(example);
}

START_TEST(draws_keep_every_bit) {
    Example *example = example_create(100);
    double *draws = example->result.draws;
    const size_t count = 100 * (size_t)EXAMPLE_DRAWS;
    Stream stream = stream_open(key_from_seed(2), 0);
    /* Just above a power of ten, 17 digits have least to spare. */
    for (size_t i = 0; i < count; i++)
        draws[i] = (i % 2 ? -1 : 1) * pow(10, (double)(i % 27) - 8) *
                   (i % 3 ? 1 + 0.03 * stream_normal(&stream) : 10 * stream_uniform(&stream));
    memcpy(draws, (const double[]){0, 1, 100, 0.001, 1e15, 5e-324}, 6 * sizeof *draws);
    Text csv = {0};
    draws_csv(&example->result, &csv);
    char *rest = strchr(csv.data, '\n');
    assert_contains(rest, "\n0,1,100,0.001,");
    size_t wrong = 0;
    for (size_t i = 0; i < count; i++)
        wrong += strtod(rest + 1, &rest) != draws[i];
    ck_assert_uint_eq(wrong, 0);
    ck_assert_str_eq(rest, "\n");
    text_free(&csv);
    example_free(example);
}

START_TEST(json_has_the_documented_keys) {
    Example *example = example_create(2);
    example_write(example, "run", false);
    const json_t *json = shell_json(0, "cat run/result.json");
    const struct {
        const char *path;
        double value;
    } expected[] = {{"format", 1},
                    {"parameters.1.q95", 2.1645},
                    {"parameters.0.mcse", 0.003},
                    {"variational.mean.1", log(2)},
                    {"variational.cov.0.1", 0.1 * 0.001},
                    {"elbo.se", 0.02},
                    {"log_evidence.value", -12.25},
                    {"pareto_k", 0.21},
                    {"ess", 1234.4},
                    {"kernel.observed.1", 1.9},
                    {"kernel.covariance.1.1", 0.04 + 1.0 / 900},
                    {"cost.inner_samples", 1234567},
                    {"settings.m0", 4},
                    {"settings.seed", 7}};
    for (size_t i = 0; i < COUNT_OF(expected); i++)
        assert_near(number_at(json, expected[i].path), expected[i].value, 1e-15);
    ck_assert(json_is_null(json_object_get(json, "acceptance_rate")));
    const json_t *scales = json_object_get(json_object_get(json, "variational"), "scales");
    ck_assert_str_eq(json_string_value(json_array_get(scales, 1)), "log");
    example_free(example);
}

START_TEST(json_marks_what_does_not_exist) {
    Example *example = example_create(1);
    example_make_latent(example);
    example->result.q.p = 0;
    example->result.elbo.value = -INFINITY;
    example->result.asked.seed = UINT64_MAX;
    example_write(example, "run", false);
    const json_t *json = shell_json(0, "cat run/result.json");
    const char *keys[] = {"variational", "elbo", "kernel"};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        ck_assert(json_is_null(json_object_get(json, keys[i])));
    assert_contains(read_text("run/result.json"), "\"seed\": \"18446744073709551615\"");
    example_free(example);
}

START_TEST(names_stay_text) {
    Example *example = example_create(COUNT_OF(hostile_names));
    for (size_t j = 0; j < COUNT_OF(hostile_names); j++)
        example_rename(example, j, hostile_names[j]);
    example_write(example, "run", false);
    assert_contains(read_text("run/draws.csv"), ",\"'=cmd|' /C calc'!A0\",\"a,\"\"b\"\"\nc\",");
    const json_t *parameters = json_object_get(shell_json(0, "cat run/result.json"), "parameters");
    for (size_t j = 0; j < COUNT_OF(hostile_names); j++)
        ck_assert_str_eq(json_string_value(json_object_get(json_array_get(parameters, j), "name")),
                         j + 1 < COUNT_OF(hostile_names) ? hostile_names[j]
                                                         : "bad\uFFFD\uFFFD\uFFFD");
    example_free(example);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_folder_has_one_writer);
    tcase_add_test(tests, refuses_folders_that_will_not_do);
    tcase_add_test(tests, a_replaced_run_leaves_nothing_stale);
    tcase_add_test(tests, a_full_disk_loses_nothing);
    tcase_add_test(tests, draws_keep_every_bit);
    tcase_add_test(tests, json_has_the_documented_keys);
    tcase_add_test(tests, json_marks_what_does_not_exist);
    tcase_add_test(tests, names_stay_text);
}

/* What the second release froze, in the folder `second`. Each of its `runs` has the arguments of a
 * fit, its result files, and a checkpoint from each stage that it passed through. */
#include <glob.h>
#include <string.h>

#include "common/process.h"
#include "common/suite.h"
#include "support/attributes.h"

#define FROZEN SOURCE_DIR "/tests/released/second"

/* As a binary of that time was built, and as its source is built today. */
static const char *const headers[] = {FROZEN "/include", SOURCE_DIR "/sdk/include"};
static const char *const kinds[] = {"CLOSED_FORM", "BULK", "STATES"};

static void assert_succeeds(Outcome outcome) {
    ck_assert_msg(outcome.status == 0, "%.1000s%.1000s", outcome.out, outcome.err);
}

START_TEST(a_plugin_of_each_kind_keeps_working) {
    const size_t kind = (size_t)_i / COUNT_OF(headers);
    assert_succeeds(shell("cc -O1 -shared -fPIC -I'%s' -DKIND=%s -o model.so " FROZEN
                          "/kinds.c " FROZEN "/layout.c -lm",
                          headers[(size_t)_i % COUNT_OF(headers)], kinds[kind]));
    write_text("y.csv", "y\n1.5\nNA\n");
    const char *data = kind == 2 ? "--data y.csv" : "";
    shell_json(0, "mlvb check ./model.so %s --json", data);
    const json_t *result = shell_json(0, "mlvb fit ./model.so %s --seed 1 --json", data);
    const double sd = sqrt(4.0 / 3);
    const double error =
        fmax(number_at(result, "parameters.0.mcse"), sd / sqrt(number_at(result, "ess")));
    assert_near(number_at(result, "parameters.0.mean"), 1, 4 * error);
    assert_near(number_at(result, "parameters.0.sd"), sd, 4 * error);
}

START_TEST(a_program_keeps_working_with_the_library) {
    assert_succeeds(shell("cc -I'%s' -o program " FROZEN "/program.c -L" BUILD_DIR
                          "/lib -lmlvb -Wl,-rpath," BUILD_DIR "/lib " SANITIZERS,
                          headers[_i]));
    assert_contains(shell("./program").out, "theta = 0.");
    const Outcome lost = shell("nm -D --defined-only " BUILD_DIR "/lib/libmlvb.so.1 | "
                               "cut -d ' ' -f 3 | grep -vxFf - " FROZEN "/symbols.txt");
    ck_assert_str_eq(lost.out, "");
    ck_assert_int_eq(lost.status, 1);
}

START_TEST(every_command_keeps_its_options) {
    const Outcome lost = shell("while read -r command options; do for option in $options; do "
                               "mlvb $command --help | grep -qE -e \"^  $option( |$)\" || "
                               "echo $command $option; done; done <" FROZEN "/options.txt");
    assert_succeeds(lost);
    ck_assert_str_eq(lost.out, "");
}

static const char *const runs[] = {"kernel", "learned", "logistic", "mixture", "nested", "states"};

/* Every key of the stored result is there still, and has the same type unless it was null. */
static void assert_same_shape(const json_t *now, json_t *then, const char *name) {
    ck_assert_msg(now, "the key '%s' is gone", name);
    ck_assert_msg(json_is_null(then) || json_typeof(now) == json_typeof(then) ||
                      (json_is_boolean(now) && json_is_boolean(then)),
                  "the key '%s' has another type", name);
    if (json_array_size(now) > 0 && json_array_size(then) > 0)
        assert_same_shape(json_array_get(now, 0), json_array_get(then, 0), name);
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(then, key, value) {
        assert_same_shape(json_object_get(now, key), value, key);
    }
}

static void assert_same_posterior(const json_t *now, const json_t *then) {
    const json_t *stored = json_object_get(then, "parameters");
    for (size_t j = 0; j < json_array_size(stored); j++) {
        const json_t *old = json_array_get(stored, j);
        const json_t *new = json_array_get(json_object_get(now, "parameters"), j);
        const double error =
            fmax(number_at(old, "mcse"), number_at(old, "sd") / sqrt(number_at(then, "ess")));
        assert_near(number_at(new, "mean"), number_at(old, "mean"), 4 * M_SQRT2 * error);
    }
}

/* A later release may take other steps from a checkpoint, so only a finished one fixes digits. */
START_TEST(every_checkpoint_resumes) {
    json_t *then = shell_json(0, "cat " FROZEN "/runs/%s/result.json", runs[_i]);
    glob_t found;
    const char *pattern = shell("printf %%s '" FROZEN "/runs/%s/*.checkpoint'", runs[_i]).out;
    ck_assert(glob(pattern, 0, NULL, &found) == 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const json_t *now = shell_json(
            0,
            "mkdir run%zu && cp %s run%zu/checkpoint && out=$PWD/run%zu && cd $DATA && "
            "eval mlvb fit \"$(cat " FROZEN "/runs/%s/arguments)\" --resume --json --out $out",
            i, found.gl_pathv[i], i, i, runs[_i]);
        assert_same_shape(now, then, runs[_i]);
        assert_same_posterior(now, then);
        if (strstr(found.gl_pathv[i], "/done.checkpoint"))
            assert_near(number_at(now, "parameters.0.mean"), number_at(then, "parameters.0.mean"),
                        1e-7 * number_at(then, "parameters.0.sd"));
    }
    globfree(&found);
}

START_TEST(a_stored_result_opens) {
    const json_t *then =
        shell_json(0, "cp -r " FROZEN "/runs/%s a && cp -r a b && cat a/result.json", runs[_i]);
    assert_near(number_at(shell_json(0, "mlvb compare a b --json"), "runs.0.log_evidence.value"),
                number_at(then, "log_evidence.value"), 0);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_plugin_of_each_kind_keeps_working, 0,
                        COUNT_OF(kinds) * COUNT_OF(headers));
    tcase_add_loop_test(tests, a_program_keeps_working_with_the_library, 0, COUNT_OF(headers));
    tcase_add_test(tests, every_command_keeps_its_options);
    tcase_add_loop_test(tests, every_checkpoint_resumes, 0, COUNT_OF(runs));
    tcase_add_loop_test(tests, a_stored_result_opens, 0, COUNT_OF(runs));
}

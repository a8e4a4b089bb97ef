/* Each folder of checkpoints-1 is one run of the first release: its arguments, its result, and a
 * checkpoint from each phase that it passed through. */
#include <glob.h>

#include "common/process.h"
#include "common/suite.h"

#define STORED SOURCE_DIR "/tests/released/checkpoints-1/"

static const char *const runs[] = {"kernel",        "bandwidth", "starts",   "latent",
                                   "latent-starts", "paper-sf",  "paper-rp", "adam",
                                   "vbil",          "vbsl",      "abc",      "gandk"};

/* Another build of libm may round otherwise, and a fit carries that on. */
static const double ROUNDING = 1e-7;

static void assert_same_figures(const json_t *now, json_t *then, const char *name) {
    const char *key = NULL;
    json_t *value = NULL;
    ck_assert_msg(now && json_typeof(now) == json_typeof(then), "%s has changed", name);
    if (json_is_number(then))
        assert_near_at(__FILE__, __LINE__, name, json_number_value(now), json_number_value(then),
                       ROUNDING * (1 + fabs(json_number_value(then))));
    for (size_t i = 0; i < json_array_size(then); i++)
        assert_same_figures(json_array_get(now, i), json_array_get(then, i), name);
    json_object_foreach(then, key, value) {
        assert_same_figures(json_object_get(now, key), value, key);
    }
}

static json_t *frozen_result(const char *run) {
    json_t *result = shell_json(0, "cat " STORED "%s/result.json", run);
    json_object_del(json_object_get(result, "cost"), "seconds");
    json_object_del(result, "warnings"); /* whose words may improve */
    return result;
}

START_TEST(every_checkpoint_resumes_to_its_result) {
    json_t *then = frozen_result(runs[_i]);
    const int status = json_is_true(json_object_get(then, "trusted")) ? 0 : 3;
    glob_t found;
    ck_assert(
        !glob(shell("printf '%%s' '" STORED "%s/*.checkpoint'", runs[_i]).out, 0, NULL, &found));
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const json_t *now =
            shell_json(status,
                       "run=$PWD/run%zu && mkdir $run && cp %s $run/checkpoint && cd $DATA && "
                       "eval mlvb fit \"$(cat " STORED
                       "%s/arguments)\" --threads 1 --resume --json --out $run",
                       i, found.gl_pathv[i], runs[_i]);
        assert_same_figures(now, then, found.gl_pathv[i]);
    }
    globfree(&found);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, every_checkpoint_resumes_to_its_result, 0, COUNT_OF(runs));
}

/* What was built against, written for or stored by a release keeps working. */
#include "common/models.h"
#include "common/process.h"
#include "common/suite.h"
#include "support/attributes.h"

#define BUILT BUILD_DIR "/tests/released/"
#define STORED SOURCE_DIR "/tests/released/runs/"

static const char *const headers[] = {"frozen", "current"};

static void assert_posterior(const json_t *result, double mean, double sd, double log_evidence) {
    const double error = sd / sqrt(number_at(result, "ess"));
    assert_near(number_at(result, "parameters.0.mean"), mean, 4 * error);
    assert_near(number_at(result, "parameters.0.sd"), sd, 4 * error);
    assert_near(number_at(result, "log_evidence.value"), log_evidence,
                4 * number_at(result, "log_evidence.se"));
}

/* Of n values with this sum and sum of squares, each N(mu, v), where mu ~ N(0, 4). */
static void assert_normal_mean(const json_t *result, double n, double sum, double squares, double v,
                               double log_share) {
    const double precision = n / v + 0.25;
    const double mean = sum / v / precision;
    assert_posterior(result, mean, 1 / sqrt(precision),
                     log_share - (n * log(2 * M_PI * v) + log(4 * precision) + squares / v -
                                  precision * mean * mean) /
                                     2);
}

START_TEST(a_latent_model_keeps_working) {
    write_text("y.csv", "group,y\na,1\nb,2\nb,-1\nc,0\nc,3\nc,1\n");
    const char *options = "--data y.csv --set tau=0.5 --seed 1 --json";
    shell_json(0, "mlvb check " BUILT "latent_%s.so %s", headers[_i], options);
    const json_t *result =
        shell_json(0, "mlvb fit " BUILT "latent_%s.so %s --out run", headers[_i], options);
    assert_normal_mean(result, 6, 6, 16, 1.25, 0);
    assert_contains(read_text("run/effects.csv"), "\nc,first,");
}

START_TEST(a_simulator_keeps_working) {
    shell_json(0, "mlvb check " BUILT "simulator_%s.so --json", headers[_i]);
    const json_t *result = shell_json(
        0, "mlvb fit " BUILT "simulator_%s.so --bandwidth 1 --seed 1 --json", headers[_i]);
    assert_normal_mean(result, 1, 1.5, 2.25, 4, log(0.5));
    assert_contains(shell("mlvb simulate " BUILT "simulator_%s.so", headers[_i]).out, "y\n");
}

/* Both were stopped by --max-samples: the toy while averaging, and Six City while correcting. */
static json_t *resume(const char *run, const char *model) {
    json_t *result = shell_json(0,
                                "cp -r " STORED "%s run && "
                                "mlvb fit %s --isa portable --out run --resume --json",
                                run, model);
    const Outcome kept = shell("head -n $(wc -l <" STORED "%s/trace.csv) run/trace.csv | "
                               "cmp - " STORED "%s/trace.csv",
                               run, run);
    ck_assert_msg(kept.status == 0, "the stored steps were lost: %s", kept.out);
    return result;
}

START_TEST(a_simulators_checkpoint_resumes) {
    assert_posterior(resume("toy", "gaussian --data $DATA/toy.csv --bandwidth 0.5 --draws 400"), 0,
                     toy_sd(0.5), toy_log_evidence(0.5));
}

START_TEST(a_latent_models_checkpoint_resumes) {
    assert_posterior(resume("sixcity", "glmm --data $DATA/sixcity.csv --draws 400 " SIX_CITY_MODEL),
                     -3.138, 0.224, SIX_CITY_LOG_EVIDENCE);
}

static void assert_keeps_keys(const json_t *now, json_t *then) {
    const char *key = NULL;
    json_t *value = NULL;
    if (json_array_size(then) && json_array_size(now))
        assert_keeps_keys(json_array_get(now, 0), json_array_get(then, 0));
    json_object_foreach(then, key, value) {
        const json_t *kept = json_object_get(now, key);
        ck_assert_msg(kept && (json_is_null(value) || json_typeof(kept) == json_typeof(value)),
                      "the key '%s' is gone, or has another type", key);
        assert_keeps_keys(kept, value);
    }
}

START_TEST(a_result_opens_and_its_keys_remain) {
    const char *model = "gandk --data $DATA/dax.csv";
    json_t *then = shell_json(0, "cp -r " STORED "dax then && cat then/result.json");
    const json_t *now = shell_json(
        0, "mlvb fit %s --kernel-from then --draws 400 --seed 2 --json --out now", model);
    assert_keeps_keys(now, then);
    const json_t *comparison = shell_json(0, "mlvb compare then now --json");
    assert_near(number_at(comparison, "runs.0.log_evidence.value"),
                number_at(then, "log_evidence.value"), 0);
    assert_near(number_at(now, "log_evidence.value"), number_at(then, "log_evidence.value"),
                4 * hypot(number_at(now, "log_evidence.se"), number_at(then, "log_evidence.se")));
    ck_assert_int_eq(shell("mlvb simulate %s --from then", model).status, 0);
}

/* Each line of options.txt is a command and the options that it took. */
START_TEST(every_command_keeps_its_options) {
    const Outcome outcome =
        shell("while read -r command options; do mlvb $command --help >help || exit; "
              "for option in $options; do grep -q -e \"^  $option\\( \\|$\\)\" help || "
              "echo $command $option; done; done <" SOURCE_DIR "/tests/released/options.txt");
    ck_assert_int_eq(outcome.status, 0);
    ck_assert_str_eq(outcome.out, "");
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_latent_model_keeps_working, 0, COUNT_OF(headers));
    tcase_add_loop_test(tests, a_simulator_keeps_working, 0, COUNT_OF(headers));
    tcase_add_test(tests, a_simulators_checkpoint_resumes);
    tcase_add_test(tests, a_latent_models_checkpoint_resumes);
    tcase_add_test(tests, a_result_opens_and_its_keys_remain);
    tcase_add_test(tests, every_command_keeps_its_options);
}

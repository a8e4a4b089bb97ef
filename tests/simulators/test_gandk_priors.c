/* The paper's priors suit values of order 1, and the Nile's flow is near 900. */
#include "common/process.h"
#include "common/suite.h"

#define NILE "gandk --data $DATA/nile.csv "
#define RELEASED SOURCE_DIR "/tests/released/runs/nile"

static const char *text_in(const json_t *object, const char *key, size_t index) {
    return json_string_value(json_array_get(json_object_get(object, key), index));
}

static const char *prior_of_a(const json_t *result) {
    const json_t *a = json_array_get(json_object_get(result, "parameters"), 0);
    return json_string_value(json_object_get(a, "prior"));
}

START_TEST(the_default_follows_the_series_and_says_so) {
    const json_t *fit = shell_json(0, "mlvb fit " NILE "--seed 1 --draws 400 --json");
    assert_contains(text_in(fit, "notes", 0), "priors=data");
    const double median = 893.5;
    assert_near(number_at(fit, "parameters.0.mean"), median, number_at(fit, "parameters.0.sd"));
    ck_assert_double_lt(number_at(fit, "parameters.0.sd"), 50);
}

START_TEST(the_users_choice_stands) {
    const json_t *info = shell_json(0, "mlvb info " NILE "--set priors=paper --json");
    ck_assert_str_eq(prior_of_a(info), "normal(0, 2)");
    assert_contains(text_in(info, "warnings", 0), "use --set priors=data");
    info = shell_json(0, "mlvb info " NILE "--prior 'A=normal(900,99)' --json");
    ck_assert(!text_in(info, "warnings", 0) && !text_in(info, "notes", 0));
    info = shell_json(0, "mlvb info " NILE "--prior 'g=normal(0,1)' --json");
    assert_contains(prior_of_a(info), "normal(894,");
    assert_contains(shell("mlvb simulate " NILE).err, "mlvb: note: The series has A near 894");
}

START_TEST(a_run_that_chose_its_priors_resumes) {
    const Outcome early = shell("mlvb fit " NILE "--seed 1 --max-samples 1e4 --out run");
    assert_contains(early.err, "there is no result yet");
    const json_t *fit =
        shell_json(3, "mlvb fit " NILE "--max-samples 1e5 --out run --resume --json");
    assert_contains(prior_of_a(fit), "normal(894,");
}

/* The first release stopped it after 10 steps. The second pass reads it in today's format. */
START_TEST(a_released_run_carries_on_under_the_papers_priors) {
    shell("cp -r " RELEASED " run");
    for (int pass = 0; pass < 2; pass++) {
        const json_t *fit = shell_json(
            3, "mlvb fit " NILE "--isa portable --max-samples 2.5e6 --out run --resume --json");
        ck_assert_str_eq(prior_of_a(fit), "normal(0, 2)");
        ck_assert_int_eq(shell("head -n 11 run/trace.csv | cmp - " RELEASED "/trace.csv").status,
                         0);
        assert_contains(text_in(fit, "warnings", 1), "use --set priors=data");
    }
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_default_follows_the_series_and_says_so);
    tcase_add_test(tests, the_users_choice_stands);
    tcase_add_test(tests, a_run_that_chose_its_priors_resumes);
    tcase_add_test(tests, a_released_run_carries_on_under_the_papers_priors);
}

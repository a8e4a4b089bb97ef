/* mlvb simulate, and mlvb fit on what it writes. */
#include <stdlib.h>
#include <string.h>

#include "common/process.h"
#include "common/suite.h"

#define MEAN TEST_PLUGIN("mean")

static const struct {
    const char *model, *data, *at, *method;
} trips[] = {
    {"gaussian --set n=50", "", "theta=1.5", "--widening 1"},
    {"gandk --set n=2000", "", "A=3,B=1,g=1,k=0.5", "--widening 4 --draws 400"},
    {"glmm --set 'formula=cbind(incidence, size - incidence) ~ period + (1 | herd)'",
     "--data $DATA/cbpp.csv", "b_Intercept=1,b_period=-0.5,sd_herd__Intercept=0.7", ""},
    {"glmm --set 'formula=y ~ trt + offset(log(base)) + (1 | subject)' --set family=poisson",
     "--data $DATA/epil.csv", "b_Intercept=-1,b_trtprogabide=1,sd_subject__Intercept=0.3", ""},
    {"glmm --set 'formula=trt ~ period + (1 | subject)'", "--data $DATA/epil.csv",
     "b_Intercept=-2,b_period=1,sd_subject__Intercept=1", ""},
};

START_TEST(a_fit_of_simulated_data_recovers_the_parameters) {
    enter_scratch_folder();
    const Outcome made = shell("mlvb simulate %s %s --at %s --seed 1 > made.csv", trips[_i].model,
                               trips[_i].data, trips[_i].at);
    ck_assert_msg(made.status == 0, "%s", made.err);
    assert_contains(made.err, trips[_i].at);
    const json_t *fit = shell_json(0, "mlvb fit %s %s --data made.csv --seed 1 --json",
                                   trips[_i].model, trips[_i].method);
    const char *value = trips[_i].at;
    for (size_t j = 0; (value = strchr(value, '=')); j++) {
        const json_t *parameter = json_array_get(json_object_get(fit, "parameters"), j);
        assert_near(number_at(parameter, "mean"), strtod(++value, NULL),
                    4 * number_at(parameter, "sd"));
        ck_assert_double_lt(number_at(parameter, "sd"), 0.7);
    }
}

START_TEST(other_columns_keep_their_places_and_their_text) {
    enter_scratch_folder();
    write_text("in.csv", "note;Y;dose\n\"a;\"\"b\";1;0,5\n\"# 2\";2;NA\n=x;3;1,25\né;4;2\n");
    const Outcome made = shell("mlvb simulate " MEAN " --data in.csv --at mu=100 > made.csv");
    ck_assert_msg(made.status == 0, "%s", made.err);
    ck_assert_str_eq(shell("sed -E 's/,(9[0-9]|10[0-9])\\.[0-9]+,/,Y,/' made.csv").out,
                     "note,y,dose\n\"a;\"\"b\",Y,0.5\n\"# 2\",Y,\"\"\n'=x,Y,1.25\né,Y,2\n");
    ck_assert_str_eq(shell("mlvb simulate " MEAN " --data made.csv --at mu=0 --seed 1").out,
                     shell("mlvb simulate " MEAN " --data in.csv --at mu=0 --seed 1").out);
    assert_contains(shell("mlvb simulate " MEAN " --data in.csv --decimal ,").err, "Leave out");
}

START_TEST(columns_of_another_length_are_dropped) {
    enter_scratch_folder();
    write_text("in.csv", "x,y\n1,2\n3,4\n");
    ck_assert_str_eq(shell("mlvb simulate " MEAN " --data in.csv --seed 1").out,
                     shell("mlvb simulate " MEAN " --seed 1").out);
}

static double first_parameter(Outcome outcome) {
    ck_assert_msg(outcome.status == 0, "%s", outcome.err);
    return strtod(strchr(outcome.err, '=') + 1, NULL);
}

START_TEST(the_reported_parameters_and_seed_remake_the_data) {
    enter_scratch_folder();
    const Outcome drawn = shell("mlvb simulate " MEAN " --prior 'mu=uniform(7,8)' --seed 5");
    const double mu = first_parameter(drawn);
    assert_contains(drawn.err, "seed 5; parameters from the prior");
    assert_near(mu, 7.5, 0.5);
    ck_assert_str_eq(shell("mlvb simulate " MEAN " --at mu=%.17g --seed 5", mu).out, drawn.out);
    ck_assert_str_ne(shell("mlvb simulate " MEAN " --at mu=%.17g --seed 6", mu).out, drawn.out);
}

START_TEST(a_fit_gives_one_of_its_draws_and_at_overrides_it) {
    enter_scratch_folder();
    const char *model = trips[2].model;
    shell_json(0, "mlvb fit %s %s --seed 1 --json --out run", model, trips[2].data);
    const Outcome drawn = shell("mlvb simulate %s %s --from run --seed 1", model, trips[2].data);
    const Outcome mixed =
        shell("mlvb simulate %s %s --from run --seed 1 --at b_period=9", model, trips[2].data);
    const Outcome other = shell("mlvb simulate %s %s --from run --seed 2", model, trips[2].data);
    const double intercept = first_parameter(drawn);
    ck_assert_int_eq(
        shell("awk -F, '$1 == %.17g {n++} END {exit !n}' run/draws.csv", intercept).status, 0);
    ck_assert_double_eq(first_parameter(mixed), intercept);
    ck_assert_double_ne(first_parameter(other), intercept);
    assert_contains(mixed.err, "b_period=9,");
}

static const struct {
    const char *arguments;
    int status;
    const char *message;
} refusals[] = {
    {TEST_PLUGIN("mean_barren"), 2, "Give the plugin the MLVB_GENERATOR ability"},
    {"gandk --set n=100 --at A=1,B=1,k=0", 2, "--at gives no value for g"},
    {"gandk --set n=100 --at A=1,B=0,g=0,k=0", 2, "B must lie strictly between"},
    {"gandk --set n=100 --at A=1,B=1,g=0,k=900", 1, "Use a smaller k"},
    {"gaussian --set n=4 --from nowhere", 2, "nowhere"},
    {MEAN " --set fault=nan", 1, "'y' holds NaN"},
    {MEAN " --set fault=ragged", 1, "'z' differs in length"},
    {MEAN " --set fault=silent", 1, "gave no column"},
    {MEAN " --set fault=crash --at mu=2", 1, "crashed in generate"},
};

START_TEST(a_refusal_names_its_cause_and_writes_no_data) {
    enter_scratch_folder();
    const Outcome outcome = shell("mlvb simulate %s --seed 1", refusals[_i].arguments);
    assert_contains(outcome.err, refusals[_i].message);
    ck_assert_int_eq(outcome.status, refusals[_i].status);
    ck_assert_str_eq(outcome.out, "");
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_fit_of_simulated_data_recovers_the_parameters, 0, COUNT_OF(trips));
    tcase_add_test(tests, other_columns_keep_their_places_and_their_text);
    tcase_add_test(tests, columns_of_another_length_are_dropped);
    tcase_add_test(tests, the_reported_parameters_and_seed_remake_the_data);
    tcase_add_test(tests, a_fit_gives_one_of_its_draws_and_at_overrides_it);
    tcase_add_loop_test(tests, a_refusal_names_its_cause_and_writes_no_data, 0, COUNT_OF(refusals));
}

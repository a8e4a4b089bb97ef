/* Learned posteriors against exact ones, and the doubts when they cannot be had. */
#include "common/process.h"
#include "common/suite.h"
#include "learned/boxes.h"
#include "support/statistics.h"

typedef struct {
    double mean, sd, log_evidence;
} Exact;

static Exact by_quadrature(const Box *box, const json_t *result) {
    const json_t *values = json_object_get(json_object_get(result, "observed"), "values");
    double observed[MOST_VALUES] = {0};
    for (size_t k = 0; k < json_array_size(values); k++)
        observed[k] = json_number_value(json_array_get(values, k));
    enum { NODES = 1001 };
    double t[NODES], weights[NODES], mean = 0, variance = 0;
    for (size_t i = 0; i < NODES; i++) {
        t[i] = -5 + 0.01 * (double)i;
        weights[i] = mlvb_normal_lpdf(t[i], 0, 1) + log(0.01);
        for (size_t set = 0; set < box->sets; set++)
            weights[i] += box->log_likelihood(t[i], set, observed + set * box->outputs);
    }
    const double log_evidence = normalise_weights(weights, NODES, weights);
    weighted_moments(t, weights, NODES, 1, &mean, &variance);
    return (Exact){mean, sqrt(variance), log_evidence};
}

static const json_t *fit(int status, const char *box, const char *options) {
    return shell_json(status,
                      "mlvb simulate " BLACK_BOX " --set box=%s --at t=0.5 --seed 2 >data.csv && "
                      "mlvb fit " BLACK_BOX
                      " --set box=%s --data data.csv --seed 3 --threads 1 --json %s",
                      box, box, options);
}

static const char *first_of(const json_t *result, const char *list) {
    return json_string_value(json_array_get(json_object_get(result, list), 0));
}

START_TEST(it_is_right_within_its_stated_error) {
    const Box *box = &boxes[_i];
    const json_t *result = fit(0, box->name, "--simulations 3000");
    const Exact exact = by_quadrature(box, result);
    const double mcse = number_at(result, "parameters.0.mcse");
    ck_assert_double_lt(mcse, 0.15 * exact.sd);
    /* A projection that loses a hundredth of the information moves the mean by 0.1 sd. */
    const double error = hypot(mcse, box->outputs == LONG ? 0.1 * exact.sd : 0);
    assert_near(number_at(result, "parameters.0.mean"), exact.mean, 4 * error);
    assert_near(number_at(result, "parameters.0.sd"), exact.sd, 4 * mcse);
    ck_assert_double_le(number_at(result, "cost.inner_samples"), 3000);
    ck_assert_double_ge(number_at(result, "cost.inner_samples"), 2998);
    if (box->sets > 1) /* of two kinds, so not six calls for a row */
        ck_assert_double_gt(number_at(result, "learned.rounds.0.simulations"), 200);
    if (box->outputs == LONG) {
        assert_contains(first_of(result, "notes"), "projected");
        ck_assert(json_is_null(json_object_get(result, "log_evidence")));
        return;
    }
    const double se = number_at(result, "log_evidence.se");
    ck_assert_double_lt(se, box->outputs > NOISE ? 0.6 : 0.2);
    assert_near(number_at(result, "log_evidence.value"), exact.log_evidence, 4 * se);
    if (box->outputs > NOISE)
        assert_contains(first_of(result, "notes"), "no dependence");
}

START_TEST(a_black_box_is_learned_by_default_and_stops_when_stable) {
    const json_t *result = fit(0, "pair", "--out run");
    ck_assert_str_eq(
        json_string_value(json_object_get(json_object_get(result, "settings"), "method")),
        "learned");
    ck_assert_double_eq(number_at(result, "cost.inner_samples"), 10000);
    ck_assert_double_eq(number_at(result, "kernel.widening"), 0);
    assert_contains(read_text("run/report.html"), "Checks of the learned likelihood");
    const json_t *other =
        fit(0, "pair", "--kernel-from run --simulations 500 --prior 't=normal(3,1)' --out other");
    ck_assert_double_eq(number_at(other, "kernel.covariance.1.1"), 0);
    ck_assert_int_eq(shell("mlvb compare run other").status, 0);
    fit(0, "pair", "--bandwidth 1 --draws 400 --out kernel");
    assert_contains(shell("mlvb compare run kernel").err, "different kernels");
}

static const struct {
    const char *box, *data, *options, *says;
} doubts[] = {
    {"pair", "-4 4", "", "'s2' is 4, where the model gives"},
    {"counts", "1 1 1 8 3", "", "'s4' is 8, where the model gives 7"},
    {"choosy", "0", "--prior 't=normal(-5,0.1)'", "were not rejected"},
    {"sets", "0 0 0 0 0 0 0 0 9 -9 0 0", "", "of data set 5"},
};

START_TEST(what_the_model_cannot_produce_is_named) {
    const json_t *result =
        shell_json(3,
                   "printf '%%s\\n' s %s | mlvb fit " BLACK_BOX
                   " --set box=%s --data - --seed 3 --threads 1 --simulations 1500 --json %s",
                   doubts[_i].data, doubts[_i].box, doubts[_i].options);
    assert_contains(first_of(result, "warnings"), doubts[_i].says);
}

/* Simulations of another model swamp the new ones, and only fresh ones can show it. */
START_TEST(a_wrong_density_fails_on_fresh_simulations) {
    fit(0, "pair", "--simulations 3000 --out run");
    shell("awk -F, -v OFS=, 'NR > 1 { $1 += 0.7 } 1' run/simulations.csv >wrong.csv");
    const json_t *result = fit(3, "pair", "--simulations 700 --simulations-from wrong.csv");
    char *warnings = json_dumps(json_object_get(result, "warnings"), 0);
    assert_contains(warnings, "fails on fresh simulations");
    free(warnings);
    ck_assert_double_gt(number_at(result, "parameters.0.mcse"),
                        0.2 * number_at(result, "parameters.0.sd"));
}

static const char *const refusals[][2] = {
    {"--simulations 50", "Allow at least 120"},
    {"--simulations 500 --method mlmc", "are for --method learned"},
    {"--method learned --m0 8", "has no kernel, levels"},
    {"--simulations-from data.csv", "has no column 't'"},
    {"--simulations-from bad.csv", "'s1' is 'many' in row 2"},
};

START_TEST(options_that_cannot_work_are_refused) {
    write_text("data.csv", "s\n0.5\n1.5\n");
    write_text("bad.csv", "s2,t,s1\n1,2,3\n1,2,many\n1,2,3\n");
    const Outcome outcome = shell("mlvb fit " BLACK_BOX " --data data.csv %s", refusals[_i][0]);
    ck_assert_int_eq(outcome.status, 2);
    assert_contains(outcome.err, refusals[_i][1]);
}

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, enter_scratch_folder, NULL);
    tcase_add_loop_test(tests, it_is_right_within_its_stated_error, 0, COUNT_OF(boxes) - 1);
    tcase_add_test(tests, a_black_box_is_learned_by_default_and_stops_when_stable);
    tcase_add_loop_test(tests, what_the_model_cannot_produce_is_named, 0, COUNT_OF(doubts));
    tcase_add_test(tests, a_wrong_density_fails_on_fresh_simulations);
    tcase_add_loop_test(tests, options_that_cannot_work_are_refused, 0, COUNT_OF(refusals));
}

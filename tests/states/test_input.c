/* How a series is read and simulated, and what `mlvb check` finds in a state-space model. */
#include <string.h>

#include "long/runs.h"
#include "support/statistics.h"

#define FAULTY BUILD_DIR "/tests/broken/plugins/faulty_states.so --data short.csv"

static const struct {
    const char *data, *command;
    int status;
    const char *words;
} readings[] = {
    {"a,b\n1,2\n2,4\n", "local_level", 2, "--set column=NAME"},
    {"time,y\n1,2\n2,4\n1,3\n", "local_level", 2, "lines 2 and 4 have the same time"},
    {"time,y\n1,2\n2.5,4\n", "ricker", 2, "lines 2 and 3 are 1.5 apart"},
    {"time,y\n1,2\n1e9,4\n", "ricker", 2, "count time in a longer unit"},
    {"time,y\n1,2\nNA,4\n", "ricker", 2, "column 'time' has a missing value"},
    {"time,y\n2023-02-28,2\n2023-02-29,4\n", "ricker", 2, "line 3: column 'time' has '2023-02-29'"},
    {"time,y\n01/02/2023,2\n02/02/2023,4\n", "ricker", 2, "as in 2024-03-31"},
    {"y\nNA\nNA\n", "local_level", 2, "missing in every row"},
    {"y\n1\nNA\nlots\n3\n", "local_level", 2, "line 4"},
    {"y\n1\nNA\n2.5\n", "ricker", 2, "row 3 observes 2.5"},
    {"y\n1\n2\n", "ricker --set length=5", 2, "With --data, leave it out"},
    {"y\n1\n2\n", "ricker --set time=y", 2, "cannot also be the time"},
    {"y\n1\n2\n", "ricker --method vbsl", 2, "not a simulator"},
    {"y\n1\n2\n", "ricker --gradient rp", 2, "state-space model"},
    {"y\n1\n\n2\n4\n", "local_level", 0, "Line 3 was skipped"},
    {"Year,y\n2003,1\n2002,2\n2001,4\n", "local_level", 0, "'Year' is out of step at line 3"},
    {"day,y\n1,1\n2,2\n9,4\n", "local_level", 0, "'day' is out of step at line 4"},
    {"time,y\n2023-01-31,1\n2023-02-28,2\n2023-04-30,4\n", "local_level", 0, "one month"},
    {"time,y\n2023-01-01,1\n2023-04-01,2\n2023-10-01,4\n", "local_level", 0, "one quarter"},
    {"time,y\n2023-12-25,1\n2024-01-01,2\n2024-01-15,4\n", "local_level", 0, "one week"},
    {"time,y\n2024-02-28 23:00,1\n2024-02-29T01:00,2\n2024-03-01,4\n", "local_level", 0,
     "one hour"},
    {"time,y\n1,.1\n2,-.2\n5,.3\n", "volatility --prior 'sigma=uniform(0,1)'", 0, "add 2 steps"},
    {"y\n101\n102\n104\n", "volatility", 0, "as prices do"}};

START_TEST(a_reading_is_refused_or_explained) {
    write_text("data.csv", readings[_i].data);
    const Outcome outcome =
        shell("mlvb fit %s --data data.csv --seed 1 --draws 400 2>&1", readings[_i].command);
    assert_contains(outcome.out, readings[_i].words);
    ck_assert_int_eq(outcome.status, readings[_i].status);
}

/* A gap in continuous time, missing values and dates are three ways to say the same. */
START_TEST(a_gap_is_the_same_however_it_is_written) {
    static const char *const files[] = {
        "y\n1\n3\nNA\nNA\n2\n6\n", "time,y\n6,6\n1,1\n5,2\n2,3\n",
        "time,y\n2024-02-27,1\n2024-02-28,3\n2024-03-02,2\n2024-03-03,6\n"};
    double first = 0;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        write_text("data.csv", files[i]);
        const json_t *result = shell_json(0, "mlvb fit local_level --data data.csv --seed 1 --json "
                                             "--prior 'sd=lognormal(0,0.3)'");
        first = i ? first : number_at(result, "log_evidence.value");
        assert_near(number_at(result, "log_evidence.value"), first,
                    6 * number_at(result, "log_evidence.se"));
    }
}

START_TEST(a_fit_needs_data_and_a_simulation_does_not) {
    expect(2, "--data FILE", shell("mlvb fit ricker"));
    assert_contains(expect(0, "", shell("mlvb info volatility")).out, "sigma");
    const Outcome made = expect(0, "", shell("mlvb simulate ricker --set length=7 --seed 1"));
    ck_assert_uint_eq(occurrences(made.out, "\n"), 8);
    expect(2, "draw", shell("mlvb simulate " TEST_PLUGIN("jumps")));
    expect(2, "state-space model", shell("mlvb levels ricker --data $DATA/ricker.csv"));
}

START_TEST(simulated_data_keep_their_times_and_gaps) {
    write_text("data.csv", "time,y\n9,1\n1,NA\n4,2\n");
    const char *made = expect(0, "",
                              shell("mlvb simulate local_level --data data.csv --set start=50 "
                                    "--set start_sd=0 --at sd_obs=1e-30 --at sd_level=1e-30"))
                           .out;
    ck_assert_str_eq(made, "time,y\n9,50\n1,NaN\n4,50\n");
}

/* The log squares of the returns have the mean mu - 1.2704, and the autocovariance
 * phi sigma^2 / (1 - phi^2) at lag 1. */
START_TEST(simulated_returns_have_the_models_moments) {
    char *at = (char *)expect(0, "",
                              shell("mlvb simulate volatility --set length=40000 --at mu=-3 "
                                    "--at phi=0.6 --at sigma=1.6 --seed 1"))
                   .out +
               2;
    Moments mean = {0};
    Moments product = {0};
    for (double last = 0; at[1];) {
        const double y = strtod(at, &at);
        const double gap = log(y * y) + 3 + 1.2704;
        moments_add(&mean, gap);
        moments_add(&product, gap * last);
        last = gap;
    }
    /* Twice the standard errors of independent terms, for the autocorrelation. */
    assert_near(mean.mean, 0, 4 * 2 * moments_figure(&mean).se);
    assert_near(product.mean, 2.4, 4 * 2 * moments_figure(&product).se);
}

static const struct {
    const char *fault, *check, *message;
} faults[] = {{"no_series", "start", "does not call setup->series"},
              {"unwritten", "outputs", "initial does not set x[1]"},
              {"overrun", "outputs", "transition writes outside x"},
              {"overread", "outputs", "transition reads outside a buffer"},
              {"input", "outputs", "changes its input previous"},
              {"nan", "outputs", "in row 7 (line 8, y = 2)"},
              {"fail", "outputs", "the solver gave up"},
              {"crash", "outputs", "crashed"},
              {"memory", "call order", "depend on the order of calls"},
              {"stride", "batch size", "depend on the batch size"},
              {"constant", "draw", "follow different laws"},
              {"ratio", "propose", "Its log_ratio must be"}};

static void write_short_series(void) { write_text("short.csv", "y\n0\n1\n1\n0\n2\n3\n2\n1\n"); }

START_TEST(check_names_a_fault) {
    write_short_series();
    const json_t *result =
        shell_json(1, "mlvb check " FAULTY " --json --set fault=%s", faults[_i].fault);
    const json_t *checks = json_object_get(result, "checks");
    size_t c = 0;
    while (json_is_true(json_object_get(json_array_get(checks, c), "passed")))
        c++;
    const json_t *check = json_array_get(checks, c);
    ck_assert_str_eq(json_string_value(json_object_get(check, "name")), faults[_i].check);
    assert_contains(json_string_value(json_object_get(check, "message")), faults[_i].message);
}

static const char *const sound[] = {
    FAULTY,
    "local_level --data $DATA/nile.csv",
    "volatility --data $DATA/dax.csv",
    "ricker --data $DATA/ricker.csv",
    TEST_PLUGIN("proposing") " --data short.csv",
    TEST_PLUGIN("linear") " --set d=3 --set noise=stream --data two.csv"};

START_TEST(check_passes_a_sound_plugin) {
    write_short_series();
    write_text("two.csv", "y,w\n1,NA\nNA,2\n0,1\n");
    const Outcome outcome = shell("mlvb check %s", sound[_i]);
    ck_assert_msg(outcome.status == 0, "%.1500s%.500s", outcome.out, outcome.err);
    assert_contains(outcome.out, "follows the law of log_density");
}

START_TEST(a_fault_in_a_fit_names_its_row) {
    write_short_series();
    expect(1, "log_density returned NaN", shell("mlvb fit " FAULTY " --set fault=nan"));
    expect(1, "in row 7 (line 8, y = 2)", shell("mlvb fit " FAULTY " --set fault=fail"));
    expect(1, "in row 7 (line 8, y = 2)", shell("mlvb fit " FAULTY " --set fault=crash"));
}

/* The Nile's local level, as one integral over all its shocks. */
START_TEST(one_integral_of_many_dimensions_is_pointed_to_this_kind) {
    expect(3, "`mlvb new --kind states`",
           shell("mlvb fit " TEST_PLUGIN("whole_path") " --data $DATA/nile.csv --seed 1 "
                                                       "--max-samples 20000"));
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_reading_is_refused_or_explained, 0, COUNT_OF(readings));
    tcase_add_test(tests, a_gap_is_the_same_however_it_is_written);
    tcase_add_test(tests, a_fit_needs_data_and_a_simulation_does_not);
    tcase_add_test(tests, simulated_data_keep_their_times_and_gaps);
    tcase_add_test(tests, simulated_returns_have_the_models_moments);
    tcase_add_loop_test(tests, check_names_a_fault, 0, COUNT_OF(faults));
    tcase_add_loop_test(tests, check_passes_a_sound_plugin, 0, COUNT_OF(sound));
    tcase_add_test(tests, one_integral_of_many_dimensions_is_pointed_to_this_kind);
    tcase_add_test(tests, a_fault_in_a_fit_names_its_row);
}

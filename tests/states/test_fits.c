/* Whole fits of state-space models, against posteriors that are known by another route. */
#include <mlvb/density.h>
#include <string.h>

#include "long/runs.h"
#include "states/kalman.h"
#include "support/matrix.h"
#include "support/statistics.h"

#define NILE                                                                                       \
    "local_level --data " DATA_DIR "/nile.csv --set start=1100 --set start_sd=200 "                \
    "--prior 'sd_obs=lognormal(4.5,1)' --prior 'sd_level=lognormal(3.5,1)'"

/* The midpoint rule on a box, of up to three parameters. */
typedef struct {
    size_t p, points;
    double lower[3], upper[3];
    double (*log_density)(const double *theta);
    /* Optional. Sees each point again, with its share of the posterior. */
    void (*visit)(const double *theta, double share);
} Grid;

static double grid_point(const Grid *grid, size_t cell, double *theta) {
    for (size_t j = 0; j < grid->p; j++, cell /= grid->points)
        theta[j] = grid->lower[j] + (grid->upper[j] - grid->lower[j]) *
                                        ((double)(cell % grid->points) + 0.5) /
                                        (double)grid->points;
    return grid->log_density(theta);
}

static void assert_posterior(const json_t *result, const Grid *grid) {
    static double weights[8000];
    static double thetas[8000 * 3];
    const size_t cells = (size_t)pow((double)grid->points, (double)grid->p);
    double log_volume = 0;
    for (size_t j = 0; j < grid->p; j++)
        log_volume += log((grid->upper[j] - grid->lower[j]) / (double)grid->points);
    for (size_t cell = 0; cell < cells; cell++)
        weights[cell] = grid_point(grid, cell, thetas + cell * grid->p);
    const double log_evidence = normalise_weights(weights, cells, weights) + log_volume;
    const double se = number_at(result, "log_evidence.se");
    ck_assert_double_lt(se, 0.03);
    assert_near(number_at(result, "log_evidence.value"), log_evidence, 4 * se + 0.005);

    double mean[3];
    double covariance[3 * 3];
    weighted_moments(thetas, weights, cells, grid->p, mean, covariance);
    const double error = 4 / sqrt(number_at(result, "ess"));
    for (size_t j = 0; j < grid->p; j++) {
        const json_t *parameter = json_array_get(json_object_get(result, "parameters"), j);
        const double sd = sqrt(covariance[j * grid->p + j]);
        assert_near(number_at(parameter, "mean"), mean[j], error * sd);
        assert_near(number_at(parameter, "sd"), sd, error * sd);
    }
    for (size_t cell = 0; grid->visit && cell < cells; cell++)
        grid->visit(thetas + cell * grid->p, weights[cell]);
}

static Observations observed;
static Smooth averaged; /* with second moments for variances */

static double linear_posterior(const double *theta) {
    return kalman(&observed, theta, NULL) + mlvb_beta_lpdf(theta[RHO], 8, 2) +
           mlvb_lognormal_lpdf(theta[SIGMA], 0, 0.3) + mlvb_lognormal_lpdf(theta[TAU], 0, 0.3);
}

static void average_states(const double *theta, double share) {
    static Smooth smooth;
    kalman(&observed, theta, &smooth);
    for (size_t s = 0; s < KALMAN_SERIES; s++) {
        for (size_t t = 0; t < observed.length; t++) {
            for (size_t k = 0; k < observed.d; k++) {
                const double mean = smooth.mean[s][t][k];
                averaged.mean[s][t][k] += share * mean;
                averaged.variance[s][t][k] += share * (smooth.variance[s][t][k] + mean * mean);
            }
        }
    }
}

/* 250 draws of theta, each with 8 paths that may be alike, are worth at least 500 paths. */
static void assert_states(const char *csv) {
    static const char heading[] = "row,series,time,state,mean,sd,q05,q50,q95\n";
    const double error = 4 / sqrt(500);
    ck_assert_mem_eq(csv, heading, strlen(heading));
    size_t count = 0;
    for (char *at = strchr(csv, '\n') + 1; *at; at = strchr(at, '\n') + 1) {
        const size_t s = strtoul(strchr(at, ',') + 1, &at, 10);
        const size_t t = strtoul(at + 1, &at, 10);
        if (at[1] != 'a' && at[1] != 'x')
            continue;
        const size_t k = at[1] == 'a' ? 0 : (size_t)(at[3] - '1');
        const double mean = averaged.mean[s][t][k];
        const double sd = sqrt(averaged.variance[s][t][k] - mean * mean);
        assert_near(strtod(strchr(at + 1, ',') + 1, &at), mean, error * sd);
        assert_near(strtod(at + 1, &at), sd, error * sd);
        for (int side = -1; side <= 1; side++)
            assert_near(strtod(at + 1, &at), mean + side * 1.645 * sd, 2.2 * error * sd);
        count++;
    }
    ck_assert_uint_eq(count, KALMAN_SERIES * (observed.length - 2) * observed.d);
}

static const struct {
    const char *plugin, *settings, *guide;
    size_t d;
} linears[] = {{TEST_PLUGIN("linear"), "d=1", "twisted", 1},
               {TEST_PLUGIN("linear"), "d=3", "twisted", 3},
               {TEST_PLUGIN("linear"), "noise=uniforms", "bootstrap", 1}};

START_TEST(a_linear_model_has_the_kalman_filters_posterior_and_states) {
    Text csv = {0};
    observed = observations_make(linears[_i].d, 14, (const double[]){0.85, 0.8, 1.1}, &csv);
    write_text("data.csv", csv.data);
    text_free(&csv);
    const json_t *result =
        shell_json(0, "mlvb fit %s --data data.csv --set %s --seed 1 --json --out run",
                   linears[_i].plugin, linears[_i].settings);
    ck_assert_str_eq(json_string_value(json_object_get(json_object_get(result, "filter"), "guide")),
                     linears[_i].guide);
    memset(&averaged, 0, sizeof averaged);
    assert_posterior(
        result, &(Grid){3, 18, {0.15, 0.2, 0.2}, {1, 2.4, 2.4}, linear_posterior, average_states});
    assert_states(read_text("run/states.csv"));
    assert_contains(read_text("run/report.html"), "a, in series 1");
}

static const double jump_times[] = {0, 0.3, 1.1, 1.2, 2.9, 3.4, 4.6, 4.7};
static const double jump_counts[] = {0, 1, 4, 2, 0, 3, 6, 3};

/* Over a time dt, each individual survives with probability s = exp(-dt), and the newcomers who do
 * are Poisson with mean arrivals (1 - s). */
static double jumps_posterior(const double *theta) {
    enum { SIZES = 24 };
    double mass[SIZES] = {1};
    for (size_t t = 1; t < COUNT_OF(jump_times); t++) {
        const double survival = exp(jump_times[t - 1] - jump_times[t]);
        double left[SIZES] = {0};
        for (int from = 0; from < SIZES; from++)
            for (int to = 0; to <= from; to++)
                left[to] += mass[from] * exp(mlvb_binomial_lpmf(to, from, survival));
        for (int to = 0; to < SIZES; to++) {
            mass[to] = 0;
            for (int from = 0; from <= to; from++)
                mass[to] +=
                    left[from] * exp(mlvb_poisson_lpmf(to - from, theta[0] * (1 - survival)));
            mass[to] *= exp(mlvb_poisson_lpmf(jump_counts[t], to));
        }
    }
    double total = 0;
    for (size_t size = 0; size < SIZES; size++)
        total += mass[size];
    return log(total / 8);
}

START_TEST(a_gillespie_step_at_uneven_times_has_the_forward_algorithms_posterior) {
    Text csv = {0};
    text_printf(&csv, "when,count\n");
    for (size_t t = 0; t < COUNT_OF(jump_times); t++)
        text_printf(&csv, "%g,%g\n", jump_times[t], jump_counts[t]);
    write_text("data.csv", csv.data);
    text_free(&csv);
    assert_posterior(shell_json(0, "mlvb fit " TEST_PLUGIN("jumps") " --data data.csv --set "
                                                                    "time=when --seed 1 --json"),
                     &(Grid){1, 60, {0}, {8}, .log_density = jumps_posterior});
}

static const double sizes[] = {1.9, 0.8, 2.6, 1.2, 0.7, 2.2, 1.5, 3.1, 1.0, 1.7};

static double two_sided_posterior(const double *theta) {
    const double sd = hypot(1, 0.15);
    double sum = -log(4);
    for (size_t t = 0; t < COUNT_OF(sizes); t++)
        sum += mlvb_log_add_exp(mlvb_normal_lpdf(sizes[t], theta[0], sd),
                                mlvb_normal_lpdf(-sizes[t], theta[0], sd));
    return sum;
}

START_TEST(a_twist_that_misses_a_mode_of_the_states_is_not_used) {
    Text csv = {0};
    text_printf(&csv, "y\n");
    for (size_t t = 0; t < COUNT_OF(sizes); t++)
        text_printf(&csv, "%g\n", sizes[t]);
    write_text("data.csv", csv.data);
    text_free(&csv);
    assert_posterior(
        shell_json(0, "mlvb fit " TEST_PLUGIN("two_sided") " --data data.csv --seed 1 --json"),
        &(Grid){1, 200, {0}, {4}, .log_density = two_sided_posterior});
}

static double nile[100];

static double nile_posterior(const double *sd) {
    double mean = 1100;
    double variance = 200 * 200;
    double sum = mlvb_lognormal_lpdf(sd[0], 4.5, 1) + mlvb_lognormal_lpdf(sd[1], 3.5, 1);
    for (size_t t = 0; t < COUNT_OF(nile); t++) {
        const double total = variance + sd[0] * sd[0];
        sum += mlvb_normal_lpdf(nile[t], mean, sqrt(total));
        mean += variance / total * (nile[t] - mean);
        variance += sd[1] * sd[1] - variance * variance / total;
    }
    return sum;
}

START_TEST(the_nile_has_the_kalman_filters_posterior) {
    char *at = strchr(read_text(DATA_DIR "/nile.csv"), '\n');
    for (size_t t = 0; t < COUNT_OF(nile); t++)
        nile[t] = strtod(at, &at);
    assert_posterior(shell_json(0, "mlvb fit " NILE " --seed 1 --json"),
                     &(Grid){2, 80, {40, 0}, {200, 160}, .log_density = nile_posterior});
}

/* The figure is from a filter on a fine grid of states, and importance sampling over theta. */
START_TEST(the_ricker_map_has_the_evidence_of_a_filter_on_a_grid) {
    const json_t *result = shell_json(
        0, "mlvb fit ricker --data " DATA_DIR "/ricker.csv --prior 'log_r=normal(3,1)' "
           "--prior 'sigma=lognormal(-1,0.5)' --prior 'phi=lognormal(2,1)' --seed 1 --json");
    assert_near(number_at(result, "log_evidence.value"), -127.823,
                4 * number_at(result, "log_evidence.se") + 0.005);
}

static double millions[25];

/* Counts of millions pin the states to log(y / phi), and the Poisson then integrates to 1 / y. */
static double sharp_ricker_posterior(const double *theta) {
    double sum = -log(1 * 0.4 * 4e7);
    double x = 0;
    for (size_t t = 0; t < COUNT_OF(millions); t++) {
        const double next = log(millions[t] / theta[2]);
        sum += mlvb_normal_lpdf(next, theta[0] + x - exp(x), theta[1]) - log(millions[t]);
        x = next;
    }
    return sum;
}

/* A change of phi by 1% moves every state by 40 of its sds. */
START_TEST(the_twist_follows_states_that_move_with_theta) {
    expect(0, "",
           shell("mlvb simulate ricker --set length=%zu --at log_r=0.6,sigma=0.4,phi=3e7 --seed 1 "
                 ">data.csv",
                 COUNT_OF(millions)));
    char *at = strchr(read_text("data.csv"), '\n');
    for (size_t t = 0; t < COUNT_OF(millions); t++)
        millions[t] = strtod(at, &at);
    assert_posterior(
        shell_json(0,
                   "mlvb fit ricker --data data.csv --prior 'log_r=uniform(0.1,1.1)' --prior "
                   "'sigma=uniform(0.25,0.65)' --prior 'phi=uniform(1.5e7,5.5e7)' --seed 1 --json"),
        &(Grid){
            3, 20, {0.1, 0.25, 1.5e7}, {1.1, 0.65, 5.5e7}, .log_density = sharp_ricker_posterior});
}

/* The fall on day 35 leaves a bootstrap filter of a thousand particles a variance of 5. */
START_TEST(a_crash_costs_the_twisted_filter_few_particles) {
    const json_t *result = shell_json(0, "head -201 $DATA/dax.csv | mlvb fit volatility --data - "
                                         "--prior 'phi=beta(20,1.5)' --seed 1 --json");
    ck_assert_double_le(number_at(result, "filter.most_particles"), 16);
    ck_assert_double_lt(number_at(result, "filter.variance"), 1);
}

#define OUTLIER(y)                                                                                 \
    "printf '%%s\\n' y 0 1 0 -1 0 1 1 0 -1 0 1 0 0 -1 0 1 0 -1 0 0 " y " 0 1 0 0 -1 0 1 0 0 | "
#define PINNED                                                                                     \
    "mlvb fit " TEST_PLUGIN("linear") " --data - --set noise=uniforms --seed 1 --json "            \
                                      "--prior 'sigma=uniform(0.9,1)' --prior "                    \
                                      "'tau=uniform(0.9,1)' --prior 'rho=uniform(0,0.1)'"

START_TEST(one_hard_step_does_not_set_the_price_of_all) {
    const json_t *result = shell_json(0, OUTLIER("6") PINNED " --draws 400");
    ck_assert_double_ge(number_at(result, "filter.most_particles"),
                        3 * number_at(result, "filter.mean_particles"));
    ck_assert_double_lt(number_at(result, "filter.variance"), 1);
}

START_TEST(a_collapse_is_laid_to_its_row) {
    expect(3, "The particle filter collapses at row 21 (line 22, y = 14)",
           shell(OUTLIER("14") PINNED " --m0 16 --iterations 10 --draws 400"));
    expect(1, "collapses by row 1 (line 2, y = 3)",
           shell("printf 'y\\n3\\n1\\n' | mlvb fit " TEST_PLUGIN("jumps") " --data - --seed 1"));
}

#define RICKER "mlvb fit ricker --data " DATA_DIR "/ricker.csv --seed 3 --draws 400"

START_TEST(threads_and_stops_leave_the_digits_alone) {
    expect(0, "", shell(RICKER " --threads 1 --out whole"));
    const double total = result_number("whole", "cost.inner_samples");
    for (int stop = 0; stop < 5; stop++)
        expect(3, "--max-samples",
               shell(RICKER " --threads 2 --out parts %s --max-samples %.0f",
                     stop ? "--resume" : "", 0.02 * pow(2.4, stop) * total));
    expect(0, "", shell(RICKER " --threads 3 --out parts --resume"));
    assert_same_results("whole", "parts");
    expect(0, "", shell("cmp whole/states.csv parts/states.csv"));
}

START_TEST(models_of_one_series_are_compared) {
    expect(0, "", shell("mlvb fit " NILE " --seed 1 --out free"));
    expect(0, "",
           shell("mlvb fit local_level --data $DATA/nile.csv --prior 'sd_level=uniform(0,1)' "
                 "--seed 1 --out fixed"));
    const Outcome outcome = expect(0, "", shell("mlvb compare free fixed"));
    ck_assert_str_eq(outcome.err, "");
    expect(0, "",
           shell("awk '{print $1 \",\" (NR > 1 ? $1 / 2 : \"half\")}' $DATA/nile.csv >two.csv;"
                 "for c in y half; do mlvb fit local_level --data two.csv --set column=$c "
                 "--seed 1 --out $c; done"));
    expect(2, "different responses", shell("mlvb compare y half"));
}

START_TEST(a_shipped_model_is_calibrated) {
    const json_t *result = shell_json(
        0, "mlvb simulate local_level --set length=15 --at sd_obs=1 --at sd_level=1 --seed 1 |"
           "sed 4s/.*/NA/ | mlvb calibrate local_level --data - --set start=0 --set start_sd=1 "
           "--prior 'sd=lognormal(0,0.4)' --repeats 60 --seed 1 --json");
    ck_assert_str_eq(json_string_value(json_object_get(result, "verdict")), "passed");
}

START_TEST(default_priors_follow_the_units) {
    const char *fit = "awk 'NR > 1 { $1 *= %s } NR <= 100' $DATA/%s.csv | mlvb fit %s --data - "
                      "--seed 1 --json";
    const json_t *plain =
        shell_json(0, fit, "1", _i ? "dax" : "nile", _i ? "volatility" : "local_level");
    const json_t *scaled =
        shell_json(0, fit, "1e6", _i ? "dax" : "nile", _i ? "volatility" : "local_level");
    assert_near(
        number_at(scaled, "log_evidence.value") + 99 * log(1e6),
        number_at(plain, "log_evidence.value"),
        4 * hypot(number_at(plain, "log_evidence.se"), number_at(scaled, "log_evidence.se")));
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_linear_model_has_the_kalman_filters_posterior_and_states, 0,
                        COUNT_OF(linears));
    tcase_add_test(tests, a_gillespie_step_at_uneven_times_has_the_forward_algorithms_posterior);
    tcase_add_test(tests, a_twist_that_misses_a_mode_of_the_states_is_not_used);
    tcase_add_test(tests, the_nile_has_the_kalman_filters_posterior);
    tcase_add_test(tests, the_ricker_map_has_the_evidence_of_a_filter_on_a_grid);
    tcase_add_test(tests, the_twist_follows_states_that_move_with_theta);
    tcase_add_test(tests, a_crash_costs_the_twisted_filter_few_particles);
    tcase_add_test(tests, one_hard_step_does_not_set_the_price_of_all);
    tcase_add_test(tests, a_collapse_is_laid_to_its_row);
    tcase_add_test(tests, threads_and_stops_leave_the_digits_alone);
    tcase_add_test(tests, models_of_one_series_are_compared);
    tcase_add_test(tests, a_shipped_model_is_calibrated);
    tcase_add_loop_test(tests, default_priors_follow_the_units, 0, 2);
}

/* The filter and the smoother at one theta, against a Kalman filter. */
#include "common/suite.h"
#include "estimate/particle/allocation.h"
#include "estimate/particle/guide.h"
#include "estimate/particle/smoother.h"
#include "states/kalman.h"
#include "support/machine.h"
#include "support/matrix.h"
#include "support/memory.h"
#include "support/statistics.h"

enum { LENGTH = 12 };
static const double truth[] = {0.85, 0.8, 1.1};
static const double elsewhere[] = {0.6, 1.3, 0.7};

typedef struct {
    const char *plugin, *noise;
    size_t d;
    GuideKind guide;
    uint32_t particles;
} Case;

static const Case cases[] = {{TEST_PLUGIN("linear"), "normals", 1, GUIDE_NONE, 4},
                             {TEST_PLUGIN("linear"), "uniforms", 1, GUIDE_NONE, 6},
                             {TEST_PLUGIN("linear"), "stream", 1, GUIDE_NONE, 12},
                             {TEST_PLUGIN("proposing"), "uniforms", 1, GUIDE_PROPOSAL, 2},
                             {TEST_PLUGIN("linear"), "normals", 3, GUIDE_NONE, 24},
                             {TEST_PLUGIN("linear"), "stream", 3, GUIDE_NONE, 32},
                             {TEST_PLUGIN("linear"), "normals", 1, GUIDE_TWIST, 2},
                             {TEST_PLUGIN("linear"), "normals", 3, GUIDE_TWIST, 2}};
enum { FIRST_TWISTED = 6 };

typedef struct {
    Observations data;
    ModelOptions options;
    Model model;
    Likelihood likelihood;
    Filter *filter;
    Guide guide;
    uint32_t particles[KALMAN_SERIES * LENGTH];
    FilterPlan plan;
} Bench;

static Bench bench;

static void open_model(const char *path, const char *csv) {
    Error error = {0};
    TextList notes = {0};
    Table *table = table_parse(csv, strlen(csv), "data", &(TableOptions){0}, &notes, &error);
    const Plugin *plugin = plugin_load(path, &error);
    ck_assert_msg(plugin && table &&
                      model_start(&bench.model, plugin, &bench.options, table, &error),
                  "%s", error.message);
    ck_assert_uint_eq(bench.model.series.count, COUNT_OF(bench.particles));
    bench.likelihood = likelihood_create(&bench.model);
    bench.filter = filter_create(&bench.likelihood);
    bench.guide = guide_create(&bench.model);
    text_list_free(&notes);
}

/* The particles differ between steps, so that every change of size is tried. */
static void set_up(Case c, int32_t isa) {
    Text csv = {0};
    bench = (Bench){observations_make(c.d, LENGTH, truth, &csv), .options.isa = isa};
    text_list_add(&bench.options.settings, "d=%zu", c.d);
    text_list_add(&bench.options.settings, "noise=%s", c.noise);
    open_model(c.plugin, csv.data);
    for (size_t t = 0; t < COUNT_OF(bench.particles); t++)
        bench.particles[t] = c.particles * (t % 5 == 3 ? 3 : 1);
    if (c.guide != GUIDE_NONE) {
        ck_assert(guide_choose(&bench.guide, bench.filter, truth, true, 1, &(Error){0}));
        ck_assert_int_eq(bench.guide.kind, c.guide);
    }
    bench.plan = (FilterPlan){c.guide, &bench.guide.path, bench.particles, POINTS_SOBOL};
    text_free(&csv);
}

static void tear_down(void) {
    const Plugin *plugin = bench.model.plugin;
    guide_free(&bench.guide);
    filter_free(bench.filter);
    likelihood_free(&bench.likelihood);
    model_free(&bench.model);
    plugin_free((Plugin *)plugin);
    text_list_free(&bench.options.settings);
}

/* Odd lanes have the other theta. */
static const double *run(Key key, const double *even, const double *odd) {
    Error error = {0};
    for (size_t lane = 0; lane < LANES; lane++)
        stepper_take(bench.filter->stepper, lane, lane % 2 ? odd : even, key_child(key, lane));
    ck_assert_msg(filter_run(bench.filter, &bench.plan, NULL, &error), "%s", error.message);
    return bench.filter->log_likelihood;
}

/* Of the estimate over the exact likelihood, and of the log of that. */
static void repeat(size_t runs, Moments *ratio, Moments *log_ratio) {
    const double exact = kalman(&bench.data, truth, NULL);
    *ratio = *log_ratio = (Moments){0};
    for (size_t r = 0; r < runs; r++) {
        const double *values = run(key_from_seed(r), truth, truth);
        for (size_t lane = 0; lane < LANES; lane++) {
            moments_add(ratio, exp(values[lane] - exact));
            moments_add(log_ratio, values[lane] - exact);
        }
    }
}

START_TEST(the_likelihood_is_unbiased_though_its_log_is_not) {
    set_up(cases[_i], machine_isa());
    Moments ratio;
    Moments log_ratio;
    repeat(cases[_i].d == 1 ? 800 : 300, &ratio, &log_ratio);
    const Figure mean = moments_figure(&ratio);
    ck_assert_double_lt(mean.se, 0.04);
    assert_near(mean.value, 1, 4 * mean.se);
    ck_assert_double_lt(log_ratio.mean, -6 * moments_figure(&log_ratio).se);
    tear_down();
}

START_TEST(a_twist_is_exact_for_a_linear_model_even_at_another_theta) {
    for (int32_t isa = 0; isa <= machine_isa(); isa++) {
        set_up(cases[_i], isa);
        const double *values = run(1, truth, elsewhere);
        for (size_t lane = 0; lane < LANES; lane++)
            assert_near(values[lane], kalman(&bench.data, lane % 2 ? elsewhere : truth, NULL),
                        1e-8);
        tear_down();
    }
}

START_TEST(a_twist_from_a_wrong_path_is_still_unbiased) {
    set_up(cases[_i], machine_isa());
    Path *path = &bench.guide.path;
    for (size_t t = 0; t < bench.model.series.count; t++) {
        scale_by(path_scale(path, t), 0.85, path->d); /* no longer 1 / spread */
        bench.particles[t] = 4;
    }
    Moments ratio;
    Moments log_ratio;
    repeat(200, &ratio, &log_ratio);
    ck_assert_double_gt(moments_variance(&log_ratio), 0.005);
    ck_assert_double_lt(moments_figure(&ratio).se, 0.02);
    assert_near(ratio.mean, 1, 4 * moments_figure(&ratio).se);
    tear_down();
}

/* No Poisson law gives these counts a log probability above -20, so neither can any state. */
START_TEST(a_wild_twist_is_not_taken_for_a_good_fit) {
    bench = (Bench){.options.isa = machine_isa()};
    open_model(
        SHIPPED_PLUGIN("ricker"),
        "y\n289\n0\n0\n0\n0\n0\n0\n4\n251\n0\n0\n0\n0\n0\n13\n188\n0\n0\n0\n3\n57\n4\n91\n0\n");
    for (size_t t = 0; t < COUNT_OF(bench.particles); t++)
        bench.particles[t] = 2;
    bench.plan = (FilterPlan){GUIDE_TWIST, &bench.guide.path, bench.particles, POINTS_SOBOL};
    for (Key key = 0; key < 40; key++) {
        const double theta[] = {1 + 4 * key_uniform(key_child(key, 0)), 0.25,
                                1 + 4 * key_uniform(key_child(key, 1))};
        ck_assert(guide_choose(&bench.guide, bench.filter, theta, true, key, &(Error){0}));
        const double *values = run(key, theta, (const double[]){theta[0] + 0.2, 0.3, theta[2]});
        for (size_t lane = 0; lane < LANES; lane++)
            ck_assert_double_lt(values[lane], -20);
    }
    tear_down();
}

START_TEST(a_lane_does_not_depend_on_its_neighbours) {
    set_up(cases[_i], machine_isa());
    const double alone = run(1, truth, truth)[2];
    ck_assert_double_eq(run(1, truth, (const double[]){0.01, 30, 0.001})[2], alone);
    tear_down();
}

START_TEST(sorted_quasi_random_points_beat_random_ones) {
    set_up((Case){TEST_PLUGIN("linear"), "normals", _i ? 3 : 1, GUIDE_NONE, 256}, machine_isa());
    Moments ratio;
    Moments quasi;
    Moments plain;
    repeat(20, &ratio, &quasi);
    bench.plan.points = POINTS_MC;
    repeat(20, &ratio, &plain);
    /* A ratio of two such variances has a standard error of 16%. */
    ck_assert_double_gt(moments_variance(&plain), (_i ? 1.4 : 4) * moments_variance(&quasi));
    tear_down();
}

/* Paths from one run are dependent, so each run gives one value to each mean. */
START_TEST(smoothed_states_are_the_kalman_smoothers) {
    enum { RUNS = 100, ROWS = KALMAN_SERIES * (LENGTH - 2) };
    Case c = cases[_i];
    c.particles *= 2;
    set_up(c, machine_isa());
    static Smooth exact;
    kalman(&bench.data, truth, &exact);
    const TimeSeries *series = &bench.model.series;
    const size_t width = smoother_width(&bench.model);
    double paths[LANES * ROWS * (LINEAR_MOST + 2)];
    Moments powers[ROWS * LINEAR_MOST][2] = {0};
    for (size_t r = 0; r < RUNS; r++) {
        ck_assert(smoother_draw(bench.filter, &bench.plan, truth, r, paths, &(Error){0}));
        for (size_t i = 0; i < ROWS * c.d; i++) {
            const size_t row = i / c.d;
            const size_t s = (size_t)series->labels->values[row];
            const size_t t = (size_t)series->times.values[row];
            double sums[2] = {0, 0};
            for (size_t path = 0; path < LANES; path++) {
                const double x = paths[(path * ROWS + row) * width + i % c.d];
                const double z =
                    (x - exact.mean[s][t][i % c.d]) / sqrt(exact.variance[s][t][i % c.d]);
                sums[0] += z / LANES;
                sums[1] += z * z / LANES;
            }
            moments_add(&powers[i][0], sums[0]);
            moments_add(&powers[i][1], sums[1]);
        }
    }
    for (size_t i = 0; i < ROWS * c.d; i++) {
        ck_assert_double_lt(moments_figure(&powers[i][0]).se, 0.06);
        assert_near(powers[i][0].mean, 0, 4.5 * moments_figure(&powers[i][0]).se);
        assert_near(powers[i][1].mean, 1, 5 * moments_figure(&powers[i][1]).se);
    }
    tear_down();
}

/* On a full grid, each cell of a Hilbert curve touches the one before. */
START_TEST(particles_are_sorted_along_a_curve) {
    const size_t d = _i ? 3 : 1;
    const size_t side = _i ? 4 : 48;
    const size_t rows = _i ? 64 : 48;
    set_up((Case){TEST_PLUGIN("linear"), "normals", d, GUIDE_NONE, 64}, machine_isa());
    run(1, truth, truth);
    Cloud *cloud = &bench.filter->cloud;
    const Particles *particles = &cloud->particles;
    cloud->particles.rows = rows;
    for (size_t i = 0; i < rows * LANES; i++)
        for (size_t k = 0, cell = (i / LANES * 29 + i % LANES) % rows; k < d; k++, cell /= side)
            particles->x[k * particles->stride + i] = (double)(cell % side);
    bench.filter->math->sort(cloud);
    for (size_t i = LANES; i < rows * LANES; i++) {
        double distance = 0;
        for (const double *x = particles->x; x < particles->x + d * particles->stride;
             x += particles->stride)
            distance += fabs(x[cloud->order[i]] - x[cloud->order[i - LANES]]);
        ck_assert_double_eq(distance, 1);
    }
    tear_down();
}

START_TEST(particles_go_to_a_hard_step_and_those_before_it) {
    enum { STEPS = 200, HARD = 50 };
    Allocation allocation = allocation_create(STEPS);
    double variance[STEPS];
    fill_doubles(variance, 0.01, STEPS);
    allocation_level(&allocation, rung_for(16));
    allocation_grow(&allocation, variance, 2);
    ck_assert_double_eq(allocation_mean(&allocation), 32);
    variance[HARD] = 5;
    allocation_grow(&allocation, variance, 10);
    uint32_t *particles = allocation_particles(&allocation);
    const uint32_t expected[] = {32, 48, 64, 96, 128, 32};
    ck_assert_mem_eq(particles + HARD - 4, expected, sizeof expected);
    ck_assert_uint_eq(rung_particles(TOP_RUNG), MOST_PARTICLES);
    free(particles);
    allocation_free(&allocation);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_likelihood_is_unbiased_though_its_log_is_not, 0, FIRST_TWISTED);
    tcase_add_loop_test(tests, a_twist_is_exact_for_a_linear_model_even_at_another_theta,
                        FIRST_TWISTED, COUNT_OF(cases));
    tcase_add_loop_test(tests, a_twist_from_a_wrong_path_is_still_unbiased, FIRST_TWISTED,
                        COUNT_OF(cases));
    tcase_add_test(tests, a_wild_twist_is_not_taken_for_a_good_fit);
    tcase_add_loop_test(tests, a_lane_does_not_depend_on_its_neighbours, 0, COUNT_OF(cases));
    tcase_add_loop_test(tests, sorted_quasi_random_points_beat_random_ones, 0, 2);
    tcase_add_loop_test(tests, smoothed_states_are_the_kalman_smoothers, 0, COUNT_OF(cases));
    tcase_add_loop_test(tests, particles_are_sorted_along_a_curve, 0, 2);
    tcase_add_test(tests, particles_go_to_a_hard_step_and_those_before_it);
}

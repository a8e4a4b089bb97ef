#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>
#include <stdlib.h>
#include <string.h>

#include "common/suite.h"
#include "output/scale.h"
#include "output/svg.h"
#include "sampling/random.h"

static const struct {
    Axis axis;
    const char *labels;
} tickings[] = {
    {{.range = {-0.31, 0.52}}, "-0.2 0.0 0.2 0.4 "},
    {{.range = {1, 3}, .kind = AXIS_WHOLE}, "1 2 3 "},
    {{.range = {2e-4, 30}, .kind = AXIS_LOG}, "0.001 0.01 0.1 1 10 "},
    {{.range = {0.9, 12}, .kind = AXIS_LOG}, "1 2 5 10 "},
    {{.range = {7, 70}, .kind = AXIS_LOG2}, "8 16 32 64 "},
    {{.range = {1, 2}, .kind = AXIS_BARE}, ""},
};

START_TEST(ticks_are_round) {
    const Scale scale = scale_fit(&(Plot){.x = tickings[_i].axis}, false, 300);
    Text labels = {0};
    for (size_t i = 0; i < scale.tick_count; i++)
        text_printf(&labels, "%s ", scale.labels[i].text);
    ck_assert_str_eq(labels.data ? labels.data : "", tickings[_i].labels);
    text_free(&labels);
}

START_TEST(any_data_get_true_ticks) {
    Stream stream = stream_open(key_from_seed(3), 0);
    for (int repeat = 0; repeat < 2000; repeat++) {
        const double first = stream_normal(&stream) * pow(10, 630 * stream_uniform(&stream) - 322);
        const double x[] = {first, first * (1 + pow(10, 30 * stream_uniform(&stream) - 18)), NAN};
        Plot plot = {.x.kind = (AxisKind)(repeat % AXIS_BARE)};
        plot_add(&plot, (Style){0}, x, x, 3);
        const Scale scale = scale_fit(&plot, false, 20 + 600 * stream_uniform(&stream));
        ck_assert_uint_le(scale.tick_count, MOST_TICKS);
        for (size_t i = 0; i < scale.tick_count; i++) {
            assert_near(scale_place(&scale, strtod(scale.labels[i].text, NULL)), 0.5, 0.52);
            ck_assert(!i || strcmp(scale.labels[i].text, scale.labels[i - 1].text) != 0);
        }
        plot_free(&plot);
    }
}

/* Quantiles stand in for draws, so that only the smoothing errs. */
START_TEST(densities_match_closed_forms) {
    enum { COUNT = 4000 };
    static double values[2 * COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        values[2 * i] = gsl_cdf_ugaussian_Pinv(((double)i + 0.5) / COUNT);
        values[2 * i + 1] = fabs(values[2 * i]);
    }
    double x[DENSITY_POINTS];
    double density[DENSITY_POINTS];
    const Range support = {_i ? 0 : -INFINITY, INFINITY};
    ck_assert(sample_density((Sample){values + _i, COUNT, 2}, (Range){_i ? 0 : -2, 2}, support, x,
                             density));
    for (size_t i = 0; i < DENSITY_POINTS; i++)
        assert_near(density[i] / (1 + _i), gsl_ran_ugaussian_pdf(x[i]), 0.01);
}

START_TEST(marks_land_where_the_data_are) {
    Plot plot = {.title = "a<b", .x.range = {0, 4}, .y = {.range = {1, 100}, .kind = AXIS_LOG}};
    plot_add(&plot, (Style){.label = "\"x\"&"}, (const double[]){0, 1, 2, 4},
             (const double[]){1, 10, 0, 100}, 4);
    Text svg = {0};
    svg_plots(&svg, &plot, 1, (Layout){.width = 239, .height = 148, .standalone = true});
    assert_contains(svg.data, "viewBox=\"0 0 1000 500\"");
    assert_contains(svg.data, "d=\"M0 500h0L250 250M1000 0h0\"");
    assert_contains(svg.data, "<svg xmlns=");
    assert_contains(svg.data, ">a&lt;b</text>");
    svg_plots(&svg, &plot, 1, (Layout){.width = 236, .height = 148, .legend = true});
    assert_contains(svg.data, ">&quot;x&quot;&amp;</text>");
    text_free(&svg);
    plot_free(&plot);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, ticks_are_round, 0, COUNT_OF(tickings));
    tcase_add_test(tests, any_data_get_true_ticks);
    tcase_add_loop_test(tests, densities_match_closed_forms, 0, 2);
    tcase_add_test(tests, marks_land_where_the_data_are);
}

/* No twist makes weights without an audit, wherever the filter was tuned. */
#include <mlvb/density.h>
#include <string.h>

#include "common/suite.h"
#include "estimate/particle/particle.h"
#include "support/matrix.h"
#include "support/statistics.h"

static const double sizes[] = {1.9, 0.8, 2.6, 1.2, 0.7, 2.2, 1.5, 3.1, 1.0, 1.7};

static double log_likelihood(double mu) {
    const double sd = hypot(1, 0.15);
    double sum = 0;
    for (size_t t = 0; t < COUNT_OF(sizes); t++)
        sum += mlvb_log_add_exp(mlvb_normal_lpdf(sizes[t], mu, sd),
                                mlvb_normal_lpdf(-sizes[t], mu, sd));
    return sum;
}

static Estimator *open_two_sided(void) {
    static const FitSettings settings;
    static ModelOptions options;
    static Model model;
    Text csv = {0};
    text_printf(&csv, "y\n");
    for (size_t t = 0; t < COUNT_OF(sizes); t++)
        text_printf(&csv, "%g\n", sizes[t]);
    Error error = {0};
    TextList notes = {0};
    Table *table =
        table_parse(csv.data, strlen(csv.data), "data", &(TableOptions){0}, &notes, &error);
    const Plugin *plugin = plugin_load(TEST_PLUGIN("two_sided"), &error);
    ck_assert_msg(plugin && table && model_start(&model, plugin, &options, table, &error), "%s",
                  error.message);
    text_free(&csv);
    text_list_free(&notes);
    return estimator_create(pool_create(&model, &(Team){&single_process, 1}), &settings);
}

static void tune_for_weights(Estimator *estimator, double mu) {
    Error error = {0};
    Gaussian q = gaussian_create(1);
    gaussian_scale(&q, 0.01);
    Draws draws = draws_create(estimator->pilot_draws, 1);
    fill_doubles(draws.theta, mu, draws.count);
    ck_assert(estimator->type->adapt(estimator, &mu, &error));
    Tuning outcome = TUNING_CONTINUES;
    for (Key key = 1; outcome == TUNING_CONTINUES; key++)
        ck_assert(estimator->type->tune(estimator, FOR_WEIGHTS, &(Pilot){&draws, &q, key}, &outcome,
                                        &error));
    draws_free(&draws);
    gaussian_free(&q);
}

static void assert_unbiased(Estimator *estimator, double mu) {
    enum { DRAWS = 256 };
    double theta[DRAWS];
    double values[DRAWS];
    fill_doubles(theta, mu, DRAWS);
    Request request = {DRAWS, theta, .key = 1, .value = values};
    Error error = {0};
    ck_assert(estimator->type->adapt(estimator, &mu, &error) &&
              estimator->type->estimate(estimator, FOR_WEIGHTS, &request, &error));
    Moments ratios = {0};
    for (size_t i = 0; i < DRAWS; i++)
        moments_add(&ratios, exp(values[i] - log_likelihood(mu)));
    const Figure ratio = moments_figure(&ratios);
    assert_near(ratio.value, 1, 4 * ratio.se);
}

/* Near 0 the states' two signs are equally likely, and the bootstrap filter wins. Near 4 only one
 * is, and a twist passes. Between them a twist is steady, but too low by 10% to 40%. */
static const struct {
    double mu;
    GuideKind guide;
} homes[] = {{0.05, GUIDE_NONE}, {3.9, GUIDE_TWIST}};

START_TEST(weights_are_unbiased_away_from_where_the_filter_was_tuned) {
    Estimator *estimator = open_two_sided();
    tune_for_weights(estimator, homes[_i].mu);
    ck_assert_int_eq(((ParticleEstimator *)estimator)->guide.kind, homes[_i].guide);
    for (int tenths = 12; tenths <= 20; tenths += 2)
        assert_unbiased(estimator, 0.1 * tenths);
    /* Even where one would win, a twist is used only if one was kept at home. */
    ck_assert(estimator->type->adapt(estimator, &(double){3.5}, &(Error){0}));
    ck_assert_int_eq(((ParticleEstimator *)estimator)->guide.kind, homes[_i].guide);
    Pool *pool = estimator->pool;
    estimator_free(estimator);
    pool_free(pool);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, weights_are_unbiased_away_from_where_the_filter_was_tuned, 0,
                        COUNT_OF(homes));
}

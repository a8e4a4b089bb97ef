/* Whole fits under the default method, against closed forms and quadrature. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>
#include <stdio.h>

#include "common/models.h"
#include "common/process.h"
#include "common/suite.h"
#include "support/memory.h"

#define SHAPES "mlvb fit " TEST_PLUGIN("shapes") " --method mlmc --json --seed 7 "

/* Of the first parameter. */
typedef struct {
    double log_evidence, mean, sd, kurtosis;
} Exact;

/* The joint density of the data and the first parameter, under a kernel of variance h. */
typedef double Joint(double theta, double h);

static double normal(double x, double variance) { return gsl_ran_gaussian_pdf(x, sqrt(variance)); }

static Exact integrate(Joint *joint, double h) {
    enum { POINTS = 2000 };
    const double width = 20.0 / POINTS;
    double sums[5] = {0};
    for (int i = 0; i < POINTS; i++) {
        const double theta = -10 + (i + 0.5) * width;
        const double mass = width * joint(theta, h);
        for (int power = 0; power < 5; power++)
            sums[power] += mass * pow(theta, power);
    }
    const double m = sums[1] / sums[0];
    const double variance = sums[2] / sums[0] - m * m;
    const double fourth = (sums[4] - 4 * m * sums[3] + 6 * m * m * sums[2]) / sums[0];
    return (Exact){log(sums[0]), m, sqrt(variance), (fourth - 3 * pow(m, 4)) / pow(variance, 2)};
}

static void assert_matches(const json_t *result, Exact exact) {
    const double size = number_at(result, "ess");
    ck_assert_double_ge(size, 990);
    assert_near(number_at(result, "parameters.0.mean"), exact.mean, 4 * exact.sd / sqrt(size));
    assert_near(number_at(result, "parameters.0.sd"), exact.sd,
                4 * exact.sd * sqrt((exact.kurtosis - 1) / (4 * size)));
    assert_near(number_at(result, "log_evidence.value"), exact.log_evidence,
                4 * number_at(result, "log_evidence.se"));
}

static double linear(double theta, double h) {
    return normal(theta, 9) * normal(1 - theta, 0.04 + h);
}

static double wall(double theta, double h) {
    return theta < 0 ? 0 : normal(theta, 9) * normal(0.1 - theta, 0.04 + h);
}

/* The summary is max(round(theta + noise), 0). */
static double counts(double theta, double h) {
    double likelihood = 0;
    for (int s = 0; s < 20; s++)
        likelihood += normal(3 - s, h) * (gsl_cdf_ugaussian_P(s + 0.5 - theta) -
                                          (s ? gsl_cdf_ugaussian_P(s - 0.5 - theta) : 0));
    return normal(theta, 9) * likelihood;
}

/* The second parameter integrates out. */
static double banana(double theta, double h) {
    return normal(theta, 9) * normal(1 - theta, 0.25 + h) * normal(1 + theta * theta, 9.25 + h);
}

static const struct {
    const char *options;
    Joint *joint;
} simulators[] = {
    {"", linear},
    {"--bandwidth 0.0001", linear},
    {"--bandwidth 4", linear},
    {"--set shape=wall --set observed=0.1", wall},
    {"--set shape=counts --set noise=1 --set observed=3", counts},
    {"--set shape=banana --set p=2 --set noise=0.5 --bandwidth 0.1", banana},
};

START_TEST(simulators_without_gradients_match_quadrature) {
    const json_t *result = shell_json(0, SHAPES "%s", simulators[_i].options);
    assert_matches(result,
                   integrate(simulators[_i].joint, number_at(result, "kernel.covariance.0.0")));
}

/* At any scale, and though the data lie 20 sds out in the prior. */
START_TEST(the_automatic_kernel_is_the_stated_share_of_the_noise) {
    const double noise = pow(1000, _i - 1);
    const json_t *result =
        shell_json(0, SHAPES "--set noise=%g --set observed=%g --prior 't_1=normal(0,%g)'", noise,
                   2000 * noise, 100 * noise);
    const double widening = number_at(result, "kernel.widening");
    assert_near(widening, 0.1, 1e-12);
    /* The noise is measured from 1,024 simulations. */
    assert_near(number_at(result, "kernel.covariance.0.0") / (widening * noise * noise), 1,
                4 * sqrt(2.0 / 1024));
    assert_near(number_at(result, "parameters.0.sd") / noise, sqrt(1 + widening),
                4 / sqrt(2 * number_at(result, "ess")));
}

START_TEST(the_toy_matches_its_closed_form_under_both_gradients) {
    const json_t *result = shell_json(
        0, "mlvb fit gaussian --data $DATA/toy.csv --bandwidth 0.1 --json --seed 7 --gradient %s",
        _i ? "rp" : "sf");
    assert_matches(result, (Exact){toy_log_evidence(0.1), 0, toy_sd(0.1), 3});
    assert_near(number_at(result, "elbo.value"), toy_log_evidence(0.1),
                4 * number_at(result, "elbo.se") + number_at(result, "fit_error"));
}

static const double heights[] = {2.9, -0.8, 1.7, 0.2, 4.1, 1.1, -1.9, 2.4, 0.9, 3.3, -0.3, 1.5};

/* Each value is N(mu, 1 + tau^2), and tau is summed over a grid. */
static double hierarchy(double mu, double h) {
    (void)h;
    double sum = 0;
    for (int k = 0; k < 200; k++) {
        const double tau = 0.05 * (k + 0.5);
        double density = 0.05 * gsl_ran_exponential_pdf(tau, 2);
        for (size_t i = 0; i < COUNT_OF(heights); i++)
            density *= normal(heights[i] - mu, 1 + tau * tau);
        sum += density;
    }
    return normal(mu, 1e4) * sum;
}

START_TEST(a_latent_model_without_gradients_matches_quadrature) {
    char text[200] = "";
    for (size_t i = 0, used = 0; i < COUNT_OF(heights); i++)
        used += (size_t)snprintf(text + used, sizeof text - used, "%g\n", heights[i]);
    write_text("y.csv", text);
    assert_matches(
        shell_json(0, "mlvb fit " TEST_PLUGIN("hierarchy") " --data y.csv --json --seed 7"),
        integrate(hierarchy, 0));
}

START_TEST(six_city_matches_quadrature_on_any_number_of_threads) {
    json_t *results[2];
    for (int i = 0; i < 2; i++)
        results[i] = shell_json(0,
                                "mlvb fit glmm --data $DATA/sixcity.csv " SIX_CITY_MODEL
                                " --json --seed 7 --threads %d",
                                1 + 2 * i);
    /* The intercept's moments are those that `./dev paper` integrates. */
    assert_matches(results[0], (Exact){SIX_CITY_LOG_EVIDENCE, -3.138, 0.224, 3});
    const char *keys[] = {"parameters", "variational", "elbo", "log_evidence", "pareto_k"};
    for (size_t k = 0; k < COUNT_OF(keys); k++)
        ck_assert(
            json_equal(json_object_get(results[0], keys[k]), json_object_get(results[1], keys[k])));
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, simulators_without_gradients_match_quadrature, 0,
                        COUNT_OF(simulators));
    tcase_add_loop_test(tests, the_automatic_kernel_is_the_stated_share_of_the_noise, 0, 3);
    tcase_add_loop_test(tests, the_toy_matches_its_closed_form_under_both_gradients, 0, 2);
    tcase_add_test(tests, a_latent_model_without_gradients_matches_quadrature);
    tcase_add_test(tests, six_city_matches_quadrature_on_any_number_of_threads);
}

/* Each example passes `mlvb check`, and finds a posterior that is known by another route. */
#include <gsl/gsl_randist.h>
#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>
#include <string.h>

#include "common/process.h"
#include "common/suite.h"

enum { MOST_ROWS = 200, MOST_COLUMNS = 4, MOST_PARAMETERS = 3 };

/* The example's data, where a letter counts as its place in the alphabet. */
static double data[MOST_COLUMNS][MOST_ROWS];
static size_t rows;
/* The factor by which the kernel multiplies the covariance of the summaries. */
static double inflation;

static void read_data(const char *example) {
    const char *at = shell("tail -n +2 '%s/sdk/examples/%s/data.csv'", SOURCE_DIR, example).out;
    rows = 0;
    for (size_t column = 0; *at; at++) {
        data[column][rows] = *at >= 'A' ? *at - 'A' : strtod(at, NULL);
        at += strcspn(at, ",\n");
        rows += *at == '\n';
        column = *at == '\n' ? 0 : column + 1;
    }
}

static const json_t *fit(const char *example, const char *options) {
    read_data(example);
    const json_t *result =
        shell_json(0,
                   "set -- '%s/tests/plugins/%s.so' --data '%s/sdk/examples/%s/data.csv' --json &&"
                   "mlvb check \"$@\" >&2 && mlvb fit \"$@\" --seed 1 %s",
                   BUILD_DIR, example, SOURCE_DIR, example, options);
    inflation =
        1 + json_number_value(json_object_get(json_object_get(result, "kernel"), "widening"));
    return result;
}

static double estimate(const json_t *result, size_t j, const char *what) {
    const json_t *parameter = json_array_get(json_object_get(result, "parameters"), j);
    return number_at(parameter, what);
}

typedef struct {
    size_t parameters, points; /* along each axis */
    double lower[MOST_PARAMETERS], upper[MOST_PARAMETERS];
    double (*log_density)(const double *theta);
    double slack; /* in posterior sds, where that density is itself an approximation */
} Grid;

/* Compares the means and sds with the midpoint rule's, and returns its log evidence. */
static double assert_posterior(const json_t *result, const Grid *grid) {
    double total = 0, volume = 1, sums[MOST_PARAMETERS][2] = {{0}};
    size_t cells = 1;
    for (size_t j = 0; j < grid->parameters; j++) {
        cells *= grid->points;
        volume *= grid->upper[j] - grid->lower[j];
    }
    for (size_t cell = 0; cell < cells; cell++) {
        double theta[MOST_PARAMETERS] = {0};
        for (size_t j = 0, rest = cell; j < grid->parameters; j++, rest /= grid->points)
            theta[j] = grid->lower[j] + (grid->upper[j] - grid->lower[j]) *
                                            ((double)(rest % grid->points) + 0.5) /
                                            (double)grid->points;
        const double density = exp(grid->log_density(theta));
        total += density;
        for (size_t j = 0; j < grid->parameters; j++) {
            sums[j][0] += density * theta[j];
            sums[j][1] += density * theta[j] * theta[j];
        }
    }
    const double tolerance = 4 / sqrt(number_at(result, "ess")) + grid->slack;
    for (size_t j = 0; j < grid->parameters; j++) {
        const double mean = sums[j][0] / total;
        const double sd = sqrt(sums[j][1] / total - mean * mean);
        assert_near(estimate(result, j, "mean"), mean, tolerance * sd);
        assert_near(estimate(result, j, "sd"), sd, tolerance * sd);
    }
    return log(total * volume / (double)cells);
}

static void assert_evidence(const json_t *result, double exact) {
    const double of_the_grid = 0.002;
    assert_near(number_at(result, "log_evidence.value"), exact,
                4 * number_at(result, "log_evidence.se") + of_the_grid);
}

static double log_normal(double x, double sd) { return log(gsl_ran_gaussian_pdf(x, sd)); }

/* The input's error integrates out: response ~ normal(a + b dose, sigma^2 + b^2 dose_sd^2). */
static double noisy_line_density(const double *theta) {
    double sum = log_normal(theta[0], 3) + log_normal(theta[1], 3) +
                 log(gsl_ran_lognormal_pdf(theta[2], 0, 0.5));
    for (size_t i = 0; i < rows; i++)
        sum += log_normal(data[2][i] - theta[0] - theta[1] * data[0][i],
                          hypot(theta[2], theta[1] * data[1][i]));
    return sum;
}

START_TEST(noisy_line_matches_its_closed_form) {
    const json_t *result = fit("noisy_line", "");
    const Grid grid = {3, 24, {-0.2, 0.4, 0.3}, {2.2, 2.6, 2.2}, noisy_line_density, 0};
    assert_evidence(result, assert_posterior(result, &grid));
}

static double frailty_density(const double *theta) {
    enum { CLINICS = 20, NODES = 24 };
    double deaths[CLINICS] = {0}, exposure[CLINICS] = {0};
    double sum = log_normal(theta[0] + theta[2] * theta[2] / 2, 1) + log_normal(theta[1], 1) +
                 log(gsl_ran_gamma_pdf(theta[2], 3, 0.2));
    for (size_t i = 0; i < rows; i++) {
        const double log_hazard = theta[0] + theta[1] * data[1][i];
        deaths[(size_t)data[0][i]] += data[3][i];
        exposure[(size_t)data[0][i]] += exp(log_hazard) * data[2][i];
        sum += data[3][i] * log_hazard;
    }
    double integrals[CLINICS] = {0};
    for (int node = -NODES; node <= NODES; node++) {
        const double step = 5.0 / NODES, shift = theta[2] * step * node;
        const double weight = step * gsl_ran_ugaussian_pdf(step * node), ratio = exp(shift);
        for (size_t c = 0; c < CLINICS; c++)
            integrals[c] += weight * exp(deaths[c] * shift - exposure[c] * ratio);
    }
    for (size_t c = 0; c < CLINICS; c++)
        sum += log(integrals[c]);
    return sum;
}

START_TEST(frailty_matches_quadrature) {
    const json_t *result = fit("frailty", "");
    const Grid grid = {3, 20, {-1.9, -1.9, 0}, {0.9, 0.7, 1.8}, frailty_density, 0};
    assert_evidence(result, assert_posterior(result, &grid));
}

START_TEST(frailty_is_the_same_without_vectors) {
    const json_t *widest = fit("frailty", "");
    const json_t *portable = fit("frailty", "--isa portable");
    for (size_t j = 0; j < 3; j++)
        assert_near(estimate(portable, j, "mean"), estimate(widest, j, "mean"), 1e-6);
}

/* The sample autocovariances are nearly normal, with the covariance of Bartlett's formula. */
static double ma2_density(const double *theta) {
    const double a = theta[0], b = theta[1], n = (double)rows;
    if (fabs(a) >= 1 + b)
        return -HUGE_VAL;
    const double gamma[] = {1 + a * a + b * b, a + a * b, b, 0, 0, 0, 0};
    const double mean = gsl_stats_mean(data[0], 1, rows);
    double gap[3] = {0}, covariance[3][3] = {{0}};
    for (int h = 1; h <= 2; h++) {
        for (size_t t = (size_t)h; t < rows; t++)
            gap[h] += (data[0][t] - mean) * (data[0][t - (size_t)h] - mean) / n;
        gap[h] -= (1 - h / n) * (gamma[h] - pow(1 + a + b, 2) / n);
        for (int k = 1; k <= 2; k++)
            for (int i = -4; i <= 4; i++)
                covariance[h][k] += (gamma[abs(i)] * gamma[abs(i - h + k)] +
                                     gamma[abs(i + k)] * gamma[abs(i - h)]) *
                                    inflation / n;
    }
    const double sd1 = sqrt(covariance[1][1]), sd2 = sqrt(covariance[2][2]);
    return log(
        gsl_ran_bivariate_gaussian_pdf(gap[1], gap[2], sd1, sd2, covariance[1][2] / sd1 / sd2));
}

START_TEST(ma2_matches_bartletts_approximation) {
    const json_t *result = fit("ma2", "");
    assert_posterior(result, &(Grid){2, 100, {-2, -1}, {2, 1}, ma2_density, 0.1});
}

/* The expected power of a household's later cases, by summing over the chains of infection. */
static double later_cases(unsigned susceptible, unsigned infectious, unsigned so_far,
                          double contact, double power) {
    if (!infectious)
        return pow(so_far, power);
    double sum = 0;
    for (unsigned k = 0; k <= susceptible; k++)
        sum += gsl_ran_binomial_pdf(k, 1 - pow(1 - contact, infectious), susceptible) *
               later_cases(susceptible - k, k, so_far + k, contact, power);
    return sum;
}

static double reed_frost_density(const double *theta) {
    double gap = 0, variance = 0;
    for (size_t i = 0; i < rows; i++) {
        const unsigned others = (unsigned)data[0][i] - 1;
        const double mean = later_cases(others, 1, 0, theta[0], 1);
        gap += data[1][i] - 1 - mean;
        variance += later_cases(others, 1, 0, theta[0], 2) - mean * mean;
    }
    return log_normal(gap, sqrt(inflation * variance));
}

START_TEST(reed_frost_matches_the_chain_binomial) {
    const json_t *result = fit("reed_frost", "");
    assert_posterior(result, &(Grid){1, 100, {0.05}, {0.55}, reed_frost_density, 0.05});
}

/* The kernel is wider than the default, which takes twenty times the simulations. */
START_TEST(lotka_volterra_matches_rejection_and_the_rates_behind_its_data) {
    const json_t *result = fit("lotka_volterra", "--widening 1 --out run");
    const json_t *rejection = fit("lotka_volterra", "--method abc --draws 1000 --kernel-from run");
    const double error = sqrt(1 / number_at(result, "ess") + 1.0 / 1000);
    const double rates[] = {1, 0.04, 0.8};
    for (size_t j = 0; j < COUNT_OF(rates); j++) {
        const double sd = estimate(rejection, j, "sd");
        assert_near(estimate(result, j, "mean"), estimate(rejection, j, "mean"), 4 * error * sd);
        assert_near(estimate(result, j, "sd"), sd, 4 * error * sd);
        assert_near(estimate(result, j, "mean"), rates[j], 3 * sd);
    }
}

START_TEST(epidemic_finds_the_values_behind_its_data) {
    const json_t *result = fit("epidemic", "--draws 400");
    const double truth[] = {2.2, 0.3, 0.4};
    for (size_t j = 0; j < COUNT_OF(truth); j++) {
        assert_near(estimate(result, j, "mean"), truth[j], 3 * estimate(result, j, "sd"));
        ck_assert_double_lt(estimate(result, j, "sd"), truth[j] / 3);
    }
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, noisy_line_matches_its_closed_form);
    tcase_add_test(tests, epidemic_finds_the_values_behind_its_data);
    tcase_add_test(tests, frailty_matches_quadrature);
    tcase_add_test(tests, frailty_is_the_same_without_vectors);
    tcase_add_test(tests, ma2_matches_bartletts_approximation);
    tcase_add_test(tests, reed_frost_matches_the_chain_binomial);
    tcase_add_test(tests, lotka_volterra_matches_rejection_and_the_rates_behind_its_data);
}

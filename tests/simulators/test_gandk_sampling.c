#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort.h>
#include <gsl/gsl_statistics_double.h>
#include <stdio.h>

#include "samples.h"
#include "support/memory.h"

static Host *start(size_t n, const char *simulate) {
    char length[32];
    snprintf(length, sizeof length, "n=%zu", n);
    return host_start((Request){.plugin = SHIPPED_PLUGIN("gandk"),
                                .settings = {"summaries=3,2,0.4,1.6", length, simulate}});
}

static void summaries_of_octiles(const double *e, double *s) {
    s[0] = e[4];
    s[1] = e[6] - e[2];
    s[2] = (e[6] + e[2] - 2 * e[4]) / s[1];
    s[3] = (e[7] - e[5] + e[3] - e[1]) / s[1];
}

/* The summaries of the whole series that z makes, straight from their definition. */
static void summaries_by_sorting(const double *theta, const double *z, size_t stride, size_t n,
                                 double *s) {
    double *y = NEW(double, n), e[8];
    for (size_t t = 0; t < n; t++, z += stride) {
        const double r = exp(-theta[2] * *z);
        y[t] =
            theta[0] + theta[1] * (1 + 0.8 * (1 - r) / (1 + r)) * pow(1 + *z * *z, theta[3]) * *z;
    }
    gsl_sort(y, 1, n);
    for (int j = 1; j < 8; j++)
        e[j] = gsl_stats_quantile_from_sorted_data(y, 1, n, j / 8.0);
    summaries_of_octiles(e, s);
    free(y);
}

/* The paper's; a quantile function that folds; a tiny B against tails that pass the power's cap. */
static const double thetas[][4] = {{3, 1, 2, 0.5}, {-1, 2, 3, -0.45}, {0, 1e-20, -1, 120}};

START_TEST(full_matches_sorting_the_series) {
    const size_t n = 1003, count = 16;
    Host *host = start(n, "simulate=full");
    ck_assert_uint_eq(host->model.normals, n);
    Samples *samples = samples_new(host, count, thetas[_i], 1);
    samples_simulate(samples);
    for (size_t i = 0; i < count; i++) {
        double s[4];
        summaries_by_sorting(thetas[_i], samples->v + i, count, n, s);
        ck_assert(!samples->rejected[i]);
        for (size_t j = 0; j < 4; j++)
            assert_near(samples->s[j * count + i], s[j], 1e-10 * fabs(s[j]));
    }
    samples_free(samples);
    host_free(host);
}

static void assert_same_mean(const double *a, const double *b, size_t count) {
    const double variance = gsl_stats_variance(a, 1, count) + gsl_stats_variance(b, 1, count);
    assert_near(gsl_stats_mean(a, 1, count), gsl_stats_mean(b, 1, count),
                4 * sqrt(variance / (double)count));
}

/* Kolmogorov and Smirnov's test at the level 1e-4. It sorts both. */
static void assert_same_distribution(double *a, double *b, size_t count) {
    gsl_sort(a, 1, count);
    gsl_sort(b, 1, count);
    double distance = 0;
    for (size_t i = 0, j = 0; i < count && j < count; a[i] < b[j] ? i++ : j++)
        distance = fmax(distance, fabs((double)i - (double)j) / (double)count);
    ck_assert_double_lt(distance, 2.23 * sqrt(2 / (double)count));
}

static double *centred_products(const double *a, const double *b, size_t count) {
    const double mean_a = gsl_stats_mean(a, 1, count), mean_b = gsl_stats_mean(b, 1, count);
    double *products = NEW(double, count);
    for (size_t i = 0; i < count; i++)
        products[i] = (a[i] - mean_a) * (b[i] - mean_b);
    return products;
}

/* The shortest; every octile on one order statistic; some of them; none. */
static const size_t lengths[] = {20, 25, 27, 102, 1000};

START_TEST(order_matches_full_in_distribution) {
    const size_t n = lengths[_i], count = min_size(20000, 2000000 / n);
    Host *order = start(n, "simulate=order"), *full = start(n, "simulate=full");
    double *a = simulate_summaries(order, thetas[0], count, 1);
    double *b = simulate_summaries(full, thetas[0], count, 2);
    for (size_t j = 0; j < 4; j++) {
        assert_same_mean(a + j * count, b + j * count, count);
        for (size_t l = j; l < 4; l++) {
            double *of_a = centred_products(a + j * count, a + l * count, count);
            double *of_b = centred_products(b + j * count, b + l * count, count);
            assert_same_mean(of_a, of_b, count);
            free(of_a);
            free(of_b);
        }
        assert_same_distribution(a + j * count, b + j * count, count);
    }
    free(a);
    free(b);
    host_free(order);
    host_free(full);
}

/* For a normal series, the median has variance pi / 2n, and the range 1 / (4n phi(z)^2). */
START_TEST(a_vast_series_has_the_asymptotic_distribution) {
    const size_t n = 400000000, count = 20000;
    Host *host = start(n, "simulate=order");
    double *s = simulate_summaries(host, (double[]){0, 1, 0, 0}, count, 1);
    const double z = gsl_cdf_ugaussian_Pinv(0.75), mean[] = {0, 2 * z};
    for (size_t j = 0; j < 2; j++) {
        const double sd = sqrt(M_PI / 2 / (double)n) * (j ? exp(z * z / 2) : 1);
        const double se = sd / sqrt((double)count);
        assert_near(gsl_stats_mean(s + j * count, 1, count), mean[j], 4 * se);
        assert_near(gsl_stats_sd(s + j * count, 1, count), sd, 4 * se / sqrt(2));
    }
    free(s);
    host_free(host);
}

/* The summaries of the normal series that one sample's v stands for, by GSL's quantiles. */
static void summaries_from_spacings(const double *v, size_t stride, size_t n, double *s) {
    double sums[7][2], weights[7], total = 0, e[8], reached = 0;
    for (size_t j = 0; j < 8; j++) {
        const double place = j < 7 ? 1 + (double)((n - 1) * (j + 1)) / 8 : (double)n + 1;
        total += gsl_cdf_gamma_Pinv(gsl_cdf_ugaussian_P(v[j * stride]), floor(place) - reached, 1);
        if (j == 7)
            break;
        sums[j][0] = total;
        sums[j][1] = total -= log(v[(8 + j) * stride]);
        weights[j] = place - floor(place);
        reached = floor(place) + 1;
    }
    for (size_t j = 0; j < 7; j++)
        e[j + 1] = (1 - weights[j]) * gsl_cdf_ugaussian_Pinv(sums[j][0] / total) +
                   weights[j] * gsl_cdf_ugaussian_Pinv(sums[j][1] / total);
    summaries_of_octiles(e, s);
}

START_TEST(order_matches_exact_spacings) {
    const size_t n = lengths[_i], count = 64;
    Host *host = start(n, "simulate=order");
    Samples *samples = samples_new(host, count, (double[]){0, 1, 0, 0}, 1);
    samples_simulate(samples);
    for (size_t i = 0; i < count; i++) {
        double s[4];
        summaries_from_spacings(samples->v + i, count, n, s);
        for (size_t j = 0; j < 4; j++)
            assert_near(samples->s[j * count + i], s[j], 1e-9 * (1 + fabs(s[j])));
    }
    samples_free(samples);
    host_free(host);
}

START_TEST(location_and_scale_cost_no_digits) {
    const size_t count = 16;
    Host *host = start(1000, "simulate=order");
    double *plain = simulate_summaries(host, (double[]){0, 1, 2, 0.5}, count, 1);
    double *tiny = simulate_summaries(host, (double[]){1e9, 1e-200, 2, 0.5}, count, 1);
    for (size_t i = 0; i < count; i++) {
        assert_near(tiny[i], 1e9, 0);
        assert_near(tiny[count + i] * 1e200, plain[count + i], 1e-14);
    }
    ck_assert_mem_eq(tiny + 2 * count, plain + 2 * count, 2 * count * sizeof *plain);
    free(plain);
    free(tiny);
    host_free(host);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, full_matches_sorting_the_series, 0, COUNT_OF(thetas));
    tcase_add_loop_test(tests, order_matches_full_in_distribution, 0, COUNT_OF(lengths));
    tcase_add_loop_test(tests, order_matches_exact_spacings, 0, COUNT_OF(lengths));
    tcase_add_test(tests, a_vast_series_has_the_asymptotic_distribution);
    tcase_add_test(tests, location_and_scale_cost_no_digits);
}

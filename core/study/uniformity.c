#include "study/uniformity.h"

#include <gsl/gsl_cdf.h>
#include <stdbool.h>

#include "support/attributes.h"
#include "support/memory.h"

static double binomial_cdf(double k, double chance, size_t n) {
    return k < 0 ? 0 : gsl_cdf_binomial_P((unsigned)k, chance, (unsigned)n);
}

double binomial_quantile(double probability, double chance, size_t n) {
    size_t low = 0;
    size_t high = n;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (binomial_cdf((double)middle, chance, n) >= probability)
            high = middle;
        else
            low = middle + 1;
    }
    return (double)low;
}

static Figure central_share(const double *u, size_t n, double width) {
    double inside = 0;
    for (size_t i = 0; i < n; i++)
        inside += fabs(u[i] - 0.5) < width / 2;
    return (Figure){inside / (double)n, sqrt(width * (1 - width) / (double)n)};
}

/* Each count is Binomial(n, 1 / bins); its upper tail is the lower tail of the rest. */
static double shape_p_value(const double *bins, size_t n) {
    const double chance = 1.0 / UNIFORMITY_BINS;
    double tail = 1;
    for (size_t bin = 0; bin < UNIFORMITY_BINS; bin++)
        tail = fmin(tail, fmin(binomial_cdf(bins[bin], chance, n),
                               binomial_cdf((double)n - bins[bin], 1 - chance, n)));
    return 2 * UNIFORMITY_BINS * tail;
}

Uniformity uniformity_test(const double *u, size_t n) {
    const Figure none = {NAN, NAN};
    Uniformity test = {none, none, none, none, .p_value = NAN};
    Moments scores = {0};
    for (size_t i = 0; i < n; i++) {
        moments_add(&scores, gsl_cdf_ugaussian_Pinv(u[i]));
        test.bins[min_size((size_t)(u[i] * UNIFORMITY_BINS), UNIFORMITY_BINS - 1)]++;
    }
    if (n < 2)
        return test;
    const double freedom = scores.count - 1;
    test.mean = (Figure){scores.mean, 1 / sqrt(scores.count)};
    test.sd = (Figure){sqrt(moments_variance(&scores)), 1 / sqrt(2 * freedom)};
    test.inside50 = central_share(u, n, 0.5);
    test.inside90 = central_share(u, n, 0.9);
    /* sqrt(n) mean ~ N(0, 1), and the sum of squared deviations ~ chi^2(n - 1) */
    const double p_values[] = {
        [DEPARTURE_LOCATION] = 2 * gsl_cdf_ugaussian_Q(fabs(test.mean.value) / test.mean.se),
        [DEPARTURE_SCALE] = 2 * fmin(gsl_cdf_chisq_P(scores.squares, freedom),
                                     gsl_cdf_chisq_Q(scores.squares, freedom)),
        [DEPARTURE_SHAPE] = shape_p_value(test.bins, n)};
    const size_t tests = COUNT_OF(p_values);
    for (size_t i = 1; i < tests; i++)
        test.departure = p_values[i] < p_values[test.departure] ? (Departure)i : test.departure;
    test.p_value = fmin((double)tests * p_values[test.departure], 1);
    /* A gross shift or spread also empties or crowds a bin, and is the better explanation. */
    const bool shifted = p_values[DEPARTURE_LOCATION] <= p_values[DEPARTURE_SCALE];
    if (p_values[shifted ? DEPARTURE_LOCATION : DEPARTURE_SCALE] < 1e-4)
        test.departure = shifted ? DEPARTURE_LOCATION : DEPARTURE_SCALE;
    return test;
}

#include "support/statistics.h"

#include <gsl/gsl_statistics_double.h>
#include <stdint.h>
#include <string.h>

#include "support/matrix.h"
#include "support/memory.h"

double quantile_of(double *values, size_t n, double probability) {
    const double place = probability * (double)(n - 1);
    const size_t below = (size_t)place;
    const double low = gsl_stats_select(values, 1, n, below);
    if (place <= (double)below)
        return low;
    const double high = gsl_stats_select(values, 1, n, below + 1);
    return low == high ? low : low + (place - (double)below) * (high - low);
}

double robust_spread(double *values, size_t n, double *median) {
    *median = quantile_of(values, n, 0.5);
    for (size_t i = 0; i < n; i++)
        values[i] = fabs(values[i] - *median);
    return 1.4826 * quantile_of(values, n, 0.5);
}

/* Bits that order as the number does. */
static uint64_t ordered_bits(double x) {
    uint64_t bits = 0;
    memcpy(&bits, &x, sizeof bits);
    return bits >> 63U ? ~bits : bits | UINT64_C(1) << 63U;
}

/* A radix sort: GSL's heapsort is not stable, and would take a third of a quick fit. */
size_t *sorting_order(const double *values, size_t n) {
    size_t *order = NEW(size_t, n);
    size_t *next = NEW(size_t, n);
    size_t starts[8][257] = {{0}};
    for (size_t i = 0; i < n; i++) {
        order[i] = i;
        for (size_t byte = 0; byte < 8; byte++)
            starts[byte][(ordered_bits(values[i]) >> (8 * byte) & 255U) + 1]++;
    }
    for (size_t byte = 0; byte < 8; byte++) {
        for (size_t digit = 1; digit < 256; digit++)
            starts[byte][digit] += starts[byte][digit - 1];
        for (size_t i = 0; i < n; i++)
            next[starts[byte][ordered_bits(values[order[i]]) >> (8 * byte) & 255U]++] = order[i];
        size_t *spare = order;
        order = next;
        next = spare;
    }
    free(next);
    return order;
}

double normalise_weights(const double *log_weights, size_t n, double *weights) {
    double top = -INFINITY;
    for (size_t i = 0; i < n; i++)
        top = log_weights[i] > top ? log_weights[i] : top;
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += weights[i] = log_weights[i] > top - 700 ? exp(log_weights[i] - top) : 0;
    if (sum > 0)
        scale_by(weights, 1 / sum, n);
    return top + log(sum);
}

double effective_size(const double *weights, size_t n) {
    const double squares = dot(weights, weights, n);
    return squares > 0 ? 1 / squares : 0;
}

void weighted_moments(const double *rows, const double *weights, size_t n, size_t p, double *mean,
                      double *covariance) {
    double *gap = NEW(double, p);
    fill_doubles(mean, 0, p);
    fill_doubles(covariance, 0, p * p);
    for (size_t i = 0; i < n; i++)
        if (weights[i] > 0)
            add_scaled(mean, weights[i], rows + i * p, p);
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; weights[i] > 0 && j < p; j++) {
            gap[j] = rows[i * p + j] - mean[j];
            add_scaled(covariance + j * p, weights[i] * gap[j], gap, j + 1);
        }
    }
    for (size_t j = 0; j < p; j++)
        for (size_t k = 0; k < j; k++)
            covariance[k * p + j] = covariance[j * p + k];
    free(gap);
}

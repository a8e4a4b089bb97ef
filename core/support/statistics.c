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

/* Stable, by the upper 32 bits of each item. */
static void sort_items(uint64_t *items, uint64_t *spare, size_t n) {
    enum { FEW = 48 };
    for (size_t i = 1; n <= FEW && i < n; i++) {
        const uint64_t item = items[i];
        size_t at = i;
        for (; at > 0 && items[at - 1] >> 32U > item >> 32U; at--)
            items[at] = items[at - 1];
        items[at] = item;
    }
    for (unsigned shift = 32; n > FEW && shift < 64; shift += 8) {
        size_t starts[257] = {0};
        for (size_t i = 0; i < n; i++)
            starts[(items[i] >> shift & 255U) + 1]++;
        for (size_t digit = 1; digit < 256; digit++)
            starts[digit] += starts[digit - 1];
        for (size_t i = 0; i < n; i++)
            spare[starts[items[i] >> shift & 255U]++] = items[i];
        uint64_t *sorted = spare;
        spare = items;
        items = sorted;
    }
}

/* A radix sort of half a value's bits beside its index, and then of the other half among ties.
 * GSL's heapsort is not stable, and would take a third of a quick fit. */
size_t *sorting_order(const double *values, size_t n) {
    uint64_t *items = NEW(uint64_t, n);
    uint64_t *spare = NEW(uint64_t, n);
    for (size_t i = 0; i < n; i++)
        items[i] = ordered_bits(values[i]) >> 32U << 32U | i;
    sort_items(items, spare, n);
    for (size_t from = 0, to = 0; from < n; from = to) {
        while (to < n && items[to] >> 32U == items[from] >> 32U)
            to++;
        for (size_t i = from; to - from > 1 && i < to; i++)
            items[i] = ordered_bits(values[(uint32_t)items[i]]) << 32U | (uint32_t)items[i];
        sort_items(items + from, spare, to - from);
    }
    size_t *order = spare;
    for (size_t i = 0; i < n; i++)
        order[i] = (uint32_t)items[i];
    free(items);
    return order;
}

/* A bound from evenly spaced values leaves about twice `count` to sort, and nearly always enough.
 */
size_t *order_of_largest(const double *values, size_t n, size_t count) {
    enum { SPACED = 256, MARGIN = 8 };
    double spaced[SPACED];
    for (size_t i = 0; i < SPACED; i++)
        spaced[i] = values[i * n / SPACED];
    const size_t above = min_size(2 * count * SPACED / n + MARGIN, SPACED - 1);
    double bound = gsl_stats_select(spaced, 1, SPACED, SPACED - 1 - above);
    size_t kept = 0;
    for (size_t i = 0; i < n; i++)
        kept += values[i] >= bound;
    if (kept < count) {
        bound = -INFINITY;
        kept = n;
    }
    size_t *places = NEW(size_t, kept);
    double *large = NEW(double, kept);
    for (size_t i = 0, k = 0; i < n; i++) {
        if (values[i] >= bound) {
            places[k] = i;
            large[k++] = values[i];
        }
    }
    size_t *order = sorting_order(large, kept);
    for (size_t i = 0; i < count; i++)
        order[i] = places[order[kept - count + i]];
    free(places);
    free(large);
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

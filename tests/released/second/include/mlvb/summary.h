/* Summary statistics of n values, defined as in R. Each is NAN if there are too few values. */
#ifndef MLVB_SUMMARY_H
#define MLVB_SUMMARY_H

#include <math.h>
#include <stddef.h>

/* Sums here run in four chains, so that each addition need not wait for the last. */
static inline double mlvb_mean(const double *x, size_t n) {
    double sum[4] = {0, 0, 0, 0};
    for (size_t i = 0; i + 4 <= n; i += 4)
        for (size_t k = 0; k < 4; k++)
            sum[k] += x[i + k];
    for (size_t i = n - n % 4; i < n; i++)
        sum[0] += x[i];
    return (sum[0] + sum[1] + sum[2] + sum[3]) / (double)n;
}

/* The sum of (x[i] - a) (y[i] - b). */
static inline double mlvb_cross_product(const double *x, double a, const double *y, double b,
                                        size_t n) {
    double sum[4] = {0, 0, 0, 0};
    for (size_t i = 0; i + 4 <= n; i += 4)
        for (size_t k = 0; k < 4; k++)
            sum[k] += (x[i + k] - a) * (y[i + k] - b);
    for (size_t i = n - n % 4; i < n; i++)
        sum[0] += (x[i] - a) * (y[i] - b);
    return sum[0] + sum[1] + sum[2] + sum[3];
}

/* With divisor n - 1. */
static inline double mlvb_covariance(const double *x, const double *y, size_t n) {
    const double x_mean = mlvb_mean(x, n);
    const double y_mean = x == y ? x_mean : mlvb_mean(y, n);
    return n < 2 ? NAN : mlvb_cross_product(x, x_mean, y, y_mean, n) / (double)(n - 1);
}

static inline double mlvb_sd(const double *x, size_t n) { return sqrt(mlvb_covariance(x, x, n)); }

/* With divisor n, as acf has it. */
static inline double mlvb_autocovariance(const double *x, size_t n, size_t lag) {
    const double mean = mlvb_mean(x, n);
    return lag >= n ? NAN : mlvb_cross_product(x + lag, mean, x, mean, n - lag) / (double)n;
}

/* Reorders x so that x[k] is in its sorted place, with nothing greater before it and nothing less
 * after it, by Hoare's method. It takes time in proportion to n, on average. */
static inline void mlvb_select(double *x, size_t n, size_t k) {
    const ptrdiff_t target = (ptrdiff_t)k;
    for (ptrdiff_t low = 0, high = (ptrdiff_t)n - 1; low < high;) {
        const double pivot = x[target];
        ptrdiff_t i = low, j = high;
        while (i <= j) {
            while (x[i] < pivot)
                i++;
            while (pivot < x[j])
                j--;
            if (i <= j) {
                const double held = x[i];
                x[i++] = x[j];
                x[j--] = held;
            }
        }
        low = j < target ? i : low;
        high = target < i ? j : high;
    }
}

/* The p-quantile, interpolated as R does by default; NAN if any value is. `work` has room for n
 * doubles: in a slot, ask for it with model->scratch_bytes and pass batch->scratch. */
static inline double mlvb_sample_quantile(const double *x, size_t n, double p, double *work) {
    if (n == 0 || !(p >= 0 && p <= 1))
        return NAN;
    for (size_t i = 0; i < n; i++) {
        if (isnan(x[i]))
            return NAN;
        work[i] = x[i];
    }
    const double position = p * (double)(n - 1);
    const size_t k = (size_t)position;
    const double share = position - (double)k;
    mlvb_select(work, n, k);
    double next = INFINITY;
    for (size_t i = k + 1; i < n; i++)
        next = work[i] < next ? work[i] : next;
    return share == 0 ? work[k] : (1 - share) * work[k] + share * next;
}

#endif

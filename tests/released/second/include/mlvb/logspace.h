/* Arithmetic on the log scale that neither overflows nor loses small terms. -INFINITY stands for
 * zero throughout. */
#ifndef MLVB_LOGSPACE_H
#define MLVB_LOGSPACE_H

#include <math.h>
#include <stddef.h>

#define MLVB_PI 3.14159265358979323846
#define MLVB_LOG_2 0.69314718055994530942
#define MLVB_LOG_SQRT_2PI 0.91893853320467274178

/* log(1 + exp(x)) */
static inline double mlvb_log1p_exp(double x) { return x > 0 ? x + log1p(exp(-x)) : log1p(exp(x)); }

/* log(1 - exp(x)), for x <= 0 */
static inline double mlvb_log1m_exp(double x) {
    return x > -MLVB_LOG_2 ? log(-expm1(x)) : log1p(-exp(x));
}

/* log(exp(a) + exp(b)) */
static inline double mlvb_log_add_exp(double a, double b) {
    if (a == b) /* a - b is NaN for equal infinities */
        return a + MLVB_LOG_2;
    return (a > b ? a : b) + log1p(exp(-fabs(a - b)));
}

/* log(exp(x[0]) + ... + exp(x[n - 1])) */
static inline double mlvb_log_sum_exp(const double *x, size_t n) {
    double largest = -HUGE_VAL, sum = 0;
    for (size_t i = 0; i < n; i++)
        if (x[i] > largest || isnan(x[i]))
            largest = x[i];
    if (!isfinite(largest))
        return largest;
    for (size_t i = 0; i < n; i++)
        sum += exp(x[i] - largest);
    return largest + log(sum);
}

static inline double mlvb_logit(double p) { return log(p) - log1p(-p); }
static inline double mlvb_inv_logit(double x) { return 1 / (1 + exp(-x)); }
static inline double mlvb_log_inv_logit(double x) { return -mlvb_log1p_exp(-x); }

/* a * b, but 0 where a is 0 even if b is infinite, as in 0 log 0. */
static inline double mlvb_times_log(double a, double b) { return a == 0 ? 0 : a * b; }

/* log Gamma(x) for x > 0, by Stirling's series. Unlike lgamma it writes to no global variable, so
 * threads may share it. */
static inline double mlvb_log_gamma(double x) {
    if (!(x > 0))
        return NAN;
    double product = 1; /* Gamma(x) = Gamma(x + 1) / x */
    while (x < 15)
        product *= x++;
    const double r = 1 / (x * x);
    const double series =
        (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * (1.0 / 1680 - r / 1188)))) / x;
    return (x - 0.5) * log(x) - x + MLVB_LOG_SQRT_2PI + series - log(product);
}

static inline double mlvb_log_beta(double a, double b) {
    return mlvb_log_gamma(a) + mlvb_log_gamma(b) - mlvb_log_gamma(a + b);
}

/* log(n choose k), for 0 <= k <= n */
static inline double mlvb_log_choose(double n, double k) {
    return mlvb_log_gamma(n + 1) - mlvb_log_gamma(k + 1) - mlvb_log_gamma(n - k + 1);
}

#endif

/* Special functions on mlvb_vec. */
#pragma once

#include <mlvb/logspace.h>
#include <mlvb/vector.h>

/* Forced inlining gives each family and q loops of their own. It is slow to instrument. */
#if defined(__OPTIMIZE__) && !defined(__SANITIZE_ADDRESS__)
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static inline
#endif

#if MLVB_WIDTH > 1 /* mlvb_vec, but without its licence to alias everything */
typedef double Vec __attribute__((vector_size(sizeof(mlvb_vec))));
#else
typedef double Vec;
#endif

/* exp of any number up to this size, its inverse and its square are all normal doubles. */
#define TAME 300.0

/* A batch's lanes are this many vectors. */
enum { SLICES = MLVB_LANES / MLVB_WIDTH };
#define EACH_SLICE(s) for (size_t s = 0; (s) < SLICES; (s)++)

INLINE Vec all(double x) { return mlvb_vec_all(x); }
INLINE Vec load(const double *from) { return mlvb_vec_load(from); }
INLINE void add_to(double *sum, Vec x) { mlvb_vec_store(sum, load(sum) + x); }
INLINE Vec clamp(Vec x, double lowest, double highest) {
    return mlvb_vec_min(mlvb_vec_max(x, all(lowest)), all(highest));
}

INLINE double first_lane(Vec x) {
    double lanes[MLVB_WIDTH];
    mlvb_vec_store(lanes, x);
    return lanes[0];
}

/* a b + c, for where the compiler would fuse the wrong product. */
#if MLVB_WIDTH > 1
INLINE Vec multiply_add(Vec a, Vec b, Vec c) { return MLVB_INTRINSIC(fmadd)(a, b, c); }
#else
INLINE Vec multiply_add(Vec a, Vec b, Vec c) { return a * b + c; }
#endif

INLINE Vec exp_unchecked(Vec x) { return mlvb_vec_exp_unchecked(x); }
INLINE Vec log_unchecked(Vec x) { return mlvb_vec_log_unchecked(x); }
INLINE Vec exp_clamped(Vec x) { return exp_unchecked(clamp(x, -TAME, TAME)); }

/* Infinite where x is too extreme either way, so that what is made of it shows as much. */
INLINE Vec exp_or_infinity(Vec x) {
    return mlvb_vec_if_less(mlvb_vec_abs(x), all(TAME), exp_unchecked(x), all(INFINITY));
}

/* log(1 + x) for x > -1. The second term restores what rounding 1 + x lost of a small x. */
INLINE Vec log_one_plus(Vec x) {
    const Vec sum = 1 + x;
    return log_unchecked(sum) + mlvb_vec_if_less(sum, all(2), x - (sum - 1), all(0));
}

/* 1 - exp(x) for x <= 0. Near 0 it is Taylor's series, which is good to 1e-15 there. */
INLINE Vec one_minus_exp(Vec x) {
    static const double series[6] = {1, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720};
    return mlvb_vec_if_less(x, all(-0.01), 1 - exp_clamped(x),
                            -x * mlvb_vec_polynomial(series, 6, x));
}

/* log(1 + e^x), and its derivative. */
INLINE Vec softplus_of(Vec x, Vec *derivative) {
    const Vec odds = exp_unchecked(mlvb_vec_max(-mlvb_vec_abs(x), all(-TAME)));
    *derivative = mlvb_vec_if_less(x, all(0), odds, all(1)) / (1 + odds);
    return mlvb_vec_max(x, all(0)) + log_one_plus(odds);
}

#define NORMAL_PEAK 0.39894228040143268 /* 1 / sqrt(2 pi) */

/* Phi(-a) exp(a^2 / 2) for a >= 0, to a relative error of 1e-13: t times a Chebyshev interpolant
 * in t = 5 / (5 + a). */
INLINE Vec scaled_normal_tail(Vec a) {
    static const double series[20] = {
        1.5383860995001186e-01,  1.3307650057803216e-01,  9.9061123194169001e-02,
        6.2706631332869120e-02,  3.3004073227436891e-02,  1.3823727768455574e-02,
        4.1590134575903550e-03,  5.9867511248157246e-04,  -1.5957460116808873e-04,
        -1.0897864419394665e-04, -1.1872103199550567e-05, 9.9492008949653165e-06,
        3.3284599680882816e-06,  -7.9018069811809253e-07, -5.4153222208697114e-07,
        6.0600564211199534e-08,  7.4783656600629924e-08,  -3.8025518733775299e-09,
        -6.7961082095280286e-09, -6.0026650317013260e-12};
    const Vec t = 5 / (5 + a);
    return t * mlvb_vec_polynomial(series, 20, 2 * t - 1);
}

/* Phi(x) = mantissa exp(exponent), in a form that neither tail can underflow. */
typedef struct {
    Vec mantissa, exponent;
    Vec hazard; /* d log Phi / dx */
} NormalProbability;

INLINE NormalProbability normal_probability(Vec x) {
    const Vec exponent = -0.5 * x * x;
    const Vec density = exp_unchecked(mlvb_vec_max(exponent, all(-TAME)));
    const Vec tail = scaled_normal_tail(mlvb_vec_abs(x));
    const Vec mantissa = mlvb_vec_if_less(x, all(0), tail, 1 - tail * density);
    return (NormalProbability){mantissa, mlvb_vec_if_less(x, all(0), exponent, all(0)),
                               NORMAL_PEAK * mlvb_vec_if_less(x, all(0), all(1), density) /
                                   mantissa};
}

/* What Stirling's formula leaves of log Gamma(x), for x >= 10, and its derivative. */
INLINE Vec stirling_remainder(Vec x, Vec *derivative) {
    static const double value[6] = {1. / 12,    -1. / 360, 1. / 1260,
                                    -1. / 1680, 1. / 1188, -691. / 360360};
    static const double slope[6] = {-1. / 12, 1. / 120,  -1. / 252,
                                    1. / 240, -1. / 132, 691. / 32760};
    const Vec inverse = 1 / x;
    const Vec square = inverse * inverse;
    *derivative = square * mlvb_vec_polynomial(slope, 6, square);
    return inverse * mlvb_vec_polynomial(value, 6, square);
}

/* log Gamma(x + n) - log Gamma(x) for a count n and x up to 1e30, and its derivative in x. */
INLINE Vec log_rising_factorial(Vec x, double n, Vec *derivative) {
    const int direct = n < 10 ? (int)n : 10;
    Vec product = all(1);
    Vec slope = all(0);
    for (int k = 0; k < direct; k++) {
        slope = slope * (x + (double)k) + product;
        product *= x + (double)k;
    }
    *derivative = slope / product;
    if (n <= 10)
        return log_unchecked(product);
    const Vec low = x + 10;
    const Vec high = x + n;
    const Vec log_ratio = log_one_plus((n - 10) / low);
    Vec low_slope;
    Vec high_slope;
    const Vec remainder =
        stirling_remainder(high, &high_slope) - stirling_remainder(low, &low_slope);
    *derivative += log_ratio + 0.5 * (n - 10) / (low * high) + high_slope - low_slope;
    return log_unchecked(product) + (high - 0.5) * log_ratio + (n - 10) * (log_unchecked(low) - 1) +
           remainder;
}

/* log Gamma(x) for x from 1e-200 to 1e30, and the digamma function: Stirling's series at x + 10. */
INLINE Vec log_gamma(Vec x, Vec *digamma) {
    Vec rising_slope;
    Vec remainder_slope;
    const Vec high = x + 10;
    const Vec log_high = log_unchecked(high);
    const Vec rising = log_rising_factorial(x, 10, &rising_slope);
    const Vec remainder = stirling_remainder(high, &remainder_slope);
    *digamma = log_high - 0.5 / high + remainder_slope - rising_slope;
    return (high - 0.5) * log_high - high + MLVB_LOG_SQRT_2PI + remainder - rising;
}

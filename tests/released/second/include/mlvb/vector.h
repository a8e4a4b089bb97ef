/* Explicit vectors of doubles, for hot loops that are written once and compiled three times.
 *
 * `mlvb_vec` is 8 doubles in the AVX-512 build of a file, 4 in the AVX2 build, and otherwise a
 * plain double in standard C. It takes + - * / with vectors and with scalars.
 *
 * List a file under VECTOR_SOURCES in CMake's mlvb_add_plugin, name what it exports with
 * MLVB_VECTOR_NAME, and choose among the three in `create`:
 *
 *     hot.c:    const kernels MLVB_VECTOR_NAME(hot) = {...};
 *     model.c:  MLVB_VECTOR_DECLARE(const kernels, hot);
 *               state->kernels = MLVB_VECTOR_PICK(hot, setup->isa);
 *
 * At extreme arguments the wide exp and log fall back on glibc's libmvec, which -lm brings in. */
#ifndef MLVB_VECTOR_H
#define MLVB_VECTOR_H

#include <math.h>

#include "abi.h"

#ifdef MLVB_VECTOR_DISPATCH /* set by the build when it compiles all three */
#define MLVB_VECTOR_DECLARE(type, name) extern type name##_portable, name##_avx2, name##_avx512
#define MLVB_VECTOR_PICK(name, isa)                                                                \
    ((isa) >= MLVB_ISA_AVX512 ? &name##_avx512                                                     \
     : (isa) == MLVB_ISA_AVX2 ? &name##_avx2                                                       \
                              : &name##_portable)
#else
#define MLVB_VECTOR_DECLARE(type, name) extern type name##_portable
#define MLVB_VECTOR_PICK(name, isa) ((void)(isa), &name##_portable)
#endif

#if defined(MLVB_VECTOR_AVX512)
#include <immintrin.h>
#define MLVB_WIDTH 8
#define MLVB_VECTOR_NAME(name) name##_avx512
#define MLVB_INTRINSIC(name) _mm512_##name##_pd
#define MLVB_LIBMVEC(name) __asm__("_ZGVeN8v_" #name) __attribute__((const))
typedef __m512d mlvb_vec;
#elif defined(MLVB_VECTOR_AVX2)
#include <immintrin.h>
#define MLVB_WIDTH 4
#define MLVB_VECTOR_NAME(name) name##_avx2
#define MLVB_INTRINSIC(name) _mm256_##name##_pd
#define MLVB_LIBMVEC(name) __asm__("_ZGVdN4v_" #name) __attribute__((const))
typedef __m256d mlvb_vec;
#else
#define MLVB_WIDTH 1
#define MLVB_VECTOR_NAME(name) name##_portable
typedef double mlvb_vec;
#endif

/* min and max return their second argument if either is NaN. */
#if MLVB_WIDTH > 1
static inline mlvb_vec mlvb_vec_all(double x) { return MLVB_INTRINSIC(set1)(x); }
static inline mlvb_vec mlvb_vec_load(const double *from) { return MLVB_INTRINSIC(loadu)(from); }
static inline void mlvb_vec_store(double *to, mlvb_vec x) { MLVB_INTRINSIC(storeu)(to, x); }
static inline mlvb_vec mlvb_vec_sqrt(mlvb_vec x) { return MLVB_INTRINSIC(sqrt)(x); }
static inline mlvb_vec mlvb_vec_min(mlvb_vec a, mlvb_vec b) { return MLVB_INTRINSIC(min)(a, b); }
static inline mlvb_vec mlvb_vec_max(mlvb_vec a, mlvb_vec b) { return MLVB_INTRINSIC(max)(a, b); }
#else
static inline mlvb_vec mlvb_vec_all(double x) { return x; }
static inline mlvb_vec mlvb_vec_load(const double *from) { return *from; }
static inline void mlvb_vec_store(double *to, mlvb_vec x) { *to = x; }
static inline mlvb_vec mlvb_vec_sqrt(mlvb_vec x) { return sqrt(x); }
static inline mlvb_vec mlvb_vec_min(mlvb_vec a, mlvb_vec b) { return a < b ? a : b; }
static inline mlvb_vec mlvb_vec_max(mlvb_vec a, mlvb_vec b) { return a > b ? a : b; }
#endif

static inline mlvb_vec mlvb_vec_abs(mlvb_vec x) { return mlvb_vec_max(-x, x); }

/* Of all the lanes, in order. */
static inline double mlvb_vec_sum(mlvb_vec x) {
    double lanes[MLVB_WIDTH];
    double sum = 0;
    mlvb_vec_store(lanes, x);
    for (int lane = 0; lane < MLVB_WIDTH; lane++)
        sum += lanes[lane];
    return sum;
}

/* a < b ? yes : no, lane by lane. */
static inline mlvb_vec mlvb_vec_if_less(mlvb_vec a, mlvb_vec b, mlvb_vec yes, mlvb_vec no) {
#if MLVB_WIDTH == 8
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_LT_OQ), no, yes);
#elif MLVB_WIDTH == 4
    return _mm256_blendv_pd(no, yes, _mm256_cmp_pd(a, b, _CMP_LT_OQ));
#else
    return a < b ? yes : no;
#endif
}

/* Whether a < b in any lane. */
static inline int mlvb_vec_any_less(mlvb_vec a, mlvb_vec b) {
#if MLVB_WIDTH == 8
    return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ) != 0;
#elif MLVB_WIDTH == 4
    return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ)) != 0;
#else
    return a < b;
#endif
}

/* Whether a < b in every lane, which NaN is not. */
static inline int mlvb_vec_all_less(mlvb_vec a, mlvb_vec b) {
#if MLVB_WIDTH == 8
    return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ) == 0xff;
#elif MLVB_WIDTH == 4
    return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ)) == 0xf;
#else
    return a < b;
#endif
}

static inline int mlvb_vec_all_finite(mlvb_vec x) {
    return mlvb_vec_all_less(mlvb_vec_abs(x), mlvb_vec_all(HUGE_VAL));
}

/* exp and log, to a few units in the last place. They are inline because a call spills every
 * vector register. The `unchecked` ones are for |x| < 708, and for normal x > 0. The others take
 * any x but are slow outside those ranges: clamp first where that is common. */
#if MLVB_WIDTH > 1
typedef uint64_t mlvb_vec_bits __attribute__((vector_size(sizeof(mlvb_vec))));
#define MLVB_VECTOR_INLINE static inline __attribute__((always_inline))
mlvb_vec mlvb_libmvec_exp(mlvb_vec x) MLVB_LIBMVEC(exp);
mlvb_vec mlvb_libmvec_log(mlvb_vec x) MLVB_LIBMVEC(log);

/* c[0] + ... + c[3] x^3 by Estrin's scheme, which halves the latency. */
MLVB_VECTOR_INLINE mlvb_vec mlvb_vec_cubic(const double *c, mlvb_vec x) {
    return (c[0] + c[1] * x) + (c[2] + c[3] * x) * (x * x);
}

/* 2^n exp(r), with |r| <= log(2) / 2 and a Chebyshev interpolant for exp(r). */
MLVB_VECTOR_INLINE mlvb_vec mlvb_vec_exp_unchecked(mlvb_vec x) {
    static const double series[12] = {
        1.0000000000000000e+00, 1.0000000000000000e+00, 5.0000000000000189e-01,
        1.6666666666666680e-01, 4.1666666666487953e-02, 8.3333333333195890e-03,
        1.3888888952352863e-03, 1.9841269890076403e-04, 2.4801485441561313e-05,
        2.7557240887229869e-06, 2.7632654722527790e-07, 2.5110049204818662e-08};
    const mlvb_vec rounded = x * 1.4426950408889634 + 0x1.8p52; /* leaves n in the low bits */
    const mlvb_vec n = rounded - 0x1.8p52;
    const mlvb_vec r = x - n * 0x1.62e42fee00000p-1 - n * 0x1.a39ef35793c76p-33;
    const mlvb_vec fourth = (r * r) * (r * r);
    const mlvb_vec exp_r =
        mlvb_vec_cubic(series, r) +
        fourth * (mlvb_vec_cubic(series + 4, r) + fourth * mlvb_vec_cubic(series + 8, r));
    return (mlvb_vec)((mlvb_vec_bits)exp_r + ((mlvb_vec_bits)rounded << 52));
}

/* x = 2^n m with m within a factor sqrt(2) of 1, and log m = 2 atanh(s). */
MLVB_VECTOR_INLINE mlvb_vec mlvb_vec_log_unchecked(mlvb_vec x) {
    static const double series[8] = {2.0000000000000000e+00, 6.6666666666667651e-01,
                                     3.9999999999301938e-01, 2.8571428760731871e-01,
                                     2.2222197047088985e-01, 1.8183632204378253e-01,
                                     1.5312514111923800e-01, 1.4809857144897001e-01};
    const mlvb_vec_bits root_half = (mlvb_vec_bits)mlvb_vec_all(0.70710678118654752);
    const mlvb_vec_bits moved = (mlvb_vec_bits)x + ((mlvb_vec_bits)mlvb_vec_all(1) - root_half);
    const mlvb_vec n =
        (mlvb_vec)(moved >> 52 | (mlvb_vec_bits)mlvb_vec_all(0x1p52)) - (0x1p52 + 1023);
    const mlvb_vec m = (mlvb_vec)((moved & 0xfffffffffffffU) + root_half);
    const mlvb_vec s = (m - 1) / (m + 1);
    const mlvb_vec w = s * s;
    return MLVB_INTRINSIC(fmadd)(
        s, mlvb_vec_cubic(series, w) + (w * w) * (w * w) * mlvb_vec_cubic(series + 4, w),
        n * 0.69314718055994531);
}

MLVB_VECTOR_INLINE mlvb_vec mlvb_vec_exp(mlvb_vec x) {
    const int tame = mlvb_vec_all_less(mlvb_vec_abs(x), mlvb_vec_all(708));
    if (__builtin_expect(tame, 1))
        return mlvb_vec_exp_unchecked(x);
    return mlvb_vec_if_less(mlvb_vec_abs(x), mlvb_vec_all(708), mlvb_vec_exp_unchecked(x),
                            mlvb_libmvec_exp(x));
}

MLVB_VECTOR_INLINE mlvb_vec mlvb_vec_log(mlvb_vec x) {
    /* 0 where x is a normal positive number. A lane's result never depends on its neighbours. */
    const mlvb_vec wild = mlvb_vec_if_less(mlvb_vec_all(0x1p-1022), x, 0.0 * x, mlvb_vec_all(1));
    if (__builtin_expect(mlvb_vec_all_less(wild, mlvb_vec_all(1)), 1))
        return mlvb_vec_log_unchecked(x);
    return mlvb_vec_if_less(wild, mlvb_vec_all(1), mlvb_vec_log_unchecked(x), mlvb_libmvec_log(x));
}
#else
static inline mlvb_vec mlvb_vec_exp_unchecked(mlvb_vec x) { return exp(x); }
static inline mlvb_vec mlvb_vec_log_unchecked(mlvb_vec x) { return log(x); }
static inline mlvb_vec mlvb_vec_exp(mlvb_vec x) { return exp(x); }
static inline mlvb_vec mlvb_vec_log(mlvb_vec x) { return log(x); }
#endif

/* c[0] + c[1] x + ... for an even number of terms, as two chains that run side by side. */
static inline mlvb_vec mlvb_vec_polynomial(const double *c, int terms, mlvb_vec x) {
    const mlvb_vec square = x * x;
    mlvb_vec even = mlvb_vec_all(c[terms - 2]);
    mlvb_vec odd = mlvb_vec_all(c[terms - 1]);
    for (int k = terms - 4; k >= 0; k -= 2) {
        even = even * square + c[k];
        odd = odd * square + c[k + 1];
    }
    return even + odd * x;
}

/* The standard normal quantile, for u from 2^-53 to 1 - 2^-53, to a relative error of 1e-12. It is
 * (2u - 1) times a Chebyshev interpolant in w = -log(4u(1 - u)), or in sqrt(w) in the tails: the
 * form that Giles gave for the inverse error function. */
static inline mlvb_vec mlvb_vec_normal_quantile(mlvb_vec u) {
    static const double centre[18] = {
        2.3386207100258822e+00,  3.3963495870115479e-01, -8.5328991654667931e-03,
        -1.0475115699457788e-03, 2.6408201721246042e-04, -1.9632851471083034e-05,
        -1.9310308104095463e-06, 5.9888791806830537e-07, -4.1129965108333334e-08,
        -5.8152934329444477e-09, 1.4921415901866670e-09, -7.6856470414222244e-11,
        -1.9335385972736004e-11, 3.7764065435465967e-12, -1.0123381082248524e-14,
        -6.3442099618330874e-14, 3.0310066007758894e-15, 4.5306994126282500e-16};
    static const double tail[22] = {
        5.8586965292121214e+00,  1.4284194748830237e+00,  8.8341684656180280e-04,
        -8.0188223368942075e-04, 2.7839245111449393e-04,  -8.2480898336052136e-05,
        2.6571287765867925e-05,  -1.1515534706495539e-05, 6.3806826926266732e-06,
        -3.5829309491338507e-06, 1.7454058278691631e-06,  -6.4583238945879761e-07,
        1.3230964612571812e-07,  1.2641895440274784e-08,  -2.1193894735688955e-08,
        1.4469859446990062e-08,  -7.5471382919271101e-09, 6.6276778890394025e-10,
        1.1719064607250967e-09,  -3.4161287449401446e-10, -4.5518420748102082e-11,
        2.0033677234319766e-11};
    const mlvb_vec edge = mlvb_vec_all(6.25);
    const mlvb_vec w = -mlvb_vec_log_unchecked(4.0 * u * (1.0 - u));
    mlvb_vec ratio = mlvb_vec_polynomial(centre, 18, w - 3.125);
    if (mlvb_vec_any_less(edge, w)) {
        const mlvb_vec outer = mlvb_vec_polynomial(tail, 22, mlvb_vec_sqrt(w) - 4.3);
        ratio = mlvb_vec_if_less(edge, w, outer, ratio);
    }
    return (2.0 * u - 1.0) * ratio;
}

#endif

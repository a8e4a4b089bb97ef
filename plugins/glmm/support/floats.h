/* A batch's lanes as one vector in single precision, which is several times as quick as double. The
 * widest vectors have room for two sets of lanes. */
#pragma once

#include "support/lanes.h"

enum { LANE_SETS = MLVB_WIDTH == 8 ? 2 : 1 };

typedef float Floats __attribute__((vector_size(sizeof(float) * MLVB_LANES * LANE_SETS)));
typedef int32_t FloatBits __attribute__((vector_size(sizeof(Floats))));
typedef uint32_t FloatWords __attribute__((vector_size(sizeof(Floats))));

/* `narrow` fills every set, and `widen` takes their mean. They use intrinsics, as compilers would
 * go through memory in pieces of unlike sizes, and stall. */
#if MLVB_WIDTH == 8
INLINE Floats narrow(const Vec *x) { return _mm512_broadcast_f32x8(_mm512_cvtpd_ps(x[0])); }
INLINE void widen(Floats x, Vec *wide) {
    wide[0] = _mm512_cvtps_pd(0.5F * (_mm512_castps512_ps256(x) + _mm512_extractf32x8_ps(x, 1)));
}
#elif MLVB_WIDTH == 4
INLINE Floats narrow(const Vec *x) {
    return _mm256_set_m128(_mm256_cvtpd_ps(x[1]), _mm256_cvtpd_ps(x[0]));
}
INLINE void widen(Floats x, Vec *wide) {
    wide[0] = _mm256_cvtps_pd(_mm256_castps256_ps128(x));
    wide[1] = _mm256_cvtps_pd(_mm256_extractf128_ps(x, 1));
}
#else
INLINE Floats narrow(const Vec *x) {
    Floats narrowed = {0};
    EACH_SLICE(s) narrowed[s] = (float)x[s];
    return narrowed;
}
INLINE void widen(Floats x, Vec *wide) { EACH_SLICE(s) wide[s] = x[s]; }
#endif

/* Whether a comparison held in every lane. */
INLINE bool all_hold(FloatBits held) {
#if MLVB_WIDTH == 8
    return _mm512_movepi32_mask((__m512i)held) == 0xffff;
#elif MLVB_WIDTH == 4
    return _mm256_movemask_ps((Floats)held) == 0xff;
#else
    int32_t all_of = -1;
    EACH_SLICE(s) all_of &= held[s];
    return all_of != 0;
#endif
}

/* The set that each entry is in, from 0. */
INLINE Floats set_numbers(void) {
    Floats numbers = {0};
    for (size_t i = MLVB_LANES; i < sizeof numbers / sizeof(float); i++)
        numbers[i] = 1;
    return numbers;
}

INLINE Floats floats_abs(Floats x) { return (Floats)((FloatBits)x & INT32_MAX); }

/* For x below 87, and 0 below -87. It is 2^n exp(r), with Taylor's series for |r| <= log(2) / 2. */
INLINE Floats floats_exp(Floats x) {
    const Floats rounded = x * 1.44269504F + 0x1.8p23F; /* leaves n in the low bits */
    const Floats n = rounded - 0x1.8p23F;
    const Floats r = x - n * 0x1.62e4p-1F - n * 0x1.7f7d1cp-20F;
    const Floats square = r * r;
    const Floats low = (1 + r) + square * (1.F / 2 + r * (1.F / 6));
    const Floats high = (1.F / 24 + r * (1.F / 120)) + square * (1.F / 720 + r * (1.F / 5040));
    const FloatWords exp_r = (FloatWords)(low + square * square * high);
    return (Floats)((exp_r + ((FloatWords)rounded << 23U)) & (FloatWords)(x > -87));
}

/* For normal x > 0. It is 2^n m with m within a factor sqrt(2) of 1, and log m = 2 atanh(s). */
INLINE Floats floats_log(Floats x) {
    const int32_t root_half = 0x3f3504f3;
    const FloatBits moved = (FloatBits)x - root_half;
    const Floats m = (Floats)((moved & 0x7fffff) + root_half);
    const Floats s = (m - 1) / (m + 1);
    const Floats w = s * s;
    return __builtin_convertvector(moved >> 23, Floats) * 0.693147181F +
           s * (2 + w * ((2.F / 3 + w * (2.F / 5)) + w * w * (2.F / 7 + w * (2.F / 9))));
}

/* Vectors of floats for the networks' kernels: 16, 8 or 4 to a vector, by the instruction set that
 * the including *_vector.c file is compiled for. */
#pragma once

#include <mlvb/vector.h>
#include <string.h>

enum { WIDTH = MLVB_WIDTH > 1 ? 2 * MLVB_WIDTH : 4 };

typedef float Floats __attribute__((vector_size(WIDTH * sizeof(float))));
typedef int32_t Ints __attribute__((vector_size(WIDTH * sizeof(float))));

#define INLINE static inline __attribute__((always_inline))

INLINE Floats all(float x) { return x - (Floats){0}; }

INLINE Floats load(const float *from) {
    Floats x;
    memcpy(&x, from, sizeof x);
    return x;
}

INLINE void store(float *to, Floats x) { memcpy(to, &x, sizeof x); }

INLINE Floats where(Ints mask, Floats yes, Floats no) {
    return (Floats)((mask & (Ints)yes) | (~mask & (Ints)no));
}

/* As the processor's, `least` and `most` return their second argument if either is NaN. */
#if MLVB_WIDTH == 8
INLINE Floats least(Floats a, Floats b) { return _mm512_min_ps(a, b); }
INLINE Floats most(Floats a, Floats b) { return _mm512_max_ps(a, b); }
INLINE Floats square_root(Floats x) { return _mm512_sqrt_ps(x); }
#elif MLVB_WIDTH == 4
INLINE Floats least(Floats a, Floats b) { return _mm256_min_ps(a, b); }
INLINE Floats most(Floats a, Floats b) { return _mm256_max_ps(a, b); }
INLINE Floats square_root(Floats x) { return _mm256_sqrt_ps(x); }
#else
INLINE Floats least(Floats a, Floats b) { return where(a < b, a, b); }
INLINE Floats most(Floats a, Floats b) { return where(a > b, a, b); }
INLINE Floats square_root(Floats x) {
    return (Floats){sqrtf(x[0]), sqrtf(x[1]), sqrtf(x[2]), sqrtf(x[3])};
}
#endif

INLINE Floats clamp(Floats x, float bound) { return least(most(x, all(-bound)), all(bound)); }

INLINE float lane_sum(Floats x) {
    float sum = 0;
    for (int lane = 0; lane < WIDTH; lane++)
        sum += x[lane];
    return sum;
}

/* exp x = 2^n exp r, with |r| <= log(2) / 2 and Taylor's series for exp r. The argument is clamped,
 * so that a product of two results is still a normal number. */
INLINE Floats exponential(Floats x) {
    x = clamp(x, 40);
    const Floats rounded = x * 1.44269504F + 0x1.8p23F; /* leaves n in the low bits */
    const Floats r = x - (rounded - 0x1.8p23F) * 0.693147181F;
    const Floats r2 = r * r;
    const Floats series = (1 + r) + r2 * ((0.5F + r * (1.F / 6)) +
                                          r2 * (1.F / 24 + r * (1.F / 120) + r2 * (1.F / 720)));
    return (Floats)((Ints)series + ((Ints)rounded - (Ints)all(0x1.8p23F)) * (1 << 23));
}

/* For normal x > 0: x = 2^n m with m within a factor sqrt(2) of 1, and log m = 2 atanh s. */
INLINE Floats logarithm(Floats x) {
    const Ints root_half = (Ints)all(0.707106781F);
    const Ints moved = (Ints)x - root_half;
    const Floats m = (Floats)((moved & 0x7fffff) + root_half);
    const Floats s = (m - 1) / (m + 1);
    const Floats w = s * s;
    return __builtin_convertvector(moved >> 23, Floats) * 0.693147181F +
           s * (2 + w * (2.F / 3 + w * (0.4F + w * (2.F / 7))));
}

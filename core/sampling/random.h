/* Counter-based randomness. A key names a stream, and keys form a tree from the seed down to
 * (step, draw, factor), so no number depends on the order in which work is done. */
#pragma once

#include <mlvb/abi.h>

typedef uint64_t Key;

/* The finaliser of Steele, Lea and Flood's SplitMix64, in place, for a word or a vector. */
#define KEY_SCRAMBLE(x)                                                                            \
    ((x) = ((x) ^ (x) >> 30U) * UINT64_C(0xbf58476d1ce4e5b9),                                      \
     (x) = ((x) ^ (x) >> 27U) * UINT64_C(0x94d049bb133111eb), (x) ^= (x) >> 31U)
#define KEY_SPACING UINT64_C(0x9e3779b97f4a7c15)

static inline Key key_child(Key parent, uint64_t index) {
    Key key = parent + (index + 1) * KEY_SPACING;
    KEY_SCRAMBLE(key);
    return key;
}

/* Strictly between 0 and 1. */
static inline double key_uniform(Key key) { return ((double)(key >> 12U) + 0.5) * 0x1p-52; }

/* The root of a run's keys. Neighbouring seeds give unrelated trees. */
Key key_from_seed(uint64_t seed);

/* A Philox stream. Plugins are handed `base`. */
typedef struct {
    mlvb_stream base;
    Key key;
    uint64_t index;
    uint64_t used; /* uniforms drawn so far */
    uint64_t block[4];
} Stream;

Stream stream_open(Key key, uint64_t index);
double stream_uniform(Stream *stream);
double stream_normal(Stream *stream);

/* Fills one lane of a batch with plain Monte Carlo: `rows` samples of `width` uniforms each,
 * beginning with sample `first` of the key's endless sequence. */
void random_fill_lane(Key key, uint64_t first, size_t rows, size_t width, double *lane);

#include "sampling/random.h"

#include <Random123/philox.h>
#include <mlvb/vector.h>
#include <string.h>

enum { FOR_SEEDS, FOR_STREAMS, FOR_WORDS };

static philox4x64_ctr_t philox(Key key, uint64_t purpose, uint64_t index, uint64_t block) {
    const philox4x64_ctr_t counter = {{block, index, 0, 0}};
    const philox4x64_key_t keys = {{key, purpose}};
    return philox4x64(counter, keys);
}

Key key_from_seed(uint64_t seed) { return philox(seed, FOR_SEEDS, 0, 0).v[0]; }

double stream_uniform(Stream *stream) {
    if (stream->used % 4 == 0)
        memcpy(stream->block, philox(stream->key, FOR_STREAMS, stream->index, stream->used / 4).v,
               sizeof stream->block);
    return key_uniform(stream->block[stream->used++ % 4]);
}

double stream_normal(Stream *stream) { return mlvb_vec_normal_quantile(stream_uniform(stream)); }

static double uniform_for_plugin(mlvb_stream *base) { return stream_uniform((Stream *)base); }

Stream stream_open(Key key, uint64_t index) {
    return (Stream){.base = {sizeof(mlvb_stream), uniform_for_plugin}, .key = key, .index = index};
}

void random_fill_lane(Key key, uint64_t first, size_t rows, size_t width, double *lane) {
    uint64_t at = first * width;
    uint32_t words[8];
    memcpy(words, philox(key, FOR_WORDS, 0, at / 8).v, sizeof words);
    for (size_t row = 0; row < rows; row++) {
        for (size_t k = 0; k < width; k++) {
            lane[(k * rows + row) * MLVB_LANES] = (words[at++ % 8] + 0.5) * 0x1p-32;
            if (at % 8 == 0)
                memcpy(words, philox(key, FOR_WORDS, 0, at / 8).v, sizeof words);
        }
    }
}

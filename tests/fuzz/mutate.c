#include <string.h>

#include "fuzz/target.h"
#include "support/memory.h"

static size_t below(size_t bound, unsigned *seed) { return (size_t)rand_r(seed) % bound; }

/* Replaces a short stretch with a piece of a sample, which keeps most inputs close to valid. */
size_t mutate(char *text, size_t length, size_t capacity, unsigned *seed) {
    const char *piece = target.samples[below(target.sample_count, seed)];
    size_t added = strlen(piece);
    if (length) {
        piece += below(added, seed);
        added = below(1 + strnlen(piece, (size_t)1 << below(6, seed)), seed);
    }
    const size_t start = below(length + 1, seed);
    const size_t removed = below(1 + min_size(length - start, 3), seed);
    added = min_size(added, capacity - (length - removed));
    memmove(text + start + added, text + start + removed, length - start - removed);
    memcpy(text + start, piece, added);
    if (added && !below(16, seed))
        text[start] = (char)below(256, seed);
    return length - removed + added;
}

#include <string.h>

#include "fuzz/target.h"
#include "support/attributes.h"
#include "support/memory.h"

static size_t below(size_t bound, unsigned *seed) { return (size_t)rand_r(seed) % bound; }

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

/* Replaces a digit with an awkward number, or a short stretch with a piece of a sample. Either
 * keeps the input close to valid. */
size_t mutate(char *text, size_t length, size_t capacity, unsigned *seed) {
    static const char *const numbers[] = {"0", "7", "-1", "1000", "1e-9", "1e9", "1e308", "1e-320"};
    const size_t start = below(length + 1, seed);
    size_t removed = below(1 + min_size(length - start, 3), seed);
    const char *piece = target.samples[below(target.sample_count, seed)];
    size_t added = strlen(piece);
    if (start < length && is_digit(text[start]) && below(4, seed)) {
        piece = numbers[below(COUNT_OF(numbers), seed)];
        added = strlen(piece);
        removed = 1;
    } else if (length) {
        piece += below(added, seed);
        added = below(1 + strnlen(piece, (size_t)1 << below(6, seed)), seed);
    }
    added = min_size(added, capacity - (length - removed));
    memmove(text + start + added, text + start + removed, length - start - removed);
    memcpy(text + start, piece, added);
    if (added && !below(16, seed))
        text[start] = (char)below(256, seed);
    return length - removed + added;
}

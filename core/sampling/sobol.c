#include "sampling/sobol.h"

#include "support/memory.h"

static const uint32_t joe_kuo[] = {
#include "sampling/joe_kuo.inc"
};

/* Bit j of a reversed number is worth 2^-(j+1). */
static uint32_t reversed_fraction(uint32_t numerator, unsigned bits) {
    uint32_t reversed = 0;
    for (unsigned j = 0; j < bits; j++)
        reversed |= (numerator >> (bits - 1 - j) & 1U) << j;
    return reversed;
}

/* Reads one line of the table and returns the next. */
static const uint32_t *expand(const uint32_t *line, uint32_t *v) {
    const uint32_t polynomial = *line++;
    const unsigned degree = 31 - (unsigned)__builtin_clz(polynomial);
    for (unsigned b = 0; b < degree; b++)
        v[b] = reversed_fraction(line[b], b + 1);
    /* v_b = a_1 v_(b-1) xor ... xor a_s v_(b-s) xor v_(b-s) / 2^s */
    for (unsigned b = degree; b < SOBOL_BITS; b++) {
        v[b] = v[b - degree] << degree;
        for (unsigned back = 1; back <= degree; back++)
            v[b] ^= polynomial >> (degree - back) & 1U ? v[b - back] : 0;
    }
    return line + degree;
}

Directions *sobol_directions(size_t dimensions) {
    Directions *directions = NEW(Directions, max_size(dimensions, 1));
    for (unsigned b = 0; b < SOBOL_BITS; b++)
        directions[0][b] = 1U << b;
    const uint32_t *line = joe_kuo;
    for (size_t k = 1; k < dimensions; k++)
        line = expand(line, directions[k]);
    return directions;
}

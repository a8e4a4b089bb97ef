#include "joint/lattice.h"

/* Fibonacci numbers give the best lattices in two dimensions. In one, the error falls so fast that
 * the small sizes between them are worth having. */
static const size_t sizes[LATTICE_COUNT] = {3,  4,  5,  6,  8,   13,
                                            21, 34, 55, 89, 144, LARGEST_LATTICE};

static void fill(size_t size, size_t generator, size_t dimensions, double *points) {
    for (size_t k = 0; k < size; k++)
        for (size_t d = 0, numerator = k; d < dimensions; d++) {
            *points++ = (double)numerator / (double)size;
            numerator = numerator * generator % size;
        }
}

/* The criterion P_2 of Sloan and Joe (1994), but for its constants. Each coordinate has the weight
 * 1 / pi^2, as the integrands are close to sums of functions of one or two coordinates. */
static double worst_error(size_t size, size_t dimensions, const double *points) {
    double sum = 0;
    for (size_t k = 0; k < size; k++) {
        double product = 1;
        for (size_t d = 0; d < dimensions; d++, points++)
            product *= 1 + 2 * (*points * *points - *points + 1.0 / 6);
        sum += product;
    }
    return sum;
}

static Lattice best_lattice(Arena *arena, size_t size, size_t dimensions) {
    double *points = TAKE(arena, double, size *dimensions);
    size_t best = 1;
    double least = 0;
    for (size_t generator = 1; dimensions > 1 && generator <= size / 2; generator++) {
        fill(size, generator, dimensions, points);
        const double error = worst_error(size, dimensions, points);
        if (generator == 1 || error < least) {
            least = error;
            best = generator;
        }
    }
    fill(size, best, dimensions, points);
    return (Lattice){size, points};
}

const Lattice *lattices_create(Arena *arena, size_t dimensions) {
    Lattice *lattices = TAKE(arena, Lattice, LATTICE_COUNT);
    for (size_t k = 0; k < LATTICE_COUNT; k++)
        lattices[k] = best_lattice(arena, sizes[k], dimensions);
    return lattices;
}

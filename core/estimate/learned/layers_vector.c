#include "estimate/learned/layers.h"

#include "estimate/learned/floats.h"

/* Six rows of two vectors fill twelve of AVX2's sixteen registers, and hide the latency of both of
 * its multipliers. */
enum { TILE_ROWS = 6, TILE_VECTORS = 2 };

INLINE void multiply_tile(const Product *product, size_t row, size_t column, size_t rows,
                          size_t vectors) {
    const size_t columns = product->columns, a_row = product->a_row, a_column = product->a_column;
    const float *a = product->a + row * a_row;
    const float *b = product->b + column;
    float *c = product->c + row * columns + column;
    Floats sums[TILE_ROWS][TILE_VECTORS];
#pragma GCC unroll 6
    for (size_t i = 0; i < rows; i++)
#pragma GCC unroll 2
        for (size_t v = 0; v < vectors; v++)
            sums[i][v] = product->add ? load(c + i * columns + v * WIDTH) : all(0);
    for (size_t k = product->inner; k > 0; k--, a += a_column, b += columns) {
#pragma GCC unroll 6
        for (size_t i = 0; i < rows; i++)
#pragma GCC unroll 2
            for (size_t v = 0; v < vectors; v++)
                sums[i][v] += a[i * a_row] * load(b + v * WIDTH);
    }
#pragma GCC unroll 6
    for (size_t i = 0; i < rows; i++)
#pragma GCC unroll 2
        for (size_t v = 0; v < vectors; v++)
            store(c + i * columns + v * WIDTH, sums[i][v]);
}

INLINE void multiply_strip(const Product *product, size_t row, size_t rows) {
    size_t column = 0;
    for (; column + TILE_VECTORS * WIDTH <= product->columns; column += TILE_VECTORS * WIDTH)
        multiply_tile(product, row, column, rows, TILE_VECTORS);
    if (column < product->columns)
        multiply_tile(product, row, column, rows, 1);
}

static void multiply(const Product *product) {
    size_t row = 0;
    for (; row + TILE_ROWS <= product->rows; row += TILE_ROWS)
        multiply_strip(product, row, TILE_ROWS);
    for (; row + 3 <= product->rows; row += 3)
        multiply_strip(product, row, 3);
    for (; row + 2 <= product->rows; row += 2)
        multiply_strip(product, row, 2);
    if (row < product->rows)
        multiply_strip(product, row, 1);
}

typedef float Four __attribute__((vector_size(4 * sizeof(float))));

/* In blocks of four by four: interleaving rows i and i + 2, twice over, transposes one. */
static void transpose(const float *rows, size_t count, float *transposed) {
    for (size_t row = 0; row < count; row += 4)
        for (size_t sample = 0; sample < BATCH; sample += 4) {
            Four block[4];
            for (size_t i = 0; i < 4; i++)
                memcpy(&block[i], rows + (row + i) * BATCH + sample, sizeof(Four));
            for (int pass = 0; pass < 2; pass++) {
                const Four a = block[0], b = block[1], c = block[2], d = block[3];
                block[0] = (Four){a[0], c[0], a[1], c[1]};
                block[1] = (Four){a[2], c[2], a[3], c[3]};
                block[2] = (Four){b[0], d[0], b[1], d[1]};
                block[3] = (Four){b[2], d[2], b[3], d[3]};
            }
            for (size_t i = 0; i < 4; i++)
                memcpy(transposed + (sample + i) * count + row, &block[i], sizeof(Four));
        }
}

static void activate(float *x, float *slopes, size_t count) {
    for (size_t i = 0; i < count; i += WIDTH) {
        const Floats input = load(x + i);
        const Floats gate = 1 / (1 + exponential(-input));
        const Floats output = input * gate;
        store(x + i, output);
        store(slopes + i, gate + output * (1 - gate));
    }
}

static void scale(float *x, const float *factors, size_t count) {
    for (size_t i = 0; i < count; i += WIDTH)
        store(x + i, load(x + i) * load(factors + i));
}

static float sum_of_squares(const float *x, size_t count) {
    Floats sum = all(0);
    for (size_t i = 0; i < count; i += WIDTH)
        sum += load(x + i) * load(x + i);
    return lane_sum(sum);
}

static void adam(const AdamStep *shared) {
    const AdamStep step = *shared;
    for (size_t i = 0; i < step.count; i += WIDTH) {
        const Floats gradient = step.gradient_scale * load(step.gradient + i);
        Floats first = load(step.first_moment + i);
        Floats second = load(step.second_moment + i);
        first += step.first_gain * (gradient - first);
        second += step.second_gain * (gradient * gradient - second);
        const Floats weight = (1 - step.decay * load(step.decays + i)) * load(step.weights + i) +
                              step.rate * first / square_root(second + 1e-14F);
        const Floats average = load(step.average + i);
        store(step.first_moment + i, first);
        store(step.second_moment + i, second);
        store(step.weights + i, weight);
        store(step.average + i, average + step.average_gain * (weight - average));
    }
}

const Layers MLVB_VECTOR_NAME(layers) = {multiply, transpose,      activate,
                                         scale,    sum_of_squares, adam};

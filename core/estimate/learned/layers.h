/* The arithmetic of a network's layers, in single precision, one table for each instruction set.
 *
 * Samples go through a network BATCH at a time. A "row" is one quantity for each of them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The columns of a product come in multiples of COLUMN_STEP, the widest vector. */
enum { BATCH = 64, COLUMN_STEP = 16 };

/* c = a b, or c += a b. Entry (i, k) of a is at a[i * a_row + k * a_column], so a may be read
 * transposed. b and c are row-major and have `columns` columns. */
typedef struct {
    size_t rows, inner, columns;
    const float *a;
    size_t a_row, a_column;
    const float *b;
    float *c;
    bool add;
} Product;

/* One step of AdamW (Loshchilov and Hutter, 2019), and of a moving average of the weights. */
typedef struct {
    size_t count; /* a multiple of COLUMN_STEP */
    float *weights, *average, *first_moment, *second_moment;
    const float *gradient; /* of what is to be raised */
    const float *decays;   /* 1 for each weight that decays, or 0 */
    float gradient_scale, rate, decay;
    float first_gain, second_gain, average_gain; /* the share of the newest value in each mean */
} AdamStep;

typedef struct {
    void (*multiply)(const Product *product);
    /* From `count` rows to BATCH rows of `count` columns; count is a multiple of COLUMN_STEP. */
    void (*transpose)(const float *rows, size_t count, float *transposed);
    /* x = x / (1 + exp(-x)) in place, with its derivative in `slopes`. */
    void (*activate)(float *x, float *slopes, size_t count);
    void (*scale)(float *x, const float *factors, size_t count);
    float (*sum_of_squares)(const float *x, size_t count);
    void (*adam)(const AdamStep *step);
} Layers;

const Layers *layers_for(int32_t isa);

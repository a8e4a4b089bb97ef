#include <mlvb/vector.h>
#include <string.h>

#include "sampling/points.h"
#include "support/memory.h"

typedef uint32_t Words __attribute__((vector_size(LANES * sizeof(uint32_t))));
typedef int32_t SignedWords __attribute__((vector_size(LANES * sizeof(int32_t))));
typedef uint64_t Keys __attribute__((vector_size(LANES * sizeof(uint64_t))));
typedef double Doubles __attribute__((vector_size(LANES * sizeof(double))));

/* Chosen component by component to keep the P2 criterion (weights 0.3) near its best at every
 * size from 4 to 4,096 points. */
static const uint32_t lattice_generator[LATTICE_MAX_DIMENSION] = {1,    663, 1573, 1181,
                                                                  1007, 45,  581,  1441};

/* Row numbers with their five bits reversed. */
static const uint8_t reversed_row[MAX_ROWS] = {0,  16, 8,  24, 4,  20, 12, 28, 2,  18, 10,
                                               26, 6,  22, 14, 30, 1,  17, 9,  25, 5,  21,
                                               13, 29, 3,  19, 11, 27, 7,  23, 15, 31};

static inline Words reverse_bits(Words x) {
    x = (x >> 1U & 0x55555555U) | (x & 0x55555555U) << 1U;
    x = (x >> 2U & 0x33333333U) | (x & 0x33333333U) << 2U;
    x = (x >> 4U & 0x0f0f0f0fU) | (x & 0x0f0f0f0fU) << 4U;
    x = (x >> 8U & 0x00ff00ffU) | (x & 0x00ff00ffU) << 8U;
    return x >> 16U | x << 16U;
}

/* Owen's nested scramble as a hash in which each bit depends only on those below it: the idea of
 * Laine and Karras, with Vegdahl's constants. Adding `shift` makes each point exactly uniform. */
static inline Words scramble(Words x, Words shift, Words odd) {
    x ^= x * 0x3d20adeaU;
    x = (x + shift) * odd;
    x ^= x * 0x05526c56U;
    return x ^ x * 0x53a22864U;
}

/* (x + 1/2) / 2^32, by way of the signed conversion that every instruction set has. */
static inline void store_uniforms(double *to, Words x) {
    const Doubles centred = __builtin_convertvector((SignedWords)(x ^ 0x80000000U), Doubles);
    const Doubles u = centred * 0x1p-32 + (0.5 + 0x1p-33);
    memcpy(to, &u, sizeof u);
}

static inline Keys dimension_keys(const Lanes *lanes, size_t dimension) {
    Keys keys;
    memcpy(&keys, lanes->key, sizeof keys);
    keys += (dimension + 1) * KEY_SPACING;
    KEY_SCRAMBLE(keys);
    return keys;
}

static void fill_sobol(Directions *directions, const Lanes *lanes, size_t dimensions, double *v) {
    Words first;
    memcpy(&first, lanes->first, sizeof first);
    uint32_t used_bits = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        used_bits |= lanes->first[lane];
    for (size_t k = 0; k < dimensions; k++) {
        const Keys keys = dimension_keys(lanes, k);
        const Words shift = __builtin_convertvector(keys, Words);
        const Words odd = __builtin_convertvector(keys >> 32U, Words) | 1U;
        Words start = {0};
        for (uint32_t bits = used_bits; bits; bits &= bits - 1) {
            const unsigned b = (unsigned)__builtin_ctz(bits);
            start ^= -(first >> b & 1U) & directions[k][b];
        }
        uint32_t offsets[MAX_ROWS];
        for (size_t row = 0; row < lanes->rows; row++, v += LANES) {
            offsets[row] = row ? offsets[row & (row - 1)] ^ directions[k][__builtin_ctzl(row)] : 0;
            store_uniforms(v, reverse_bits(scramble(start ^ offsets[row], shift, odd)));
        }
    }
}

/* x_i = shift + generator * (i with its bits reversed), modulo 1. */
static void fill_lattice(const Lanes *lanes, size_t dimensions, double *v) {
    Words first;
    memcpy(&first, lanes->first, sizeof first);
    first = reverse_bits(first);
    for (size_t k = 0; k < dimensions; k++) {
        const uint32_t generator = lattice_generator[k];
        const Words start =
            __builtin_convertvector(dimension_keys(lanes, k), Words) + first * generator;
        for (size_t row = 0; row < lanes->rows; row++, v += LANES)
            store_uniforms(v, start + ((uint32_t)reversed_row[row] << 27U) * generator);
    }
}

static void fill(Directions *directions, const Lanes *lanes, size_t normals, size_t uniforms,
                 double *v) {
    const size_t dimensions = normals + uniforms;
    const size_t stride = lanes->rows * LANES;
    size_t done = 0;
    if (lanes->kind == POINTS_SOBOL)
        fill_sobol(directions, lanes, done = min_size(dimensions, SOBOL_MAX_DIMENSION), v);
    if (lanes->kind == POINTS_LATTICE)
        fill_lattice(lanes, done = min_size(dimensions, LATTICE_MAX_DIMENSION), v);
    for (size_t lane = 0; done < dimensions && lane < LANES; lane++)
        random_fill_lane(lanes->key[lane], lanes->first[lane], lanes->rows, dimensions - done,
                         v + done * stride + lane);
    for (size_t i = 0; i < normals * stride; i += MLVB_WIDTH)
        mlvb_vec_store(v + i, mlvb_vec_normal_quantile(mlvb_vec_load(v + i)));
}

const PointFill MLVB_VECTOR_NAME(point_fill) = fill;

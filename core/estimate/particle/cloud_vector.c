#include "estimate/particle/cloud.h"

#include "support/memory.h"

typedef int32_t Words __attribute__((vector_size(LANES * sizeof(int32_t))));
typedef double Doubles __attribute__((vector_size(LANES * sizeof(double))));

/* The curve runs through this many entries of a state at most. With more, each would get too few
 * bits to tell particles apart. */
enum { MOST_SORTED = 8, KEY_BITS = 31 };
/* exp of this is zero for every purpose, and its square is still a normal number. */
static const double LEAST_EXPONENT = -300;

static const Words lane_numbers = {0, 1, 2, 3, 4, 5, 6, 7};

static inline int32_t low_bits(int count) { return (1 << count) - 1; }

static inline Words all_lanes(size_t n) {
    const int32_t word = (int32_t)n;
    return (Words){0} + word;
}

#if MLVB_WIDTH > 1
static inline Words lesser(Words a, Words b) {
    return (Words)_mm256_min_epi32((__m256i)a, (__m256i)b);
}
static inline Words greater(Words a, Words b) {
    return (Words)_mm256_max_epi32((__m256i)a, (__m256i)b);
}
#else
static inline Words lesser(Words a, Words b) { return b + ((a - b) & (a - b) >> KEY_BITS); }
static inline Words greater(Words a, Words b) { return a - ((a - b) & (a - b) >> KEY_BITS); }
#endif

static inline mlvb_vec total_at(const Cloud *cloud, size_t i) {
    return mlvb_vec_load(cloud->log_weight + i) + mlvb_vec_load(cloud->look_ahead + i);
}

static void weigh(Cloud *cloud, double *log_mean) {
    const size_t rows = cloud->particles.rows;
    const size_t count = rows * LANES;
    const mlvb_vec zero = mlvb_vec_all(0);
    const mlvb_vec least = mlvb_vec_all(LEAST_EXPONENT);
    for (size_t lane = 0; lane < LANES; lane += MLVB_WIDTH) {
        mlvb_vec top = mlvb_vec_all(LEAST_LOG_F);
        for (size_t i = lane; i < count; i += LANES)
            top = mlvb_vec_max(total_at(cloud, i), top);
        mlvb_vec sum = zero;
        for (size_t i = lane; i < count; i += LANES) {
            const mlvb_vec gap = mlvb_vec_max(total_at(cloud, i) - top, least);
            const mlvb_vec weight = mlvb_vec_if_less(least, gap, mlvb_vec_exp_unchecked(gap), zero);
            mlvb_vec_store(cloud->weight + i, weight);
            sum += weight;
        }
        const mlvb_vec scale = mlvb_vec_if_less(zero, sum, 1 / sum, zero);
        for (size_t i = lane; i < count; i += LANES)
            mlvb_vec_store(cloud->weight + i, mlvb_vec_load(cloud->weight + i) * scale);
        mlvb_vec_store(log_mean + lane, top + mlvb_vec_log(sum / (double)rows));
    }
}

static void unevenness(const Cloud *cloud, double *variance) {
    const size_t rows = cloud->particles.rows;
    for (size_t lane = 0; lane < LANES; lane += MLVB_WIDTH) {
        const mlvb_vec origin = total_at(cloud, lane);
        mlvb_vec sum = mlvb_vec_all(0);
        mlvb_vec squares = sum;
        for (size_t i = lane; i < rows * LANES; i += LANES) {
            const mlvb_vec gap = total_at(cloud, i) - origin;
            sum += gap;
            squares += gap * gap;
        }
        const double share = 1 / (double)rows;
        mlvb_vec_store(variance + lane, (squares - sum * sum * share) * share);
    }
}

/* Maps each lane's range of one entry of the state onto the whole numbers of so many bits. */
static void quantise(const double *x, size_t rows, int bits, Words *cells, double *spare) {
    const mlvb_vec zero = mlvb_vec_all(0);
    const mlvb_vec last = mlvb_vec_all(low_bits(bits));
    for (size_t lane = 0; lane < LANES; lane += MLVB_WIDTH) {
        mlvb_vec low = mlvb_vec_all(INFINITY);
        mlvb_vec high = -low;
        for (size_t i = lane; i < rows * LANES; i += LANES) {
            low = mlvb_vec_min(mlvb_vec_load(x + i), low);
            high = mlvb_vec_max(mlvb_vec_load(x + i), high);
        }
        const mlvb_vec scale = last / (high - low);
        for (size_t i = lane; i < rows * LANES; i += LANES) {
            const mlvb_vec place = (mlvb_vec_load(x + i) - low) * scale;
            mlvb_vec_store(spare + i, mlvb_vec_min(mlvb_vec_max(place, zero), last));
        }
    }
    for (size_t row = 0; row < rows; row++)
        cells[row] = __builtin_convertvector(((const Doubles *)spare)[row], Words);
}

/* A cell's distance along the Hilbert curve, by Skilling's transform (Programming the Hilbert
 * curve, 2004), with masks in place of its branches. */
static Words hilbert_index(Words *axes, size_t d, int bits) {
    for (int b = bits - 1; b > 0; b--) {
        const int32_t below = low_bits(b);
        for (size_t k = 0; k < d; k++) {
            const Words set = -(axes[k] >> b & 1);
            const Words exchanged = (axes[0] ^ axes[k]) & below & ~set;
            axes[0] ^= (below & set) | exchanged;
            axes[k] ^= exchanged;
        }
    }
    Words index = {0};
    for (int b = bits - 1; b >= 0; b--)
        for (size_t k = 0; k < d; k++)
            index = index << 1 | (axes[k] >> b & 1);
    for (int shift = 1; shift < KEY_BITS; shift *= 2) /* undoes the Gray code */
        index ^= index >> shift;
    return index;
}

/* Takes each cell's bits from the axes in turn, keeping them in `keys` until all have come. */
static void curve_keys(Cloud *cloud, int row_bits, Words *keys) {
    const Particles *particles = &cloud->particles;
    const size_t rows = particles->rows;
    const size_t d = min_size(cloud->dimension, MOST_SORTED);
    /* Cells some tens of times as many as the particles are fine enough. */
    const int bits = (int)min_size((size_t)(KEY_BITS - row_bits) / d, (size_t)row_bits / d + 3);
    Words *cells = (Words *)cloud->ancestor;
    memset(keys, 0, rows * sizeof *keys);
    for (size_t k = 0; k < d; k++) {
        quantise(particles->x + k * particles->stride, rows, bits, cells, cloud->spare);
        for (size_t row = 0; row < rows; row++)
            keys[row] |= cells[row] << (int)k * bits;
    }
    for (size_t row = 0; row < rows; row++) {
        Words axes[MOST_SORTED];
        for (size_t k = 0; k < d; k++)
            axes[k] = keys[row] >> (int)k * bits & low_bits(bits);
        keys[row] = hilbert_index(axes, d, bits);
    }
}

/* Batcher's merge exchange: Knuth, The Art of Computer Programming, Algorithm 5.2.2M. */
static void sort_keys(Words *keys, size_t n, size_t half) {
    for (size_t p = half; p > 0; p /= 2) {
        for (size_t q = half, r = 0, d = p; d > 0; d = q - p, q /= 2, r = p) {
            /* The indices i with (i & p) == r, in rising order. */
            for (size_t i = r; i + d < n; i = (((i | p) + 1) & ~p) | r) {
                const Words a = keys[i];
                const Words b = keys[i + d];
                keys[i] = lesser(a, b);
                keys[i + d] = greater(a, b);
            }
            if (q < p)
                break;
        }
    }
}

static void sort(Cloud *cloud) {
    const size_t rows = cloud->particles.rows;
    Words *keys = (Words *)cloud->order;
    int row_bits = 1;
    while ((size_t)1 << row_bits < rows)
        row_bits++;
    if (cloud->dimension == 1)
        quantise(cloud->particles.x, rows, KEY_BITS - row_bits, keys, cloud->spare);
    else
        curve_keys(cloud, row_bits, keys);
    for (size_t row = 0; row < rows; row++)
        keys[row] = keys[row] << row_bits | all_lanes(row);
    sort_keys(keys, rows, (size_t)1 << (row_bits - 1));
    for (size_t row = 0; row < rows; row++)
        keys[row] = (keys[row] & low_bits(row_bits)) * LANES + lane_numbers;
}

/* The offspring of a rank begin at floor(rows * the weight before it + u). Each rank writes itself
 * there, over any childless rank before it, and a running maximum fills in its other offspring. */
static void resample(Cloud *cloud, size_t rows, const double *uniforms) {
    int32_t *ranks = cloud->ancestor;
    memset(ranks, 0, (rows + 1) * sizeof(Words));
    Doubles before;
    memcpy(&before, uniforms, sizeof before);
    for (size_t rank = 0; rank < cloud->particles.rows; rank++) {
        const Words first = lesser(__builtin_convertvector(before, Words), all_lanes(rows));
        const Words at = first * LANES + lane_numbers;
        Doubles weight;
        for (size_t lane = 0; lane < LANES; lane++) {
            ranks[at[lane]] = (int32_t)(rank * LANES + lane);
            weight[lane] = cloud->weight[cloud->order[rank * LANES + lane]];
        }
        before += weight * (double)rows;
    }
    Words rank = lane_numbers;
    for (size_t row = 0; row < rows; row++) {
        rank = greater(rank, ((const Words *)ranks)[row]);
        for (size_t lane = 0; lane < LANES; lane++)
            cloud->ancestor[row * LANES + lane] = cloud->order[rank[lane]];
    }
}

static void reflect(const Particles *particles, const double *points, size_t first, size_t rows,
                    size_t normals, size_t uniforms) {
    for (size_t k = 0; k < normals + uniforms; k++) {
        double *v = particles->v + k * particles->stride;
        const double mirror = k < normals ? 0 : 1;
        for (size_t row = first; row < first + rows; row++, points += LANES) {
            for (size_t lane = 0; lane < LANES; lane += MLVB_WIDTH) {
                const mlvb_vec point = mlvb_vec_load(points + lane);
                mlvb_vec_store(v + row * LANES + lane, point);
                mlvb_vec_store(v + (particles->rows - 1 - row) * LANES + lane, mirror - point);
            }
        }
    }
}

const CloudMath MLVB_VECTOR_NAME(cloud_math) = {weigh, unevenness, sort, resample, reflect};

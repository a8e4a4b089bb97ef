/* The randomness v of a batch: plain Monte Carlo, Owen-scrambled Sobol points, or a randomly
 * shifted lattice.
 *
 * Each key names an endless sequence whose points are uniform one by one. In the two quasi-random
 * kinds, every aligned run of 2^m points is a net (or lattice) of the same distribution, which is
 * what keeps the antithetic halves of a level unbiased. */
#pragma once

#include "sampling/random.h"
#include "sampling/sobol.h"

enum { LANES = MLVB_LANES, MAX_ROWS = MLVB_MAX_BATCH / MLVB_LANES, LATTICE_MAX_DIMENSION = 8 };

typedef enum { POINTS_AUTO, POINTS_MC, POINTS_SOBOL, POINTS_LATTICE } PointKind;

/* Row r of a lane is point first + r of its key's sequence. For the quasi-random kinds, `first`
 * must be a multiple of a power of two that is at least `rows`. */
typedef struct {
    Key key[LANES];
    uint32_t first[LANES];
    size_t rows; /* at most MAX_ROWS */
    PointKind kind;
} Lanes;

typedef void (*PointFill)(Directions *directions, const Lanes *lanes, size_t normals,
                          size_t uniforms, double *v);

typedef struct {
    Directions *directions;
    PointFill fill;
} Points;

/* For up to this many dimensions. Those past the Sobol table are plain Monte Carlo. */
Points points_create(size_t dimensions, int32_t isa);
void points_free(Points *points);

/* Entry k of row r and lane l goes to v[(k * rows + r) * LANES + l]. */
static inline void points_fill(const Points *points, const Lanes *lanes, size_t normals,
                               size_t uniforms, double *v) {
    points->fill(points->directions, lanes, normals, uniforms, v);
}

/* The least of the first `count` points, a power of two, in the first dimension of a key's lattice.
 */
static inline double lattice_least_point(Key key, size_t count) {
    const uint32_t shift =
        (uint32_t)key_child(key, 0) & UINT32_MAX >> (unsigned)__builtin_ctzl(count);
    return (shift + 0.5) * 0x1p-32;
}

/* Points `first` onwards as plain rows. They are dealt in turn from `sequences` independent
 * sequences, so that the spread between those can give a standard error. */
typedef struct {
    PointKind kind;
    Key key;
    size_t sequences, normals, uniforms;
} PointRows;
void points_rows(const Points *points, const PointRows *source, size_t first, size_t count,
                 double *rows);

/* The weighted particles of LANES filters that run side by side, and the loops over them. A vector
 * spans the filters, so even sorting and resampling have no branches. */
#pragma once

#include "model/stepper.h"

/* A sort key holds a particle's row in its low bits, and needs as many again for its place. */
enum { MOST_PARTICLES = 1 << 15 };

typedef struct {
    Particles particles;
    size_t dimension; /* of a state */
    /* A particle's weight is exp(log_weight). It is resampled by exp(log_weight + look_ahead). */
    double *log_weight, *look_ahead;
    double *weight; /* what `weigh` wrote last */
    double *spare;
    int32_t *order, *ancestor; /* indices of particles, [row][lane] */
} Cloud;

typedef struct {
    /* Sets weight to exp(log_weight + look_ahead), scaled to a sum of 1 in each lane, and gives the
     * log of each lane's mean before scaling. A lane with no weight gets zeros and -INFINITY. */
    void (*weigh)(Cloud *cloud, double *log_mean);
    /* The variance of log_weight + look_ahead in each lane; NaN if any is -INFINITY. */
    void (*unevenness)(const Cloud *cloud, double *variance);
    /* Sets `order` to each lane's particles along a Hilbert curve through the states. */
    void (*sort)(Cloud *cloud);
    /* Sets `rows` rows of `ancestor`, in that order, by systematic resampling from `weight`, with
     * one uniform for each lane. */
    void (*resample)(Cloud *cloud, size_t rows, const double *uniforms);
    /* Copies half the rows of v from `points`, which has `rows` of each entry, to rows `first`
     * onwards, and their reflections to the rows as far from the other end. */
    void (*reflect)(const Particles *particles, const double *points, size_t first, size_t rows,
                    size_t normals, size_t uniforms);
} CloudMath;

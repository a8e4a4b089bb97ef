/* A few hundred statistics of a long vector of outputs, from which projection.h takes its own.
 *
 * They are the features that depend most on theta; the means of all the features in blocks; their
 * regression scores, which weigh each by its slopes; and statistics of the raw outputs as one
 * series or sample: its moments, quantiles and autocorrelations. */
#pragma once

#include "estimate/learned/feature.h"

typedef struct {
    size_t p, d;
    size_t feature_count, leading_count, block_count;
    Feature *features;
    double *slopes;  /* [feature][input] */
    size_t *order;   /* of the features, by rising dependence on theta */
    size_t count;    /* of statistics */
    size_t examples; /* behind the slopes */
} Digest;

/* Takes over the features and their slopes. */
Digest digest_create(const Lesson *lesson, Feature *features, double *slopes, size_t count);
void digest_free(Digest *digest);

/* For a simulation of the lesson, give its inputs, and its own part in the slopes is left out. For
 * any other they are NULL. */
void digest_apply(const Digest *digest, const double *values, const double *inputs,
                  double *statistics);

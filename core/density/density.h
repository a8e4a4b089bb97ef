/* A density over the unconstrained parameters eta: what a fit draws from, and weighs by. */
#pragma once

#include "support/archive.h"

typedef struct {
    size_t count;
    const double *eta;     /* [draw][parameter] */
    const double *weights; /* they add up to 1; a draw of weight 0 is not read */
    double effective_size;
    int32_t isa; /* the widest vectors that a fit to them may use */
} WeightedDraws;

typedef struct {
    const char *name;
    /* How many standard normals make one draw. */
    size_t (*normals)(const void *self);
    /* From `count` rows of those to draws and their log densities. The map is fixed, so the
     * evenness of quasi-random normals carries over. */
    void (*draw)(const void *self, const double *normals, size_t count, double *eta,
                 double *log_density);
    void (*log_density)(const void *self, const double *eta, size_t count, double *log_density);
    /* Moves to the draws' moments, as far as their effective size can be trusted. If it fails,
     * nothing has changed. */
    bool (*refit)(void *self, const WeightedDraws *draws);
    void (*visit)(void *self, Archive *archive);
} DensityType;

/* A view of one, which its maker keeps. */
typedef struct {
    const DensityType *type;
    void *self;
} Density;

/* What the parts of the joint route share. */
#pragma once

#include "joint/compress.h"
#include "joint/lattice.h"
#include "joint/pattern.h"
#include "model/route.h"

typedef struct Joint Joint;

/* Compiled for each instruction set. */
typedef struct {
    RouteSlots route;
    size_t (*scratch_bytes)(const Joint *joint);
    /* The slot of mlvb_effect_table. */
    void (*moments)(const Joint *joint, const mlvb_batch *batch, double *log_f, double *mean,
                    double *square);
} JointSlots;

struct Joint {
    const Model *model;
    Pattern pattern;
    const JointSlots *slots;

    Compressed compressed; /* in the Gaussian family */

    /* In the others. An outer effect's standardised draw is `outer_scale` times a logistic one, or
     * if that is 0, z + outer_tail z^3 for a normal z. */
    double outer_scale, outer_tail;
    const Lattice *lattices; /* for an inner group */
};

static inline bool is_exact(const Joint *joint) {
    return joint->model->family->density == DENSITY_GAUSSIAN;
}

/* A site stands in for a row's likelihood: exp(slope eta - weight eta^2 / 2). */
typedef struct {
    double slope, weight;
} Site;

/* What `adapt` keeps for a component. */
typedef struct {
    double lattice; /* the index of its inner groups' */
    Site sites[];
} Tuning;

static inline size_t tuning_doubles(size_t rows) { return 1 + 2 * rows; }

/* The levels of one factor's estimate, summed as the samples stream past.
 *
 * The samples are the leaves of a binary tree. A node at height h below the top holds the sums over
 * its samples / 2^h, scaled by their largest f so that nothing underflows. The estimate is the sum
 * over all nodes of weights[h] log(mean f). A stack of one node for each height is all the memory
 * that any level needs. */
#pragma once

#include "estimate/multilevel/design.h"
#include "estimate/worker.h"

enum { MAX_HEIGHT = 31, LADDER_NODES = MAX_HEIGHT + 4 };

/* Nodes and totals are rows of LANES doubles: these, then one for each entry of the gradient. */
enum { NODE_TOP, NODE_SQUARES, NODE_SUM, NODE_GRADIENT };
enum { TOTAL_VALUE, TOTAL_VARIANCE, TOTAL_PATCHED, TOTAL_GRADIENT };

static inline size_t node_doubles(size_t entries) { return (NODE_GRADIENT + entries) * LANES; }

typedef struct {
    size_t samples;
    size_t depth;   /* the lowest height that has a weight */
    size_t entries; /* of the gradient; 0 without one */
    bool variance;
    bool correction; /* a difference of levels, which no plain estimate can stand in for */
    double weights[MAX_HEIGHT + 1];
} Ladder;

/* One table for each instruction set. The worker holds the draws and the factor. */
typedef struct {
    /* Each lane is a draw. Adds so many copies of their estimates to `total`. */
    bool (*whole)(Worker *worker, const Ladder *ladder, double copies, double *total, Error *error);
    /* All lanes are one draw, and share one of 2^cuts pieces of its samples. */
    bool (*piece)(Worker *worker, const Ladder *ladder, size_t cuts, size_t piece, double *out,
                  Error *error);
    /* Adds the estimate from all the pieces, which lie in a row, to lane 0 of `total`. */
    void (*join)(Worker *worker, const Ladder *ladder, size_t cuts, const double *pieces,
                 double *total);
} LadderMath;

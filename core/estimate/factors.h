/* What a finished fit's factors show one by one, with their samples weighted by f at each theta. */
#pragma once

#include "estimate/pool.h"
#include "result/result.h"

typedef struct {
    PointKind points;
    size_t samples; /* at each theta: a power of two */
    Key key;
} Weighing;

/* For each factor, the share of the weight that its heaviest sample has, at a few of the draws. */
bool factors_heaviest_shares(Pool *pool, Weighing weighing, const Result *result, double *shares,
                             Error *error);

/* Fills in the result's effects, if the plugin has any. */
bool factors_find_effects(Pool *pool, Weighing weighing, Result *result, Error *error);

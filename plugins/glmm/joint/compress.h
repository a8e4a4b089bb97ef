/* A Gaussian model's likelihood depends on its rows [Z X y] only through their cross products,
 * which rotations preserve. So rows with the same groups can be rotated into at most as many as Z
 * has columns, and what is left of them all, which is free of Z, into a triangle. */
#pragma once

#include "model/model.h"

typedef struct {
    const Model *model; /* with the fewer rows, all of weight 1 */
    Group rest;         /* the rows that are free of Z, and the constant that the weights give */
    double lost_rows;   /* each of which still adds -log sigma */
} Compressed;

/* Leaves a model with a `dispformula` as it is. */
Compressed compress_rows(Arena *arena, const Model *model);

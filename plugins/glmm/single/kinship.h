/* Groups with the same rows, whose likelihoods are the same at every theta. */
#pragma once

#include "model/model.h"

typedef struct {
    size_t previous, next; /* of the same rows; SIZE_MAX where there is none */
    double trials;
} Kinship;

/* Of every group. */
const Kinship *kinship_find(Arena *arena, const Model *model);

/* Factors with the same likelihood, of which some stand for the rest. */
#pragma once

#include "model/model.h"

typedef struct {
    uint8_t *copies; /* how many each factor stands for, which may be 0; NULL if all stand alone */
    size_t count;    /* of the factors that stand for any */
} Delegates;

/* Free `copies`. */
Delegates delegates_choose(const Model *model);

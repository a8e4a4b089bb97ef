/* A copy of a state-space model whose slots call the plugin's as strictly as states.h allows, and
 * judge each call: buffers overrun, inputs changed, and outputs left unwritten. For one thread. */
#pragma once

#include "check/fence.h"
#include "model/stepper.h"

enum { GUARDED_BUFFERS = 7 };

typedef struct {
    Model model; /* first, so that a slot finds the rest */
    const Model *original;
    Fence fences[GUARDED_BUFFERS];
    Error fault; /* the first that was found */
} Guarded;

/* For calls with up to this stride. */
Guarded *guarded_create(const Model *model, size_t stride);
void guarded_free(Guarded *guarded);

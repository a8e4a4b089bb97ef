/* Calling one slot for a whole batch. Only the sampler uses this. */
#pragma once

#include "model/sampler.h"

typedef enum {
    SLOT_SIMULATE,
    SLOT_SIMULATE_GRADIENT,
    SLOT_SUMMARIZE,
    SLOT_SUMMARIZE_GRADIENT,
    SLOT_LOG_F,
    SLOT_LOG_F_GRADIENT,
    SLOT_FUSED,
    SLOT_LOG_LIKELIHOOD,
    SLOT_LOG_LIKELIHOOD_GRADIENT,
    SLOT_MOMENTS
} Slot;

static inline bool sampler_is_batched(const Sampler *sampler) {
    return sampler->likelihood->model->plugin->slots.flags & MLVB_BATCHED;
}

/* Gives the batch its services. */
void slots_connect(Sampler *sampler);

/* Fails if a sample failed, unless failures count as zero, or if a stop was asked for. */
bool slots_call(Sampler *sampler, Slot slot, Error *error);

/* Records that sample i came to grief in the slot. `what` is a clause, such as "returned NaN". */
bool slots_blame(const Sampler *sampler, Slot slot, size_t i, const char *what, const char *remedy,
                 Error *error);

void slots_drop(Sampler *sampler, size_t i, SampleState state);

/* The estimator for one grouping factor. Each group is a factor of the likelihood, and a sample is
 * one draw of its effects. */
#pragma once

#include "model/route.h"

/* `from_prior` is the estimator of He, Xu and Wang. Fills in what the host must know. */
Route single_create(Arena *arena, const Model *model, bool from_prior, int32_t isa,
                    mlvb_model *made);

/* The `twin` slot, for that route's state. */
size_t single_twin(const void *self, size_t group);

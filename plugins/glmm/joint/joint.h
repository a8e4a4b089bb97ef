/* The route for several grouping factors, and for any Gaussian model. Each connected component of
 * the groups is a factor of the likelihood. */
#pragma once

#include "joint/state.h"

/* Fills in what the host must know. */
const Joint *joint_create(Arena *arena, const Model *model, int32_t isa, mlvb_model *made);

void joint_shape(const Joint *joint, size_t factor, mlvb_shape *shape);

/* Why the estimate may be too noisy, and what to do. */
const char *joint_advice(Arena *arena, const Joint *joint);

/* A factor's effects are its component's columns. */
size_t joint_effect_count(const Joint *joint, size_t factor);
void joint_label_effect(const Joint *joint, size_t factor, size_t column, mlvb_effect_label *label);

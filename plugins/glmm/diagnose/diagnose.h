/* What the data cannot say about a model's parameters, whatever their values. */
#pragma once

#include "design/frame.h"

/* Warns of each parameter that the design leaves to its prior, and names the cause. Refuses a model
 * that has no posterior. `residual` is the family's own parameter of spread, such as "sigma", or
 * NULL if it has none. */
void diagnose(Arena *arena, mlvb_setup *setup, const Frame *frame, const char *residual);

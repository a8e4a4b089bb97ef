/* From the settings and the data to a model. */
#pragma once

#include "model/model.h"

/* The model lives in the arena. */
const Model *model_read(Arena *arena, mlvb_setup *setup);

/* From the formula and the data to a model. */
#pragma once

#include "model/model.h"

/* Reads the data that the formula names, and packs them. */
void model_read(Model *model, mlvb_setup *setup);

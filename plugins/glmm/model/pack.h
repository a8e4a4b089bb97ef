/* Puts each inner group's rows together, in an order that does not depend on the file's. */
#pragma once

#include "model/model.h"

void model_pack(Arena *arena, Model *model);

/* Row i of the frame, before any rows are merged. */
void model_write_row(const Model *model, size_t i, double *row);

/* The setting `categories`, which keeps the thresholds of ordered categories that no row is in. */
#pragma once

#include "model/model.h"

void categories_complete(Arena *arena, mlvb_setup *setup, Model *model);

/* What `mlvb levels` prints. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "study/levels.h"

void levels_print(FILE *out, const LevelStudy *study);
json_t *levels_json(const LevelStudy *study);

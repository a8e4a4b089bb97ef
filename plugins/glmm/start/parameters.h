/* The parameters' names, as brms spells them, and their default priors. */
#pragma once

#include "start/start.h"

void declare_parameters(Arena *arena, const Model *model, mlvb_setup *setup);

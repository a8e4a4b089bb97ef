/* The parameters' names, as brms spells them, and their default priors. */
#pragma once

#include "start/start.h"

void declare_parameters(Model *model, const Survey *survey, const Start *start, mlvb_setup *setup);

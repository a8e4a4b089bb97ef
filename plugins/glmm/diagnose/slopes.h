#pragma once

#include "start/survey.h"

/* Warns of a correlated slope whose covariate lies far from zero. */
void check_slopes(Model *model, const Survey *survey, mlvb_setup *setup);

#pragma once

#include "start/survey.h"

/* Warns if some coefficients can grow without end while the fit only improves. */
void check_separation(Model *model, const Survey *survey, mlvb_setup *setup);

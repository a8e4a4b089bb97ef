/* Fixing a simulator's kernel. */
#pragma once

#include "fit/state.h"

/* Sets a kernel that the user gave, before the first step. */
void bandwidth_begin(Fit *fit);

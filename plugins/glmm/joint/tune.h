/* A component's proposal at one theta: its rows' sites, and the size of its inner lattice. */
#pragma once

#include "joint/sample.h"

#define tune_component MLVB_VECTOR_NAME(tune_component)

/* The system has its component, and `theta` in every lane. `inputs` has room for a sample's. */
void tune_component(Sample *sample, System *system, const double *theta, double *inputs,
                    Tuning *tuning);

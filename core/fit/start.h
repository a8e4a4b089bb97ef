/* Where each start of the optimiser begins, and which of them is kept. */
#pragma once

#include "fit/state.h"

/* Sets the Gaussian and the first phase of start number fit->start. */
void start_begin(Fit *fit);

/* Records where this start ended. Then begins the next, or keeps the best and moves on. */
void start_end(Fit *fit);

/* The row of `ends` with the highest ELBO, converged ones first. There must be one. */
double *best_end(const Fit *fit);

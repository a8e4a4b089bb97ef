/* theta = (A, B, g, k): its meaning, its priors, and a guess at it from the summaries. */
#pragma once

#include <stdbool.h>

#include "octiles.h"

enum { THETA_A, THETA_B, THETA_G, THETA_K, PARAMETERS };

#define ASYMMETRY 0.8 /* the distribution's c, fixed by convention */

/* Q = A + B (1 + c tanh(g z / 2)) (1 + z^2)^k z, at the normal score z. */
double quantile_at(const double *theta, double z);

/* Whether Q rises over all but the far tails. For k < 0 it need not. */
bool quantile_rises(const double *theta);

/* The theta whose own octiles have these summaries, or a near one if there is none. */
void parameters_guess(const double *summaries, double *theta);

/* With the paper's priors and no start. */
void parameters_declare_unseen(mlvb_setup *setup);

/* With the priors that the user chose, starting from the guess that n values gave. */
void parameters_declare(mlvb_setup *setup, const double *guess, size_t n, bool scaled_priors);

/* Where the paper's priors cannot suit the guess, and the user has not replaced them, chooses
 * priors=data; or warns, if the user asked for the paper's. */
void parameters_choose_priors(mlvb_setup *setup, const double *guess);

/* Natural-gradient steps for a mixture of Gaussians, after Lin, Khan and Schmidt.
 *
 * With the residual xi = log prior + log-likelihood - log q of the whole mixture, each component
 * takes the step that a lone Gaussian would, on draws of its own, and its log weight moves by their
 * mean xi. The estimates are the unbiased ones. A few steps at the full rate let the components
 * settle. The rate then falls as 1 / t, which averages the rest. */
#pragma once

#include "density/mixture.h"
#include "method/variational/climb.h"

typedef struct {
    size_t steps;
    size_t draws; /* of each component in a step */
    /* Over the averaged steps: their draws, and the squares of their gradients times the draws. */
    double weight, squares;
    Spent began;
} Mix;

void mix_begin(Mix *mix, const Run *run);
void mix_visit(Mix *mix, Archive *archive);

/* Its steps go into the climb's trace. Unless the number of components was given, it drops those
 * that have no weight and merges those that are alike. */
bool mix_step(Mix *mix, Climb *climb, Mixture *family, bool *done, Error *error);

/* The Monte Carlo error of a component, on average, as a KL divergence. */
double mix_error(const Mix *mix);

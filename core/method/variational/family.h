/* The variational family, once every start has ended: the mixture of Gaussians that is reported and
 * corrected, and the one that is on trial to replace it. */
#pragma once

#include "density/mixture.h"
#include "method/variational/elbo.h"

typedef struct {
    /* Whether it stays the best start's Gaussian, whatever else is found: under the paper's steps,
     * --iterations, and a checkpoint that comes from before there were mixtures. */
    bool single;
    /* Until a trial has been accepted, the best start stands in for `kept` and its ELBO. */
    bool mixed;
    Mixture kept;
    Elbo elbo;
    Mixture trial;
    size_t modes_seen; /* before --components cut it down */
    bool has_grown;    /* it has had its one trial of the correction's components */
} Approximation;

Approximation family_create(size_t p, bool single);
void family_free(Approximation *family);
void family_visit(Approximation *family, Archive *archive);

/* The most that the correction's proposal may have. */
size_t family_most_components(const Approximation *family, const FitSettings *settings);

/* Gives the trial exactly so many components, by halving the heaviest or dropping the lightest. */
void family_resize_trial(Approximation *family, size_t count);

/* Keeps the trial, whose ELBO this is. */
void family_accept(Approximation *family, const Elbo *elbo);

/* Whether an ELBO is higher than an earlier figure by enough to be worth more components. */
bool family_gains(const Elbo *elbo, Figure earlier);

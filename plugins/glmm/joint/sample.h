/* Importance sampling on two levels. With sites in place of the rows' likelihoods, the effects are
 * Gaussian (system.h). A sample draws the outer effects from near their marginal under that
 * Gaussian, b = L'^-1 (c + e), and then integrates each inner group given them (inner.h). So f is
 * unbiased for the component's likelihood, whatever the sites are. */
#pragma once

#include "joint/inner.h"

#define sample_take MLVB_VECTOR_NAME(sample_take)
#define sample_prepare MLVB_VECTOR_NAME(sample_prepare)
#define sample_value MLVB_VECTOR_NAME(sample_value)
#define sample_gradient MLVB_VECTOR_NAME(sample_gradient)
#define sample_moments MLVB_VECTOR_NAME(sample_moments)

typedef struct {
    const Joint *joint;
    const Tuning *tuning;
    const System *system;
    Vec *b, *b_bar;     /* by column */
    Vec *eta, *eta_bar; /* by row */
    Vec *l_bar;
    PriorBar *prior_bars;
    double *inner;
} Sample;

/* A sample's randomness: an entry for each outer column, and then the inner groups' seed. Entry k
 * is at v[k * stride]. */
typedef struct {
    const double *v;
    size_t stride;
} Inputs;

/* Its tuning and system are left to be set. */
Sample sample_take(Room *room, const Joint *joint);

/* The work that is done once for each theta. The system's component and theta must be set. */
void sample_prepare(System *system, const Site *sites);

/* Each returns log f. */
Vec sample_value(const Sample *sample, Inputs inputs);
Vec sample_gradient(const Sample *sample, Inputs inputs, ThetaBar theta_bar);
Vec sample_moments(const Sample *sample, Inputs inputs, double *mean, double *square);

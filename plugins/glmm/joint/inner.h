/* The integrals over a component's inner groups, which are independent given the outer effects.
 *
 * Each is estimated without bias from its own random shift of one lattice. A point v gives the
 * effects b = mean + L_g'^-1 e, with e = scale logit(v) and the group's diagonal block L_g of the
 * factor. The weight is then smooth and periodic in v, which is what a lattice integrates best. */
#pragma once

#include "joint/system.h"

#define inner_take MLVB_VECTOR_NAME(inner_take)
#define inner_value MLVB_VECTOR_NAME(inner_value)
#define inner_gradient MLVB_VECTOR_NAME(inner_gradient)
#define inner_moments MLVB_VECTOR_NAME(inner_moments)

typedef struct {
    Vec seed; /* a uniform, from which all the shifts are hashed */
    const System *system;
    const Lattice *lattice;
    const Vec *mean; /* of each column */
    const Vec *eta;  /* of each row, but for the inner effects */
    double *memory;  /* from inner_take */
} Inner;

/* All are added to. */
typedef struct {
    Vec *mean_bar, *eta_bar, *l_bar;
    PriorBar *prior_bar; /* of the inner term */
    ThetaBar theta_bar;
} InnerBar;

double *inner_take(Room *room, const Model *model);

/* Each returns the log of the product of the estimates, without the system's log_volume. */
Vec inner_value(const Inner *inner);
Vec inner_gradient(const Inner *inner, const InnerBar *bar);
/* Writes each inner effect's mean and mean square, `stride` apart. */
Vec inner_moments(const Inner *inner, double *mean, double *square, size_t stride);

/* A mixture of Gaussians, or of Student t with one number of degrees of freedom. */
#pragma once

#include "density/student.h"

/* Enough for a thin ring, and few enough that the density stays cheap beside a likelihood. */
enum { MOST_COMPONENTS = 32 };

/* Zeroed, it is an empty mixture of Gaussians. */
typedef struct {
    size_t count;
    size_t degrees_of_freedom;       /* 0 for Gaussians */
    double weights[MOST_COMPONENTS]; /* positive, and they add up to 1 */
    Gaussian components[MOST_COMPONENTS];
} Mixture;

Mixture mixture_of(const Gaussian *only);
/* The same over the Gaussian's own memory, not to be freed. */
static inline Mixture mixture_view(const Gaussian *only) {
    Mixture view = {.count = 1, .weights = {1}};
    view.components[0] = *only;
    return view;
}
Mixture mixture_clone(const Mixture *mixture);
void mixture_free(Mixture *mixture);
/* Frees `to`, which takes over what `from` has. */
void mixture_replace(Mixture *to, Mixture *from);

static inline size_t mixture_dimension(const Mixture *mixture) { return mixture->components[0].p; }

/* Adds a copy of a component, for which there must be room. The others share 1 - weight. */
void mixture_add(Mixture *mixture, double weight, const Gaussian *component);
void mixture_remove(Mixture *mixture, size_t k);
void mixture_normalise(Mixture *mixture);
const Gaussian *mixture_heaviest(const Mixture *mixture);

/* How many standard normals make one draw: at most p + MOST_DEGREES_OF_FREEDOM + 1. With several
 * components the first picks one, so quasi-random normals stratify them. */
size_t mixture_normals(const Mixture *mixture);
size_t mixture_pick(const Mixture *mixture, double first_normal);
/* The draws without their density, for a mixture of several components. */
void mixture_place(const Mixture *mixture, const double *normals, size_t count, double *eta);
void mixture_draw(const Mixture *mixture, const double *normals, size_t count, double *eta,
                  double *log_density);
void mixture_log_density(const Mixture *mixture, const double *eta, size_t count,
                         double *log_density);
/* Also each component's share of the density at each draw, [component][draw]. */
void mixture_responsibilities(const Mixture *mixture, const double *eta, size_t count,
                              double *log_density, double *shares);

/* The mean and covariance of the whole, taking the components to be Gaussian. */
void mixture_moments(const Mixture *mixture, Gaussian *moments);

/* When reading, the mixture must have a component, which gives the dimension. */
void mixture_visit(Mixture *mixture, Archive *archive);

Density mixture_density(Mixture *mixture);

/* ---- Fitting to weighted draws, in mixture_fit.c. The components are fitted as Gaussians. ---- */

/* From 31 parameters, a component has a quarter as many entries as a usual sample has effective
 * draws, so a plain refit would be mostly noise. Only what exceeds the noise is then fitted. */
static inline bool mixture_is_wide(const Mixture *mixture) {
    return lambda_size(mixture_dimension(mixture)) > 500;
}

/* Steps of weighted EM, as in the population Monte Carlo of Cappe, Douc, Guillin, Marin and Robert.
 * A component that the draws hardly reach stays as it is, with a small weight. */
bool mixture_refit(Mixture *mixture, const WeightedDraws *draws);

/* The draws' mean log density. */
double mixture_score(const Mixture *mixture, const WeightedDraws *draws);

/* Halves component k along a unit vector in its own coordinates z. There must be room. */
void mixture_split(Mixture *mixture, size_t k, const double *direction);

/* Refits, and splits components, up to `most`, while that pays by Akaike's criterion. */
bool mixture_grow(Mixture *mixture, const WeightedDraws *draws, size_t most);

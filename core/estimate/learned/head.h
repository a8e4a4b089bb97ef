/* The density that a network's outputs describe: a mixture whose components are autoregressive.
 *
 * In a component, feature k has the residual r_k = y_k - mean_k, and the standardised innovation
 *
 *     z_k = exp(log_precision_k) (r_k + sum_(j < k) (coupling_kj + slope_kj) r_j).
 *
 * The means, the log precisions, the slopes and the components' weights come from the network, and
 * so depend on theta. The couplings do not. Only the `band` features before k have slopes.
 *
 * z has the distribution function 1 / (1 + exp(-g(z))), with
 *
 *     g(z) = sqrt(8 / pi) z (1 + c z^2)^(tail / 2) exp(skew t),   t = z sqrt(c / (1 + c z^2)).
 *
 * With c = 0.097, tail = 1 and skew = 0 that is the standard normal's, within 0.001. With tail = 0
 * it is the logistic, and below that heavier still. Having a distribution function in closed form
 * gives a count or a tie the probability of its cell, where others get a density. */
#pragma once

#include "estimate/learned/layers.h"

enum { MOST_HEAD_COMPONENTS = 8 };

typedef struct {
    size_t features, components, band;
    size_t cells; /* how many of the features are discrete */
    /* Of each feature: its place among the discrete ones, or -1. */
    const int32_t *cell_of;
} HeadShape;

static inline size_t head_band(const HeadShape *shape, size_t k) {
    return k < shape->band ? k : shape->band;
}

/* A component's rows of outputs: the means, the log precisions, the slopes by k and then by falling
 * j, and its log weight. */
static inline size_t head_component_rows(const HeadShape *shape) {
    const size_t slopes = shape->band * shape->features - shape->band * (shape->band + 1) / 2;
    return 2 * shape->features + slopes + 1;
}

/* One component on one batch. Each array is made of rows, but for the shapes. */
typedef struct {
    const HeadShape *shape;
    const float *outputs;
    const float *shapes;     /* unconstrained tail and skew of each feature; zeros for a normal */
    const float *cell_edges; /* of each discrete feature: the lower and the upper, less y */
    const float *residuals;  /* r */
    float *innovations;      /* r with its couplings on entry; then the slopes are added */
    float *log_density;      /* with the log weight, not yet normalised */
    /* The derivatives of log_density, or NULL: for each feature, by its innovation, its log
     * precision, its tail and its skew. */
    float *derivatives;
} Component;

enum { DERIVATIVES = 4 };

/* Where a component's share of the gradient goes. */
typedef struct {
    const float *responsibility; /* one row */
    float *outputs, *shapes;
    float *innovations, *residuals;
} ComponentGradient;

typedef struct {
    void (*component)(const Component *component);
    /* From the components' rows of log densities, which become their responsibilities, to the
     * mixture's. Their log weights are `stride` apart; unless it is NULL, so is their gradient. */
    void (*mix)(size_t components, float *log_densities, const float *log_weights, size_t stride,
                float *log_density, float *gradient);
    /* Fills in all but the means' gradient, which is minus that of the residuals. */
    void (*pull_back)(const Component *component, const ComponentGradient *gradient);
} Head;

const Head *head_for(int32_t isa);

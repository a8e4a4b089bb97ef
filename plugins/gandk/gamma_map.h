/* A gamma variate as a smooth function of a standard normal: G = F^-1(Phi(z)). */
#pragma once

#include <mlvb/vector.h>

#define GAMMA_MAP_EDGE 8.5 /* past any normal that a 53-bit uniform can make */
enum { GAMMA_MAP_MOST_TERMS = 64 };

/* cbrt(G / shape) - 1, which is nearly linear in z, as a Chebyshev series in z / GAMMA_MAP_EDGE. */
typedef struct {
    double shape;
    int terms;
    double coefficients[GAMMA_MAP_MOST_TERMS];
} GammaMap;

/* For a whole shape of at least 1. G is positive, and its error is about 1e-9 of its sd. */
void gamma_map_fit(GammaMap *map, double shape);

static inline mlvb_vec gamma_map_at(const GammaMap *map, mlvb_vec z) {
    const mlvb_vec twice =
        mlvb_vec_max(mlvb_vec_min(z * (2 / GAMMA_MAP_EDGE), mlvb_vec_all(2)), mlvb_vec_all(-2));
    mlvb_vec last = mlvb_vec_all(0), before = last;
    for (int k = map->terms - 1; k > 0; k--) { /* Clenshaw's recurrence */
        const mlvb_vec next = twice * last + (map->coefficients[k] - before);
        before = last;
        last = next;
    }
    const mlvb_vec root = 1.0 + (0.5 * twice * last + (map->coefficients[0] - before));
    return map->shape * root * (root * root);
}

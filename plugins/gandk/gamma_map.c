/* Throughout, a is the shape and t = log(G / a), which stays accurate however large a is. */
#include "gamma_map.h"

/* From this shape on the expansion is exact enough, and the tail sums grow long. */
#define EXPANSION_SHAPE 1e4

/* Fisher and Cornish's expansion of the quantile in powers of 1 / sqrt(a). */
static double expanded_quantile(double a, double z) {
    const double s = z * z;
    const double terms[] = {z,
                            (s - 1) / 3,
                            z * (s - 7) / 36,
                            -((3 * s + 7) * s - 16) / 810,
                            z * ((9 * s + 256) * s - 433) / 38880,
                            (((12 * s - 243) * s - 923) * s + 1472) / 204120};
    return log1p(mlvb_vec_polynomial(terms, 6, 1 / sqrt(a)) / sqrt(a));
}

/* P(G < g) or P(G > g), over the density of t there. Both are sums of Poisson probabilities. */
static double tail_over_density(double a, double g, int upper) {
    double term = upper ? 1 / g : 1 / a, sum = term;
    for (int i = 1; term > 1e-16 * sum; i++) {
        term *= upper ? (a - i) / g : g / (a + i);
        sum += term;
    }
    return sum;
}

/* Newton's method on the log of the nearer tail. That is concave in t, so any start will do. */
static double solved_quantile(double a, double z) {
    const int upper = z > 0;
    const double log_target = log(0.5 * erfc(fabs(z) / sqrt(2)));
    const double log_constant = a * log(a) - a - lgamma(a);
    const double cube_root = 1 - 1 / (9 * a) + z / (3 * sqrt(a)); /* Wilson and Hilferty's start */
    double t = 3 * log(fmax(cube_root, 0.1)), step;
    do {
        const double excess = expm1(t);
        const double ratio = tail_over_density(a, a * (1 + excess), upper);
        step = (log_constant - a * (excess - t) + log(ratio) - log_target) * ratio;
        t += upper ? step : -step;
    } while (a * step * step > 1e-14);
    return t;
}

void gamma_map_fit(GammaMap *map, double shape) {
    /* The root nears a straight line as the shape grows. This many nodes leave terms to spare. */
    const int nodes = 8 + (int)((GAMMA_MAP_MOST_TERMS - 8) / cbrt(shape));
    *map = (GammaMap){.shape = shape, .terms = nodes};
    for (int i = 0; i < nodes; i++) {
        const double x = cos(acos(-1) * (i + 0.5) / nodes), z = GAMMA_MAP_EDGE * x;
        const double t =
            shape < EXPANSION_SHAPE ? solved_quantile(shape, z) : expanded_quantile(shape, z);
        /* c_k = (2 / nodes) sum_i (exp(t_i / 3) - 1) T_k(x_i), with c_0 halved */
        double before = expm1(t / 3) * 2 / nodes, last = before * x;
        map->coefficients[0] += before / 2;
        for (int k = 1; k < nodes; k++) {
            map->coefficients[k] += last;
            const double next = 2 * x * last - before;
            before = last;
            last = next;
        }
    }
    double dropped = 0;
    while ((dropped += fabs(map->coefficients[map->terms - 1])) < 1e-10 / sqrt(shape))
        map->terms--;
}

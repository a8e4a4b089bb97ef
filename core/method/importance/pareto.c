#include "method/importance/pareto.h"

#include <math.h>

#include "support/matrix.h"
#include "support/memory.h"
#include "support/statistics.h"

typedef struct {
    double shape, scale;
} Pareto;

/* The shape that is likeliest for a given b = -shape / scale: the mean of log(1 - b excess). The
 * factors are below 1e202, so a product within these limits can take one more. */
static double profile_shape(const double *excess, size_t n, double b) {
    double sum = 0;
    double product = 1;
    for (size_t i = 0; i < n; i++) {
        product *= 1 - b * excess[i];
        if (product < 1e-100 || product > 1e100) {
            sum += log(product);
            product = 1;
        }
    }
    return (sum + log(product)) / (double)n;
}

/* Zhang and Stephens's posterior mean of b over a grid, for sorted excesses. */
static Pareto fit_pareto(const double *excess, size_t n) {
    const size_t points = 30 + (size_t)sqrt((double)n);
    const double quartile = excess[(n + 2) / 4 - 1];
    double *grid = NEW(double, 2 * points);
    double *weights = grid + points;
    for (size_t j = 0; j < points; j++) {
        grid[j] =
            1 / excess[n - 1] + (1 - sqrt((double)points / ((double)j + 0.5))) / (3 * quartile);
        const double shape = profile_shape(excess, n, grid[j]);
        weights[j] = fmax((double)n * (log(-grid[j] / shape) - shape - 1), -INFINITY);
    }
    normalise_weights(weights, points, weights);
    const double b = dot(grid, weights, points);
    const double shape = profile_shape(excess, n, b);
    free(grid);
    /* Their weak prior pulls the shape towards a half. */
    return (Pareto){((double)n * shape + 5) / ((double)n + 10), -shape / b};
}

double pareto_smooth(double *weights, size_t n) {
    const size_t tail = (size_t)ceil(fmin((double)n / 5, 3 * sqrt((double)n)));
    if (tail < 5)
        return NAN;
    size_t *order = order_of_largest(weights, n, tail + 1);
    const size_t *largest = order + 1;
    const double cutoff = weights[order[0]];
    const double top = weights[order[tail]];
    double *excess = NEW(double, tail);
    for (size_t i = 0; i < tail; i++)
        excess[i] = weights[largest[i]] - cutoff;
    Pareto pareto = {NAN, NAN};
    if (excess[(tail + 2) / 4 - 1] > 1e-200 * top && top > cutoff * (1 + 1e-9))
        pareto = fit_pareto(excess, tail);
    for (size_t i = 0; isfinite(pareto.shape + pareto.scale) && i < tail; i++) {
        const double survival = 1 - ((double)i + 0.5) / (double)tail;
        const double quantile = pareto.scale * expm1(-pareto.shape * log(survival)) / pareto.shape;
        weights[largest[i]] = fmin(cutoff + quantile, top);
    }
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += weights[i];
    scale_by(weights, sum > 0 ? 1 / sum : 0, n);
    free(excess);
    free(order);
    return pareto.shape;
}

/* Every peak and saddle between two Gaussians lies on their ridgeline (Ray and Lindsay),
 *
 *     x(a) = (P1 + a P2)^-1 (P1 m1 + a P2 m2),    a > 0,
 *
 * where P is a precision. It bends through the place where the two overlap. */
#include "density/ridge.h"

#include "support/matrix.h"
#include "support/memory.h"

/* A valley this share as high as its lower side parts two modes. Two like normals have one when
 * they are four sds apart, which is also when their common mean stops being typical of either. */
static const double DEEP_VALLEY = 0.27;

/* log a runs from -9 to 9, which covers sds a hundred times apart. */
enum { RIDGE_POINTS = 37 };
static const double RIDGE_STEP = 0.5;

/* In the first's coordinates z, turned so that the second has the diagonal covariance V and the
 * mean m, each entry of the ridgeline is a m / (V + a). */
static bool trace_ridge(const Gaussian *first, const Gaussian *second, double *eta) {
    const size_t p = first->p;
    double *mean = NEW(double, 4 * p + 2 * p * p);
    double *variances = mean + p;
    double *turned = variances + p;
    double *z = turned + p;
    double *a = z + p;
    double *vectors = a + p * p;
    gaussian_whiten(first, second->mean, mean);
    lower_invert(first->cholesky, p, a);
    matrix_product(a, second->cholesky, p, vectors);
    matrix_square(vectors, p, a);
    const bool ok = matrix_eigen(a, p, variances, vectors);
    for (size_t j = 0; j < p; j++)
        add_scaled(turned, mean[j], vectors + j * p, p);
    for (size_t i = 0; ok && i < RIDGE_POINTS; i++) {
        const double pull = exp(RIDGE_STEP * ((double)i - (RIDGE_POINTS - 1) / 2.0));
        for (size_t k = 0; k < p; k++)
            mean[k] = pull * turned[k] / (variances[k] + pull);
        for (size_t j = 0; j < p; j++)
            z[j] = dot(vectors + j * p, mean, p);
        gaussian_place(first, z, eta + i * p);
    }
    free(mean);
    return ok;
}

static bool has_valley(const double *log_density) {
    for (size_t i = 0; i < RIDGE_POINTS; i++) {
        double before = -INFINITY;
        double after = -INFINITY;
        for (size_t other = 0; other <= i; other++)
            before = fmax(before, log_density[other]);
        for (size_t other = i; other < RIDGE_POINTS; other++)
            after = fmax(after, log_density[other]);
        if (log_density[i] < fmin(before, after) + log(DEEP_VALLEY))
            return true;
    }
    return false;
}

static bool are_linked(const Mixture *gaussians, size_t first, size_t second) {
    double *eta = NEW(double, RIDGE_POINTS *mixture_dimension(gaussians));
    double log_density[RIDGE_POINTS];
    const bool traced =
        trace_ridge(&gaussians->components[first], &gaussians->components[second], eta);
    if (traced)
        mixture_log_density(gaussians, eta, RIDGE_POINTS, log_density);
    free(eta);
    return traced && !has_valley(log_density);
}

size_t mixture_modes(const Mixture *mixture, size_t *modes) {
    Mixture gaussians = *mixture;
    gaussians.degrees_of_freedom = 0;
    size_t reached[MOST_COMPONENTS];
    size_t reached_count = 0;
    size_t count = 0;
    for (size_t k = 0; k < mixture->count; k++)
        modes[k] = SIZE_MAX;
    for (size_t k = 0, next = 0; k < mixture->count; k++) {
        if (modes[k] != SIZE_MAX)
            continue;
        modes[k] = count;
        reached[reached_count++] = k;
        for (; next < reached_count; next++) {
            for (size_t other = k + 1; other < mixture->count; other++) {
                if (modes[other] == SIZE_MAX && are_linked(&gaussians, reached[next], other)) {
                    modes[other] = count;
                    reached[reached_count++] = other;
                }
            }
        }
        count++;
    }
    return count;
}

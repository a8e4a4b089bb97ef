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

/* The lowest log density on the ridgeline between two components. */
typedef struct {
    size_t first, second;
    double height;
} Pass;

static Pass pass_between(const Mixture *gaussians, size_t first, size_t second) {
    Pass pass = {.first = first, .second = second, .height = -INFINITY};
    double *eta = NEW(double, RIDGE_POINTS *mixture_dimension(gaussians));
    if (trace_ridge(&gaussians->components[first], &gaussians->components[second], eta)) {
        double log_density[RIDGE_POINTS];
        mixture_log_density(gaussians, eta, RIDGE_POINTS, log_density);
        pass.height = log_density[0];
        for (size_t i = 1; i < RIDGE_POINTS; i++)
            pass.height = fmin(pass.height, log_density[i]);
    }
    free(eta);
    return pass;
}

/* Ties keep the components' order, so that no qsort can change the answer. */
static int highest_first(const void *left, const void *right) {
    const Pass *a = left;
    const Pass *b = right;
    if (a->height != b->height)
        return a->height > b->height ? -1 : 1;
    if (a->first != b->first)
        return a->first < b->first ? -1 : 1;
    return a->second < b->second ? -1 : 1;
}

/* Lowers a water line, and joins two hills when the pass between them emerges, unless it is deep
 * below the lower summit (Chazal, Guibas, Oudot and Skraba). Judging by whole hills keeps a wide,
 * low component from bridging the two peaks that it lies under. Each hill takes the number of its
 * first component. */
static void join_hills(const Mixture *gaussians, size_t *hills) {
    const size_t count = gaussians->count;
    double summits[MOST_COMPONENTS];
    Pass passes[MOST_COMPONENTS * (MOST_COMPONENTS - 1) / 2];
    size_t pass_count = 0;
    for (size_t k = 0; k < count; k++) {
        hills[k] = k;
        mixture_log_density(gaussians, gaussians->components[k].mean, 1, &summits[k]);
        for (size_t other = k + 1; other < count; other++)
            passes[pass_count++] = pass_between(gaussians, k, other);
    }
    qsort(passes, pass_count, sizeof *passes, highest_first);
    for (const Pass *pass = passes; pass < passes + pass_count; pass++) {
        const size_t kept = min_size(hills[pass->first], hills[pass->second]);
        const size_t joined = max_size(hills[pass->first], hills[pass->second]);
        if (pass->height < fmin(summits[kept], summits[joined]) + log(DEEP_VALLEY))
            continue;
        summits[kept] = fmax(summits[kept], summits[joined]);
        for (size_t k = 0; k < count; k++)
            if (hills[k] == joined)
                hills[k] = kept;
    }
}

size_t mixture_modes(const Mixture *mixture, size_t *modes) {
    Mixture gaussians = *mixture;
    gaussians.degrees_of_freedom = 0;
    size_t hills[MOST_COMPONENTS] = {0};
    join_hills(&gaussians, hills);
    size_t count = 0;
    for (size_t k = 0; k < mixture->count; k++)
        modes[k] = hills[k] == k ? count++ : modes[hills[k]];
    return count;
}

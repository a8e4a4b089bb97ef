#include "density/scatter.h"

#include <math.h>

#include "support/matrix.h"
#include "support/memory.h"
#include "support/statistics.h"

/* The median and a robust sd of each column. Counts that are mostly zero have a median deviation
 * of zero, and then the mean deviation serves. */
static void fit_margins(const double *rows, const double *weights, size_t n, Gaussian *cloud) {
    const size_t d = cloud->p;
    double *column = NEW(double, n);
    for (size_t k = 0; k < d; k++) {
        size_t count = 0;
        for (size_t i = 0; i < n; i++)
            if (weights[i] > 0)
                column[count++] = rows[i * d + k];
        double sd = robust_spread(column, count, &cloud->mean[k]);
        const bool tied = sd == 0;
        for (size_t i = 0; tied && i < count; i++)
            sd += 2 * column[i] / (double)count;
        sd = sd > 0 ? sd : gaussian_sd(cloud, k);
        fill_doubles(cloud->cholesky + k * d, 0, d);
        cloud->cholesky[k * d + k] = sd;
    }
    free(column);
}

/* The moments of the rows within a distance that a normal sample would not pass. */
static void refit(const double *rows, double *weights, size_t n, Gaussian *cloud) {
    const size_t d = cloud->p;
    const double farthest = (double)d + 8 * sqrt(2 * (double)d) + 10;
    Gaussian next = gaussian_create(d);
    double kept = 0;
    for (size_t i = 0; i < n; i++) {
        gaussian_whiten(cloud, rows + i * d, next.mean);
        kept += weights[i] = dot(next.mean, next.mean, d) < farthest;
    }
    scale_by(weights, 1 / kept, n);
    weighted_moments(rows, weights, n, d, next.mean, next.cholesky);
    /* The ridge keeps summaries that follow from the others from making it singular. */
    for (size_t k = 0; k < d; k++) {
        double *variance = &next.cholesky[k * d + k];
        const double before = gaussian_sd(cloud, k) * gaussian_sd(cloud, k);
        *variance = *variance > 1e-12 * before ? *variance * (1 + 1e-8) : before;
    }
    if (kept > (double)d && matrix_cholesky(next.cholesky, d))
        gaussian_copy(cloud, &next);
    gaussian_free(&next);
}

size_t scatter_fit(const double *rows, size_t n, Gaussian *cloud) {
    double *weights = NEW(double, n);
    size_t finite = 0;
    for (size_t i = 0; i < n; i++) {
        weights[i] = all_finite(rows + i * cloud->p, cloud->p);
        finite += weights[i] > 0;
    }
    if (finite > 1) {
        fit_margins(rows, weights, n, cloud);
        refit(rows, weights, n, cloud);
        refit(rows, weights, n, cloud);
    }
    free(weights);
    return finite;
}

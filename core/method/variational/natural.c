#include "method/variational/natural.h"

#include <math.h>

#include "support/matrix.h"
#include "support/memory.h"

/* No precision loses more than this share in a step, so none can become negative. */
static const double MOST_FALL = 0.75;

/* m = E[slope], A = -E[slope z'] */
static void by_reparameterisation(const Residuals *residuals, const double *z, double *m,
                                  double *a) {
    const size_t p = residuals->p;
    for (size_t i = 0; i < residuals->count; i++) {
        const double *slope = residuals->slope + i * p;
        add_scaled(m, 1, slope, p);
        for (size_t j = 0; j < p; j++)
            add_scaled(a + j * p, -slope[j], z + i * p, p);
    }
}

/* m = E[z xi], A = -E[(z z' - I) xi]; the I drops out once xi is centred. */
static void by_score(const Residuals *residuals, const double *z, bool paired, double *m,
                     double *a) {
    const size_t p = residuals->p;
    const double n = (double)residuals->count;
    double mean = 0;
    for (size_t i = 0; i < residuals->count; i++)
        mean += (residuals->value[i] - residuals->median) / n;
    for (size_t i = 0; i < residuals->count; i++) {
        const double centred = residuals->value[i] - residuals->median - mean;
        add_scaled(m, centred, z + i * p, p);
        for (size_t j = 0; j < p; j++)
            add_scaled(a + j * p, -centred * z[i * p + j], z + i * p, p);
    }
    /* These turn the mean of all the draws into that of the others. */
    scale_by(m, paired ? 1 : n / (n - 1), p);
    scale_by(a, n / (n - 1 - paired), p * p);
}

void natural_gradient(const Residuals *residuals, const double *z, bool paired, double *gradient) {
    const size_t p = residuals->p;
    double *a = gradient + p;
    fill_doubles(gradient, 0, gaussian_doubles(p));
    if (residuals->slope)
        by_reparameterisation(residuals, z, gradient, a);
    else
        by_score(residuals, z, paired && residuals->count >= 4, gradient, a);
    scale_by(gradient, 1 / (double)residuals->count, gaussian_doubles(p));
    for (size_t j = 0; j < p; j++)
        for (size_t k = 0; k < j; k++)
            a[j * p + k] = a[k * p + j] = (a[j * p + k] + a[k * p + j]) / 2;
}

double natural_product(const double *a, const double *b, size_t p) {
    return dot(a, b, p) / 2 + dot(a + p, b + p, p * p) / 4;
}

/* Along each eigenvector the mean moves by r m / (1 + r a). */
static double shift_length(const double *m, const double *a, size_t p, double rate) {
    double length = 0;
    for (size_t k = 0; k < p; k++)
        length = hypot(length, rate * m[k] / (1 + rate * a[k]));
    return length;
}

static Move choose_rate(const double *m, const double *a, size_t p, Trust trust) {
    Move move = {.rate = trust.rate};
    for (size_t k = 0; k < p; k++) {
        move.most_change = fmax(move.most_change, fabs(a[k]));
        move.rate = fmin(move.rate, (a[k] > 0 ? trust.shrink - 1 : MOST_FALL) / fabs(a[k]));
    }
    while (shift_length(m, a, p, move.rate) > trust.reach) {
        move.rate *= 0.8;
        move.reach_bound = true;
    }
    move.rate *= 1 - trust.held_back;
    return move;
}

Move natural_step(Gaussian *q, const double *gradient, Trust trust) {
    const size_t p = q->p;
    double *values = NEW(double, 2 * p + p * p);
    double *m = values + p;
    double *vectors = m + p;
    Gaussian next = gaussian_create(p);
    Move move = {.most_change = INFINITY};
    copy_doubles(next.cholesky, gradient + p, p * p);
    if (all_finite(gradient, p) && matrix_eigen(next.cholesky, p, values, vectors)) {
        for (size_t j = 0; j < p; j++)
            add_scaled(m, gradient[j], vectors + j * p, p);
        move = choose_rate(m, values, p, trust);
        lower_product(q->cholesky, vectors, p, next.cholesky);
        for (size_t j = 0; j < p; j++) {
            next.mean[j] = q->mean[j];
            for (size_t k = 0; k < p; k++) {
                const double precision = 1 + move.rate * values[k];
                next.mean[j] += next.cholesky[j * p + k] * move.rate * m[k] / precision;
                next.cholesky[j * p + k] /= sqrt(precision);
            }
        }
        if (all_finite(next.mean, p) && matrix_triangulate(next.cholesky, p))
            gaussian_copy(q, &next);
        else
            move.rate = 0;
    }
    gaussian_free(&next);
    free(values);
    return move;
}

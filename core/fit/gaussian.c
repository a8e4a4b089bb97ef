#include "fit/gaussian.h"

#include <math.h>

#include "support/matrix.h"
#include "support/memory.h"

Gaussian gaussian_create(size_t p) {
    const Gaussian q = gaussian_view(NEW(double, gaussian_doubles(p)), p);
    matrix_identity(q.root, p);
    return q;
}

void gaussian_free(Gaussian *q) {
    free(q->mean);
    *q = (Gaussian){0};
}

void gaussian_copy(Gaussian *to, const Gaussian *from) {
    copy_doubles(to->mean, from->mean, gaussian_doubles(from->p));
}

void gaussian_place(const Gaussian *q, const double *z, double *eta) {
    for (size_t j = 0; j < q->p; j++)
        eta[j] = q->mean[j] + dot(q->root + j * q->p, z, j + 1);
}

void gaussian_whiten(const Gaussian *q, const double *eta, double *z) {
    for (size_t j = 0; j < q->p; j++)
        z[j] = eta[j] - q->mean[j];
    root_solve(q->root, q->p, z);
}

double gaussian_log_peak(const Gaussian *q) {
    return -0.5 * (double)q->p * log(2 * M_PI) - root_log_determinant(q->root, q->p);
}

double gaussian_sd(const Gaussian *q, size_t j) {
    return sqrt(dot(q->root + j * q->p, q->root + j * q->p, j + 1));
}

double gaussian_distance(const Gaussian *q, const double *eta) {
    double *z = NEW(double, q->p);
    gaussian_whiten(q, eta, z);
    const double distance = dot(z, z, q->p);
    free(z);
    return distance;
}

double gaussian_divergence(const Gaussian *q, const Gaussian *other) {
    const size_t p = q->p;
    double *column = NEW(double, p);
    double sum = gaussian_distance(other, q->mean) - (double)p;
    for (size_t k = 0; k < p; k++) {
        for (size_t j = 0; j < p; j++)
            column[j] = q->root[j * p + k];
        root_solve(other->root, p, column);
        sum += dot(column, column, p);
    }
    free(column);
    return sum / 2 + gaussian_log_peak(q) - gaussian_log_peak(other);
}

#include "density/gaussian.h"

#include <math.h>

#include "support/matrix.h"
#include "support/memory.h"

Gaussian gaussian_create(size_t p) {
    const Gaussian q = gaussian_view(NEW(double, gaussian_doubles(p)), p);
    matrix_identity(q.cholesky, p);
    return q;
}

Gaussian gaussian_clone(const Gaussian *q) {
    return gaussian_view(clone_doubles(q->mean, gaussian_doubles(q->p)), q->p);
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
        eta[j] = q->mean[j] + dot(q->cholesky + j * q->p, z, j + 1);
}

void gaussian_whiten(const Gaussian *q, const double *eta, double *z) {
    for (size_t j = 0; j < q->p; j++)
        z[j] = eta[j] - q->mean[j];
    lower_solve(q->cholesky, q->p, z);
}

double gaussian_log_peak(const Gaussian *q) {
    return -0.5 * (double)q->p * log(2 * M_PI) - lower_log_determinant(q->cholesky, q->p);
}

double gaussian_regression(const Gaussian *q, size_t k, size_t j) {
    const double *own = q->cholesky + j * q->p;
    return dot(q->cholesky + k * q->p, own, j + 1) / dot(own, own, j + 1);
}

double gaussian_sd(const Gaussian *q, size_t j) {
    return sqrt(dot(q->cholesky + j * q->p, q->cholesky + j * q->p, j + 1));
}

/* In blocks, laid out [parameter][draw], the loops run across the draws and can be vectorised. */
enum { BLOCK = 32 };

/* Pads the block with zeros. */
static void whiten_block(const Gaussian *q, const double *eta, size_t count, double *z) {
    for (size_t j = 0; j < q->p; j++) {
        const double *row = q->cholesky + j * q->p;
        double own[BLOCK] = {0};
        for (size_t i = 0; i < count; i++)
            own[i] = eta[i * q->p + j] - q->mean[j];
        for (size_t k = 0; k < j; k++)
            add_scaled(own, -row[k], z + k * BLOCK, BLOCK);
        scale_by(own, 1 / row[j], BLOCK);
        copy_doubles(z + j * BLOCK, own, BLOCK);
    }
}

void gaussian_distances(const Gaussian *q, const double *eta, size_t count, double *distances) {
    double *z = NEW(double, q->p *BLOCK);
    for (size_t first = 0; first < count; first += BLOCK) {
        const size_t some = min_size(BLOCK, count - first);
        double sums[BLOCK] = {0};
        whiten_block(q, eta + first * q->p, some, z);
        for (size_t j = 0; j < q->p; j++)
            for (size_t i = 0; i < BLOCK; i++)
                sums[i] += z[j * BLOCK + i] * z[j * BLOCK + i];
        copy_doubles(distances + first, sums, some);
    }
    free(z);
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
            column[j] = q->cholesky[j * p + k];
        lower_solve(other->cholesky, p, column);
        sum += dot(column, column, p);
    }
    free(column);
    return sum / 2 + gaussian_log_peak(q) - gaussian_log_peak(other);
}

void gaussian_factorise(Gaussian *q) {
    const size_t p = q->p;
    for (size_t j = 0; j < p; j++) {
        double *variance = &q->cholesky[j * p + j];
        *variance = *variance > 0 ? *variance * (1 + 1e-10) : 1;
    }
    if (!matrix_cholesky(q->cholesky, p))
        matrix_identity(q->cholesky, p);
}

void gaussian_scale(Gaussian *q, double factor) { scale_by(q->cholesky, factor, q->p * q->p); }

bool gaussian_move_within(Gaussian *q, Gaussian *moments) {
    if (!matrix_cholesky(moments->cholesky, q->p))
        return false;
    Gaussian next = gaussian_create(q->p);
    gaussian_place(q, moments->mean, next.mean);
    lower_product(q->cholesky, moments->cholesky, q->p, next.cholesky);
    gaussian_copy(q, &next);
    gaussian_free(&next);
    return true;
}

bool gaussian_pool(Gaussian *q, Gaussian *moments, double trust) {
    const size_t p = q->p;
    double *covariance = moments->cholesky;
    scale_by(covariance, trust, p * p);
    for (size_t j = 0; j < p; j++) {
        add_scaled(covariance + j * p, trust * (1 - trust) * moments->mean[j], moments->mean, p);
        covariance[j * p + j] += 1 - trust;
    }
    scale_by(moments->mean, trust, p);
    return gaussian_move_within(q, moments);
}

void gaussian_visit(Gaussian *q, const char *name, Archive *archive) {
    archive_numbers(archive, name, q->mean, gaussian_doubles(q->p));
}

static size_t count_normals(const void *self) { return ((const Gaussian *)self)->p; }

static void draw(const void *self, const double *normals, size_t count, double *eta,
                 double *log_density) {
    const Gaussian *q = self;
    const double log_peak = gaussian_log_peak(q);
    for (size_t i = 0; i < count; i++) {
        const double *z = normals + i * q->p;
        gaussian_place(q, z, eta + i * q->p);
        log_density[i] = log_peak - dot(z, z, q->p) / 2;
    }
}

static void find_log_density(const void *self, const double *eta, size_t count,
                             double *log_density) {
    const Gaussian *q = self;
    const double log_peak = gaussian_log_peak(q);
    gaussian_distances(q, eta, count, log_density);
    for (size_t i = 0; i < count; i++)
        log_density[i] = log_peak - log_density[i] / 2;
}

static bool refit(void *self, const WeightedDraws *draws) { return gaussian_refit(self, draws); }

static void visit(void *self, Archive *archive) { gaussian_visit(self, "gaussian", archive); }

Density gaussian_density(Gaussian *q) {
    static const DensityType type = {"gaussian",       count_normals, draw,
                                     find_log_density, refit,         visit};
    return (Density){&type, q};
}

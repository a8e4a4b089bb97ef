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

double gaussian_sd(const Gaussian *q, size_t j) {
    return sqrt(dot(q->cholesky + j * q->p, q->cholesky + j * q->p, j + 1));
}

/* Forward substitution on a block of draws at once, since each one's steps wait for each other. */
enum { BLOCK = 8 };
static void add_block_distances(const Gaussian *q, const double *eta, double *z,
                                double *distances) {
    const size_t p = q->p;
    for (size_t j = 0; j < p; j++) {
        const double *row = q->cholesky + j * p;
        double sums[BLOCK] = {0};
        for (size_t k = 0; k < j; k++)
            add_scaled(sums, row[k], z + k * BLOCK, BLOCK);
        for (size_t i = 0; i < BLOCK; i++)
            sums[i] = (eta[i * p + j] - q->mean[j] - sums[i]) / row[j];
        for (size_t i = 0; i < BLOCK; i++) {
            z[j * BLOCK + i] = sums[i];
            distances[i] += sums[i] * sums[i];
        }
    }
}

void gaussian_distances(const Gaussian *q, const double *eta, size_t count, double *distances) {
    double *z = NEW(double, q->p *BLOCK);
    size_t i = 0;
    fill_doubles(distances, 0, count);
    for (; i + BLOCK <= count; i += BLOCK)
        add_block_distances(q, eta + i * q->p, z, distances + i);
    for (; i < count; i++) {
        gaussian_whiten(q, eta + i * q->p, z);
        distances[i] = dot(z, z, q->p);
    }
    free(z);
}

double gaussian_distance(const Gaussian *q, const double *eta) {
    double distance = 0;
    gaussian_distances(q, eta, 1, &distance);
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
    matrix_product(q->cholesky, moments->cholesky, q->p, next.cholesky);
    gaussian_copy(q, &next);
    gaussian_free(&next);
    return true;
}

/* The moments of the draws pooled with those of q, which counts as two draws a parameter. */
bool gaussian_refit(Gaussian *q, const WeightedDraws *draws) {
    const size_t p = q->p;
    double *z = NEW(double, draws->count *p);
    for (size_t i = 0; i < draws->count; i++)
        if (draws->weights[i] > 0)
            gaussian_whiten(q, draws->eta + i * p, z + i * p);
    Gaussian moments = gaussian_create(p);
    double *covariance = moments.cholesky;
    weighted_moments(z, draws->weights, draws->count, p, moments.mean, covariance);
    const double share = draws->effective_size / (draws->effective_size + 2 * (double)p);
    scale_by(covariance, share, p * p);
    for (size_t j = 0; j < p; j++) {
        add_scaled(covariance + j * p, share * (1 - share) * moments.mean[j], moments.mean, p);
        covariance[j * p + j] += 1 - share;
    }
    scale_by(moments.mean, share, p);
    const bool ok = gaussian_move_within(q, &moments);
    gaussian_free(&moments);
    free(z);
    return ok;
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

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

/* Fitting a mixture spends its time whitening draws. In blocks, laid out [parameter][draw], the
 * loops run across the draws and can be vectorised. */
enum { BLOCK = 32 };

/* Whitens the listed draws, and pads the block with zeros. */
static void whiten_block(const Gaussian *q, const double *eta, const size_t *listed, size_t count,
                         double *z) {
    for (size_t j = 0; j < q->p; j++) {
        const double *row = q->cholesky + j * q->p;
        double own[BLOCK] = {0};
        for (size_t i = 0; i < count; i++)
            own[i] = eta[listed[i] * q->p + j] - q->mean[j];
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
        size_t listed[BLOCK] = {0};
        double sums[BLOCK] = {0};
        for (size_t i = 0; i < some; i++)
            listed[i] = first + i;
        whiten_block(q, eta, listed, some, z);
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
    matrix_product(q->cholesky, moments->cholesky, q->p, next.cholesky);
    gaussian_copy(q, &next);
    gaussian_free(&next);
    return true;
}

/* In eight sums that do not wait for each other. */
static double block_dot(const double *a, const double *b) {
    double sums[8] = {0};
    for (size_t i = 0; i < BLOCK; i += COUNT_OF(sums))
        for (size_t lane = 0; lane < COUNT_OF(sums); lane++)
            sums[lane] += a[i + lane] * b[i + lane];
    return ((sums[0] + sums[2]) + (sums[4] + sums[6])) +
           ((sums[1] + sums[3]) + (sums[5] + sums[7]));
}

/* The draws' mean and covariance, in q's coordinates z. */
static void whitened_moments(const Gaussian *q, const WeightedDraws *draws, double *mean,
                             double *covariance) {
    const size_t p = q->p;
    double *z = NEW(double, p *BLOCK);
    fill_doubles(covariance, 0, p * p);
    for (size_t next = 0; next < draws->count;) {
        size_t listed[BLOCK] = {0};
        double weights[BLOCK] = {0};
        size_t count = 0;
        for (; next < draws->count && count < BLOCK; next++) {
            listed[count] = next;
            weights[count] = draws->weights[next];
            count += draws->weights[next] > 0;
        }
        whiten_block(q, draws->eta, listed, count, z);
        for (size_t j = 0; j < p; j++) {
            double weighted[BLOCK];
            for (size_t i = 0; i < BLOCK; i++)
                weighted[i] = weights[i] * z[j * BLOCK + i];
            mean[j] += block_dot(weights, z + j * BLOCK);
            for (size_t k = 0; k <= j; k++)
                covariance[j * p + k] += block_dot(weighted, z + k * BLOCK);
        }
    }
    for (size_t j = 0; j < p; j++)
        for (size_t k = 0; k <= j; k++)
            covariance[k * p + j] = covariance[j * p + k] -= mean[j] * mean[k];
    free(z);
}

/* The moments of the draws pooled with those of q, which counts as two draws a parameter. */
bool gaussian_refit(Gaussian *q, const WeightedDraws *draws) {
    const size_t p = q->p;
    Gaussian moments = gaussian_create(p);
    double *covariance = moments.cholesky;
    whitened_moments(q, draws, moments.mean, covariance);
    const double share = draws->effective_size / (draws->effective_size + 2 * (double)p);
    scale_by(covariance, share, p * p);
    for (size_t j = 0; j < p; j++) {
        add_scaled(covariance + j * p, share * (1 - share) * moments.mean[j], moments.mean, p);
        covariance[j * p + j] += 1 - share;
    }
    scale_by(moments.mean, share, p);
    const bool ok = gaussian_move_within(q, &moments);
    gaussian_free(&moments);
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

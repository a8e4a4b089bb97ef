#include <mlvb/vector.h>
#include <string.h>

#include "density/expectation.h"
#include "support/memory.h"

enum { VECTORS = EXPECTATION_BLOCK / MLVB_WIDTH };
#define EACH_VECTOR(v) for (size_t v = 0; (v) < VECTORS; (v)++)

/* One quantity for each draw of a block. */
typedef struct {
    mlvb_vec at[VECTORS];
} Row;

/* A component's sums, lane by lane: these, then the first moments, then the lower triangle. */
enum { MASS, SQUARES, MOMENTS };

/* A draw with less of a component's responsibility than this counts for nothing there. */
static const double LEAST_RESPONSIBILITY = 1e-3;

typedef struct {
    Row distance, share;
    const Gaussian *q;
    double log_peak; /* with the component's weight */
    Row *z;
    mlvb_vec *sums;
} Part;

static void whiten(Part *part, const double *eta) {
    const Gaussian *q = part->q;
    Row *z = part->z;
    EACH_VECTOR(v) part->distance.at[v] = mlvb_vec_all(0);
    for (size_t j = 0; j < q->p; j++, eta += EXPECTATION_BLOCK) {
        const double *lower = q->cholesky + j * q->p;
        const double inverse = 1 / lower[j];
        mlvb_vec rest[VECTORS];
        EACH_VECTOR(v) rest[v] = mlvb_vec_load(eta + v * MLVB_WIDTH) - q->mean[j];
        for (size_t k = 0; k < j; k++)
            EACH_VECTOR(v) rest[v] -= lower[k] * z[k].at[v];
        EACH_VECTOR(v) {
            z[j].at[v] = rest[v] * inverse;
            part->distance.at[v] += z[j].at[v] * z[j].at[v];
        }
    }
}

/* The parts' shares of one vector of draws go from log densities to densities, over the largest.
 * Returns the log of their sum, and sets their sum as it now stands. */
static inline mlvb_vec add_densities(Part *parts, size_t count, size_t v, mlvb_vec *total) {
    mlvb_vec top = mlvb_vec_all(-INFINITY);
    for (Part *part = parts; part < parts + count; part++)
        top = mlvb_vec_max(top, part->share.at[v]);
    *total = mlvb_vec_all(0);
    for (Part *part = parts; part < parts + count; part++) {
        const mlvb_vec depth = mlvb_vec_max(part->share.at[v] - top, mlvb_vec_all(-300));
        *total += part->share.at[v] = mlvb_vec_exp_unchecked(depth);
    }
    return top + mlvb_vec_log_unchecked(*total);
}

/* Deals one vector of draws' weights to the components, and returns their weighted log density. */
static mlvb_vec deal(Part *parts, size_t count, size_t v, mlvb_vec weight) {
    for (Part *part = parts; part < parts + count; part++)
        part->share.at[v] = part->log_peak - 0.5 * part->distance.at[v];
    mlvb_vec total;
    const mlvb_vec log_density = add_densities(parts, count, v, &total);
    const mlvb_vec scale = weight / total;
    for (Part *part = parts; part < parts + count; part++)
        part->share.at[v] = mlvb_vec_if_less(LEAST_RESPONSIBILITY * total, part->share.at[v],
                                             scale * part->share.at[v], mlvb_vec_all(0));
    return weight * log_density;
}

static void add_sums(Part *part, Summing summing) {
    const size_t p = part->q->p;
    mlvb_vec *second = part->sums + MOMENTS + p;
    Row weight = part->share;
    EACH_VECTOR(v) {
        part->sums[MASS] += weight.at[v];
        part->sums[SQUARES] += weight.at[v] * weight.at[v];
        if (summing == SUM_SHAPE)
            weight.at[v] *= part->distance.at[v];
    }
    for (size_t j = 0; j < p; j++) {
        mlvb_vec weighted[VECTORS];
        mlvb_vec first = part->sums[MOMENTS + j];
        EACH_VECTOR(v) first += weighted[v] = weight.at[v] * part->z[j].at[v];
        part->sums[MOMENTS + j] = first;
        for (size_t k = 0; k <= j; k++, second++) {
            mlvb_vec sum = *second;
            EACH_VECTOR(v) sum += weighted[v] * part->z[k].at[v];
            *second = sum;
        }
    }
}

static void fill_share(const Part *part, size_t draws, Share *share) {
    const size_t p = part->q->p;
    const mlvb_vec *second = part->sums + MOMENTS + p;
    const double mass = share->mass = mlvb_vec_sum(part->sums[MASS]);
    const double squares = mlvb_vec_sum(part->sums[SQUARES]);
    const double scale = squares > 0 ? 1 / mass : 0;
    /* A few heavy draws may be all that a component has, however evenly they share it. */
    share->effective_size = squares > 0 ? mass * fmin(mass / squares, (double)draws) : 0;
    for (size_t j = 0; j < p; j++) {
        share->first[j] = scale * mlvb_vec_sum(part->sums[MOMENTS + j]);
        for (size_t k = 0; k <= j; k++)
            share->second[j * p + k] = share->second[k * p + j] = scale * mlvb_vec_sum(*second++);
    }
}

static double pass(Expectation *expectation, const Mixture *mixture, Summing summing) {
    const size_t p = mixture_dimension(mixture);
    const size_t count = mixture->count;
    const size_t sums_each = MOMENTS + p + p * (p + 1) / 2;
    Part parts[MOST_COMPONENTS];
    Row *z = NEW(Row, count * p);
    mlvb_vec *sums = NEW(mlvb_vec, count * sums_each);
    for (size_t k = 0; k < count; k++) {
        const Gaussian *q = &mixture->components[k];
        parts[k] = (Part){.q = q,
                          .log_peak = log(mixture->weights[k]) + gaussian_log_peak(q),
                          .z = z + k * p,
                          .sums = sums + k * sums_each};
    }
    mlvb_vec score = mlvb_vec_all(0);
    for (size_t block = 0; block < expectation->blocks; block++) {
        const double *weights = expectation->weights + block * EXPECTATION_BLOCK;
        for (size_t k = 0; k < count; k++)
            whiten(&parts[k], expectation->eta + block * EXPECTATION_BLOCK * p);
        EACH_VECTOR(v) score += deal(parts, count, v, mlvb_vec_load(weights + v * MLVB_WIDTH));
        for (size_t k = 0; summing != SUM_NOTHING && k < count; k++)
            add_sums(&parts[k], summing);
    }
    for (size_t k = 0; summing != SUM_NOTHING && k < count; k++)
        fill_share(&parts[k], expectation->count, &expectation->shares[k]);
    free(sums);
    free(z);
    return mlvb_vec_sum(score);
}

/* Of a Student t with nu degrees of freedom in p dimensions, or for nu = 0 of a Gaussian. */
static mlvb_vec log_kernel(mlvb_vec distance, double nu, double p) {
    return nu > 0 ? -(nu + p) / 2 * mlvb_vec_log_unchecked(1 + distance * (1 / nu))
                  : -0.5 * distance;
}

static void log_densities(const Mixture *mixture, const double *eta, size_t count,
                          double *log_density) {
    const size_t p = mixture_dimension(mixture);
    const size_t nu = mixture->degrees_of_freedom;
    const double excess = nu ? student_peak_excess(p, nu) : 0;
    Part parts[MOST_COMPONENTS];
    Row *z = NEW(Row, 2 * p);
    double *block = (double *)(z + p);
    for (size_t k = 0; k < mixture->count; k++) {
        parts[k].q = &mixture->components[k];
        parts[k].log_peak = log(mixture->weights[k]) + gaussian_log_peak(parts[k].q) + excess;
        parts[k].z = z;
    }
    for (size_t first = 0; first < count; first += EXPECTATION_BLOCK) {
        const size_t some = min_size(EXPECTATION_BLOCK, count - first);
        for (size_t i = 0; i < some; i++)
            expectation_put(block, i, eta + (first + i) * p, p);
        for (Part *part = parts; part < parts + mixture->count; part++) {
            whiten(part, block);
            EACH_VECTOR(v) {
                part->share.at[v] =
                    part->log_peak + log_kernel(part->distance.at[v], (double)nu, (double)p);
            }
        }
        Row sums;
        mlvb_vec total;
        EACH_VECTOR(v) { sums.at[v] = add_densities(parts, mixture->count, v, &total); }
        memcpy(log_density + first, &sums, some * sizeof *log_density);
    }
    free(z);
}

const ExpectationKernels MLVB_VECTOR_NAME(expectation_kernels) = {pass, log_densities};

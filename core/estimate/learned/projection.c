#include "estimate/learned/projection.h"

#include "support/matrix.h"
#include "support/memory.h"

/* A regressor must keep this share of its variance, given those that were chosen before it. */
static const double LEAST_OWN_SHARE = 1e-7;

/* A parameter's square gets a summary too if this much more of its variance is explained than the
 * parameter's own summary accounts for, as when only its size matters. */
static const double SQUARE_GAIN = 0.05;

/* In simulations. It keeps every leverage below 1. */
static const double RIDGE = 1e-3;

enum { SLICE = 64, MOST_FOR_CHOOSING = 16384 };

struct Projection {
    Digest digest;
    size_t count; /* of regressors: the statistics that vary, and then those chosen */
    Feature *features;
    double *scales;
    size_t size;
    double *coefficients; /* [summary][regressor] */
};

typedef struct {
    const Lesson *lesson;
    Projection *projection;
    double *rows; /* the statistics of each simulation; then its regressors; then those whitened */
    const double **pointers;
    double *cholesky;
} Work;

static void digest_some(void *context, size_t from, size_t to) {
    const Work *work = context;
    const Lesson *lesson = work->lesson;
    const Digest *digest = &work->projection->digest;
    for (size_t i = from; i < to; i++) {
        double *row = work->rows + i * digest->count;
        if (i < lesson->count)
            digest_apply(digest, lesson->values[i], lesson->inputs + i * lesson->p, row);
        else
            digest_apply(digest, lesson->observed[i - lesson->count], NULL, row);
        work->pointers[i] = row;
    }
}

static void fit_regressors(const Work *work) {
    Projection *projection = work->projection;
    Lesson digested = *work->lesson;
    digested.d = projection->digest.count;
    digested.values = work->pointers;
    digested.observed = work->pointers + digested.count;
    projection->features = NEW(Feature, digested.d);
    projection->scales = NEW(double, digested.d);
    double *slopes = NEW(double, digested.p);
    for (size_t k = 0; k < digested.d; k++) {
        if (summary_is_constant(&digested, k))
            continue;
        projection->features[projection->count] = feature_fit(&digested, k, slopes);
        projection->scales[projection->count++] = 1 / sqrt(1 + dot(slopes, slopes, digested.p));
    }
    free(slopes);
}

static void to_regressors(const Projection *projection, const double *statistics, double *row) {
    for (size_t k = 0; k < projection->count; k++) {
        const Feature *feature = &projection->features[k];
        row[k] = projection->scales[k] * feature_value(feature, statistics[feature->summary]);
    }
}

static double *row_of(const Work *work, size_t i) {
    return work->rows + i * work->projection->digest.count;
}

static double target_of(const Lesson *lesson, size_t i, size_t j, bool squared) {
    const double x = lesson->inputs[i * lesson->p + j];
    return squared ? x * x - 1 : x;
}

/* The sums of products of the targets, their squares and the regressors, in that order. */
typedef struct {
    size_t p, size, examples;
    double *sums;
} Products;

static Products products_of(const Work *work) {
    const Lesson *lesson = work->lesson;
    const size_t p = lesson->p, size = 2 * p + work->projection->count;
    const Products products = {p, size, min_size(lesson->count, MOST_FOR_CHOOSING),
                               NEW(double, size *size)};
    double *row = NEW(double, size);
    for (size_t i = 0; i < products.examples; i++) {
        for (size_t j = 0; j < p; j++) {
            row[j] = target_of(lesson, i, j, false);
            row[p + j] = target_of(lesson, i, j, true);
        }
        to_regressors(work->projection, row_of(work, i), row + 2 * p);
        for (size_t k = 0; k < size; k++)
            add_scaled(products.sums + k * size, row[k], row, k + 1);
    }
    for (size_t k = 0; k < size; k++)
        for (size_t j = 0; j < k; j++)
            products.sums[j * size + k] = products.sums[k * size + j];
    free(row);
    return products;
}

/* How far a regressor's chi-square passes what the best of so many useless ones would reach, for
 * one target or for all the parameters together (Laurent and Massart's bound). */
static double merit(const Products *products, size_t k) {
    const size_t p = products->p, size = products->size;
    const double *row = products->sums + k * size;
    const double n = (double)products->examples, allowance = log((double)size);
    if (row[k] < LEAST_OWN_SHARE * n)
        return -1;
    double largest = 0, sum = 0;
    for (size_t j = 0; j < 2 * p; j++) {
        const double square =
            n * row[j] * row[j] / (row[k] * products->sums[j * size + j] + 1e-300);
        largest = fmax(largest, square);
        sum += j < p ? square : 0;
    }
    return fmax(largest - 2 * (allowance + log(2 * (double)p)),
                sum - (double)p - 2 * sqrt((double)p * allowance) - 2 * allowance);
}

/* Forward selection, since each regressor adds noise. At least one is taken. */
static void choose_regressors(const Work *work) {
    Projection *projection = work->projection;
    const Products products = products_of(work);
    const size_t size = products.size, first = 2 * products.p;
    bool *chosen = NEW(bool, size);
    for (size_t count = 0; 4 * count < products.examples; count++) {
        size_t best = first;
        for (size_t k = first; k < size; k++)
            best = merit(&products, k) > merit(&products, best) ? k : best;
        if (count > 0 && merit(&products, best) <= 0)
            break;
        chosen[best] = true;
        matrix_sweep(products.sums, size, best);
    }
    projection->count = 0;
    for (size_t k = 0; k < size - first; k++) {
        if (!chosen[first + k]) {
            feature_free(&projection->features[k]);
            continue;
        }
        projection->features[projection->count] = projection->features[k];
        projection->scales[projection->count++] = projection->scales[k];
    }
    free(chosen);
    free(products.sums);
}

/* Turns each row into L^-1 x, for its regressors x, where L L' = X'X. */
static void whiten(const Work *work) {
    const size_t m = work->projection->count;
    double *row = NEW(double, m);
    for (size_t i = 0; i < work->lesson->count; i++) {
        to_regressors(work->projection, row_of(work, i), row);
        copy_doubles(row_of(work, i), row, m);
        for (size_t k = 0; k < m; k++)
            add_scaled(work->cholesky + k * m, row[k], row, m);
    }
    for (size_t k = 0; k < m; k++)
        work->cholesky[k * m + k] += RIDGE;
    matrix_cholesky(work->cholesky, m);
    for (size_t i = 0; i < work->lesson->count; i++)
        lower_solve(work->cholesky, m, row_of(work, i));
    free(row);
}

/* Fits the next summary, and returns the share of its target's variance that it explains. Leaving a
 * simulation out takes its residual from e to e / (1 - h), for its leverage h. */
static double regress(const Work *work, size_t j, bool squared, double *left_out, size_t stride) {
    const Lesson *lesson = work->lesson;
    const size_t m = work->projection->count;
    double *coefficients = work->projection->coefficients + work->projection->size * m;
    fill_doubles(coefficients, 0, m);
    for (size_t i = 0; i < lesson->count; i++)
        add_scaled(coefficients, target_of(lesson, i, j, squared), row_of(work, i), m);
    double total = 0, unexplained = 0;
    for (size_t i = 0; i < lesson->count; i++) {
        const double *row = row_of(work, i);
        const double target = target_of(lesson, i, j, squared);
        const double residual = (target - dot(coefficients, row, m)) / (1 - dot(row, row, m));
        left_out[i * stride] = target - residual;
        total += target * target;
        unexplained += residual * residual;
    }
    lower_solve_transposed(work->cholesky, m, coefficients);
    return 1 - unexplained / total;
}

Projection *projection_fit(const Lesson *lesson, Digest digest, const Team *team,
                           double **projected) {
    const size_t p = lesson->p, rows = lesson->count + lesson->observed_count;
    Projection *projection = NEW(Projection, 1);
    projection->digest = digest;
    Work work = {lesson, projection, NEW(double, rows *digest.count), NEW(const double *, rows),
                 NEW(double, digest.count *digest.count)};
    team_each(team, rows, SLICE, digest_some, &work);
    fit_regressors(&work);
    choose_regressors(&work);
    whiten(&work);
    projection->coefficients = NEW(double, 2 * p * projection->count);
    double *wide = NEW(double, lesson->count * 2 * p);
    for (size_t j = 0; j < p; j++) {
        const double linear = fmax(regress(&work, j, false, wide + projection->size, 2 * p), 0);
        projection->size++;
        if (regress(&work, j, true, wide + projection->size, 2 * p) > linear + SQUARE_GAIN)
            projection->size++;
    }
    *projected = NEW(double, lesson->count * projection->size);
    for (size_t i = 0; i < lesson->count; i++)
        copy_doubles(*projected + i * projection->size, wide + i * 2 * p, projection->size);
    free(wide);
    free(work.rows);
    free(work.pointers);
    free(work.cholesky);
    return projection;
}

void projection_free(Projection *projection) {
    if (!projection)
        return;
    digest_free(&projection->digest);
    for (size_t k = 0; k < projection->count; k++)
        feature_free(&projection->features[k]);
    free(projection->features);
    free(projection->scales);
    free(projection->coefficients);
    free(projection);
}

size_t projection_size(const Projection *projection) { return projection->size; }

void projection_apply(const Projection *projection, const double *values, double *projected) {
    double *row = NEW(double, 2 * projection->digest.count);
    double *statistics = row + projection->digest.count;
    digest_apply(&projection->digest, values, NULL, statistics);
    to_regressors(projection, statistics, row);
    for (size_t s = 0; s < projection->size; s++)
        projected[s] =
            dot(projection->coefficients + s * projection->count, row, projection->count);
    free(row);
}

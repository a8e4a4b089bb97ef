#include "estimate/learned/screen.h"

#include <gsl/gsl_cdf.h>

#include "estimate/learned/layers.h"
#include "support/matrix.h"
#include "support/memory.h"
#include "support/statistics.h"

/* The simulations that are tested. They show a correlation of 0.08. */
enum { TESTED = 3072 };

/* Past this many parameters, their products are too many to test. */
enum { MOST_CROSSED = 8 };

/* The share of useless features that may be kept among the useful (Benjamini and Hochberg, 1995).
 */
static const double FALSE_DISCOVERIES = 0.02;
/* Nothing is dropped unless one feature's dependence is beyond doubt. */
static const double CERTAIN = 1e-6;

static void standardise(float *row, size_t n) {
    Moments moments = {0};
    for (size_t i = 0; i < n; i++)
        moments_add(&moments, row[i]);
    const double variance = moments_variance(&moments);
    const double scale = variance > 1e-12 ? 1 / sqrt(variance) : 0;
    for (size_t i = 0; i < n; i++)
        row[i] = (float)((row[i] - moments.mean) * scale);
}

/* Bounded, so that no few values make a correlation. */
static float tame(double z) { return (float)(z / sqrt(1 + z * z / 4)); }

/* Functions of theta, a standardised row for each: the inputs, their squares, and their products.
 */
static float *make_basis(const Lesson *lesson, size_t n, size_t *count) {
    const size_t p = lesson->p;
    *count = 2 * p + (p <= MOST_CROSSED ? p * (p - 1) / 2 : 0);
    float *basis = NEW(float, *count *n);
    for (size_t i = 0; i < n; i++) {
        const double *x = lesson->inputs + i * p;
        size_t row = 2 * p;
        for (size_t j = 0; j < p; j++) {
            basis[j * n + i] = tame(x[j]);
            basis[(p + j) * n + i] = tame(x[j]) * tame(x[j]);
            for (size_t k = 0; p <= MOST_CROSSED && k < j; k++)
                basis[row++ * n + i] = tame(x[j]) * tame(x[k]);
        }
    }
    for (size_t row = 0; row < *count; row++)
        standardise(basis + row * n, n);
    return basis;
}

/* The correlation of two standardised rows, as a normal score. */
static double score(const float *a, const float *b, size_t n) {
    float sums[COLUMN_STEP] = {0};
    for (size_t i = 0; i < n; i += COLUMN_STEP)
        for (size_t lane = 0; lane < COLUMN_STEP; lane++)
            sums[lane] += a[i + lane] * b[i + lane];
    double sum = 0;
    for (size_t lane = 0; lane < COLUMN_STEP; lane++)
        sum += sums[lane];
    return sum / sqrt((double)n);
}

typedef struct {
    size_t n, p, basis_count;
    float *basis;
    float *levels; /* a standardised row for each feature */
} Tests;

/* The p-value of a row's independence of theta, by its largest score and by its linear ones. */
static double test_row(const Tests *tests, const float *row, double *linear) {
    double largest = 0;
    *linear = 0;
    for (size_t b = 0; b < tests->basis_count; b++) {
        const double z = score(row, tests->basis + b * tests->n, tests->n);
        largest = fmax(largest, fabs(z));
        *linear += b < tests->p ? z * z : 0;
    }
    return 2 * fmin(2 * (double)tests->basis_count * gsl_cdf_ugaussian_Q(largest),
                    gsl_cdf_chisq_Q(fmin(*linear, 1e3), (double)tests->p));
}

/* `excess` gets how far each feature's linear scores pass their expectation, in sds. */
static void test_features(const Tests *tests, size_t count, double *p_values, double *excess) {
    const size_t n = tests->n;
    float *row = NEW(float, n);
    double before = 1, unused = 0;
    for (size_t k = 0; k < count; k++) {
        const float *level = tests->levels + k * n;
        double p_value = fmin(test_row(tests, level, &excess[k]), before);
        excess[k] = (excess[k] - (double)tests->p) / sqrt(2 * (double)tests->p);
        for (size_t i = 0; i < n; i++)
            row[i] = fabsf(level[i]);
        standardise(row, n);
        p_value = fmin(p_value, test_row(tests, row, &unused));
        if (k + 1 < count) {
            for (size_t i = 0; i < n; i++)
                row[i] = level[i] * level[n + i];
            standardise(row, n);
            before = test_row(tests, row, &unused);
        }
        p_values[k] = 4 * fmin(p_value, before); /* for the four tests */
    }
    free(row);
}

static size_t mark_discoveries(const double *p_values, size_t count, bool *useful) {
    size_t *order = sorting_order(p_values, count);
    size_t found = 0;
    for (size_t i = 0; i < count; i++)
        if (p_values[order[i]] * (double)count <= FALSE_DISCOVERIES * (double)(i + 1))
            found = i + 1;
    if (p_values[order[0]] * (double)count > CERTAIN)
        found = count;
    for (size_t i = 0; i < count; i++)
        useful[order[i]] = i < found;
    free(order);
    return found;
}

/* A feature that is correlated with a useful one tells of that one's noise. */
static size_t mark_companions(const Tests *tests, size_t count, size_t found, bool *useful) {
    const double limit = gsl_cdf_ugaussian_Qinv(FALSE_DISCOVERIES / (double)(2 * count * found));
    bool *companion = NEW(bool, count);
    for (size_t k = 0; k < count; k++)
        for (size_t j = 0; !useful[k] && !companion[k] && j < count; j++)
            companion[k] = useful[j] && fabs(score(tests->levels + k * tests->n,
                                                   tests->levels + j * tests->n, tests->n)) > limit;
    for (size_t k = 0; k < count; k++) {
        found += companion[k];
        useful[k] |= companion[k];
    }
    free(companion);
    return found;
}

/* Whether many features, each too weak to be found, depend on theta together. */
static bool rest_depend(const double *excess, const bool *useful, size_t count, size_t found) {
    double sum = 0;
    for (size_t k = 0; k < count; k++)
        sum += useful[k] ? 0 : excess[k];
    return sum > 5 * sqrt((double)(count - found));
}

void screen_useful(const Lesson *lesson, const Feature *features, size_t count, bool *useful) {
    const size_t n = min_size(lesson->count, TESTED) / COLUMN_STEP * COLUMN_STEP;
    Tests tests = {.n = n, .p = lesson->p, .levels = NEW(float, count *n)};
    tests.basis = make_basis(lesson, n, &tests.basis_count);
    for (size_t k = 0; k < count; k++) {
        float *level = tests.levels + k * n;
        for (size_t i = 0; i < n; i++)
            level[i] = (float)feature_value(&features[k], lesson->values[i][features[k].summary]);
        standardise(level, n);
        for (size_t i = 0; i < n; i++)
            level[i] = tame(level[i]);
        standardise(level, n);
    }
    double *p_values = NEW(double, 2 * count);
    double *excess = p_values + count;
    test_features(&tests, count, p_values, excess);
    size_t found = mark_discoveries(p_values, count, useful);
    if (2 * found < count)
        found = mark_companions(&tests, count, found, useful);
    if (2 * found >= count || rest_depend(excess, useful, count, found))
        for (size_t k = 0; k < count; k++)
            useful[k] = true;
    free(p_values);
    free(tests.basis);
    free(tests.levels);
}

/* Simulations in which no summary is far out: a wild one makes all of them look collinear. */
static size_t find_tame(const Lesson *lesson, const Feature *features, size_t count,
                        const bool *useful, size_t most, const double **rows) {
    size_t found = 0;
    for (size_t i = 0; i < lesson->count && found < most; i++) {
        bool inside = true;
        for (size_t k = 0; inside && k < count; k++) {
            const Feature *feature = &features[k];
            const double y = feature_value(feature, lesson->values[i][feature->summary]);
            inside = !useful[k] || fabs(y * feature->sd + feature->mean) <= 1;
        }
        if (inside)
            rows[found++] = lesson->values[i];
    }
    return found;
}

/* Gram and Schmidt's process. A summary goes if less than this share of its sd is its own. */
static const double LEAST_OWN_SHARE = 1e-7;

void screen_redundant(const Lesson *lesson, const Feature *features, size_t count, bool *useful) {
    size_t candidates = 0;
    for (size_t k = 0; k < count; k++)
        candidates += useful[k];
    const size_t wanted = 2 * candidates + 500;
    const double **rows = NEW(const double *, wanted);
    const size_t n = find_tame(lesson, features, count, useful, wanted, rows);
    double *basis = NEW(double, candidates *n);
    for (size_t k = 0, kept = 0; n > 2 * candidates + 20 && k < count; k++) {
        if (!useful[k])
            continue;
        double *column = basis + kept * n;
        size_t changes = 0;
        for (size_t i = 0; i < n; i++) {
            column[i] = rows[i][features[k].summary] - rows[0][features[k].summary];
            changes += i > 0 && column[i] != column[i - 1];
        }
        const double whole = sqrt(dot(column, column, n));
        for (size_t j = 0; j < kept; j++)
            add_scaled(column, -dot(column, basis + j * n, n), basis + j * n, n);
        const double own = sqrt(dot(column, column, n));
        if (own > LEAST_OWN_SHARE * whole) {
            scale_by(column, 1 / own, n);
            kept++;
        } else if (changes > 20 && isfinite(whole)) { /* rare events may coincide by chance */
            useful[k] = false;
        }
    }
    free(basis);
    free(rows);
}

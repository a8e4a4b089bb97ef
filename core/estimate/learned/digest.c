#include "estimate/learned/digest.h"

#include "support/matrix.h"
#include "support/memory.h"
#include "support/statistics.h"

enum { MOST_LEADING = 128, BLOCKS = 48 };
static const size_t LAGS[] = {1, 2, 3, 4, 5, 7, 10, 15, 25};
static const double PROBABILITIES[] = {0.01,  0.05, 0.125, 0.25, 0.375, 0.5,
                                       0.625, 0.75, 0.875, 0.95, 0.99};
enum { MOMENTS = 5, POOLED = MOMENTS + 2 * COUNT_OF(LAGS) + COUNT_OF(PROBABILITIES) };

Digest digest_create(const Lesson *lesson, Feature *features, double *slopes, size_t count) {
    const size_t p = lesson->p;
    Digest digest = {.p = p,
                     .d = lesson->d,
                     .feature_count = count,
                     .leading_count = count <= MOST_LEADING ? count : MOST_LEADING / 2,
                     .block_count = count <= MOST_LEADING ? 0 : BLOCKS,
                     .features = features,
                     .slopes = slopes,
                     .examples = lesson->count};
    double *strengths = NEW(double, count);
    for (size_t k = 0; k < count; k++)
        strengths[k] = dot(slopes + k * p, slopes + k * p, p);
    digest.order = sorting_order(strengths, count);
    digest.count = POOLED + digest.leading_count + (digest.block_count ? 2 * BLOCKS + p : 0);
    free(strengths);
    return digest;
}

void digest_free(Digest *digest) {
    for (size_t k = 0; k < digest->feature_count; k++)
        feature_free(&digest->features[k]);
    free(digest->features);
    free(digest->slopes);
    free(digest->order);
}

/* The autocorrelations of n values, about their mean. They are centred in place. */
static double add_autocorrelations(double *x, size_t n, double *mean, double *correlations) {
    *mean = 0;
    for (size_t i = 0; i < n; i++)
        *mean += x[i] / (double)n;
    for (size_t i = 0; i < n; i++)
        x[i] -= *mean;
    const double squares = dot(x, x, n) + 1e-200;
    for (size_t l = 0; l < COUNT_OF(LAGS); l++)
        correlations[l] = LAGS[l] < n ? dot(x, x + LAGS[l], n - LAGS[l]) / squares : 0;
    return squares / (double)n;
}

/* `x` is room for the n values. */
static void pool(const double *values, size_t n, double *x, double *statistics) {
    size_t *order = sorting_order(values, n);
    for (size_t q = 0; q < COUNT_OF(PROBABILITIES); q++)
        *statistics++ = values[order[(size_t)(PROBABILITIES[q] * (double)n)]];
    free(order);
    for (size_t i = 0; i < n; i++)
        x[i] = fmin(fmax(values[i], -1e100), 1e100); /* so that squares are finite */
    double *moments = statistics + 2 * COUNT_OF(LAGS);
    moments[1] = add_autocorrelations(x, n, &moments[0], statistics);
    moments[2] = moments[3] = 0;
    for (size_t i = 0; i < n; i++) {
        moments[2] += i ? fabs(x[i] - x[i - 1]) / (double)n : 0;
        moments[3] += (x[i] > 0) / (double)n;
    }
    for (size_t i = 0; i < n; i++)
        x[i] = fabs(x[i]);
    add_autocorrelations(x, n, &moments[4], statistics + COUNT_OF(LAGS));
}

/* With B the slopes and u the features, the scores are B'u. Without this simulation B would be less
 * by r x' / (n - 1 - x'x), for its residuals r and inputs x. */
static void add_scores(const Digest *digest, const double *u, const double *inputs,
                       double *scores) {
    const size_t p = digest->p;
    fill_doubles(scores, 0, p);
    for (size_t k = 0; k < digest->feature_count; k++)
        add_scaled(scores, u[k], digest->slopes + k * p, p);
    if (!inputs)
        return;
    const double others = fmax((double)digest->examples - 1 - dot(inputs, inputs, p), 1);
    add_scaled(scores, (dot(inputs, scores, p) - dot(u, u, digest->feature_count)) / others, inputs,
               p);
}

void digest_apply(const Digest *digest, const double *values, const double *inputs,
                  double *statistics) {
    const size_t n = digest->feature_count;
    double *u = NEW(double, digest->d);
    pool(values, digest->d, u, statistics);
    statistics += POOLED;
    for (size_t k = 0; k < n; k++)
        u[k] = feature_value(&digest->features[k], values[digest->features[k].summary]);
    for (size_t k = 0; k < digest->leading_count; k++)
        *statistics++ = u[digest->order[n - 1 - k]];
    for (size_t b = 0; b < digest->block_count; b++, statistics += 2) {
        Moments block = {0};
        for (size_t k = b * n / BLOCKS; k < (b + 1) * n / BLOCKS; k++)
            moments_add(&block, u[k]);
        statistics[0] = block.mean;
        statistics[1] = sqrt(block.squares);
    }
    if (digest->block_count)
        add_scores(digest, u, inputs, statistics);
    free(u);
}

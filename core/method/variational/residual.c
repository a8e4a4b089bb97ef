#include "method/variational/residual.h"

#include <math.h>

#include "support/matrix.h"
#include "support/memory.h"
#include "support/statistics.h"

/* In typical deviations. No normal sample comes near it, so it costs a sound fit nothing. */
static const double BOUND = 25;

/* A draw with no likelihood is put this many deviations below the median, on a slope this steep. */
static const double EMPTY_DEPTH = 5;
static const double EMPTY_SLOPE = 2;

static void find_centre(Residuals *residuals) {
    double *live = NEW(double, residuals->count);
    for (size_t i = 0; i < residuals->count; i++) {
        residuals->elbo += residuals->value[i] / (double)residuals->count;
        if (isfinite(residuals->value[i]))
            live[residuals->live++] = residuals->value[i];
    }
    if (residuals->live)
        residuals->spread = robust_spread(live, residuals->live, &residuals->median);
    free(live);
}

Residuals residuals_create(const Draws *draws, const Gaussian *q, bool with_slopes) {
    const size_t p = draws->p;
    Residuals residuals = {.count = draws->count,
                           .p = p,
                           .value = NEW(double, draws->count),
                           .slope = with_slopes ? NEW(double, draws->count *p) : NULL};
    for (size_t i = 0; i < draws->count; i++)
        residuals.value[i] = draws_log_ratio(draws, i);
    find_centre(&residuals);
    const double unit = fmax(residuals.spread, 1);
    for (size_t i = 0; i < draws->count; i++) {
        const bool live = isfinite(residuals.value[i]);
        if (!live)
            residuals.value[i] = residuals.median - EMPTY_DEPTH * unit;
        if (!with_slopes)
            continue;
        double *slope = residuals.slope + i * p;
        copy_doubles(slope, draws->gradient + i * p, p);
        lower_multiply_transposed(q->cholesky, p, slope);
        add_scaled(slope, live ? 1 : -EMPTY_SLOPE * unit, draws->z + i * p, p);
    }
    return residuals;
}

void residuals_free(Residuals *residuals) {
    free(residuals->value);
    free(residuals->slope);
}

/* The length, without overflow in the squares. */
static double length_of(const double *x, size_t n) {
    const double squares = dot(x, x, n);
    double length = isfinite(squares) ? sqrt(squares) : 0;
    for (size_t j = 0; !isfinite(squares) && j < n; j++)
        length = hypot(length, x[j]);
    return length;
}

void residuals_bound(Residuals *residuals) {
    const size_t p = residuals->p;
    const double reach = BOUND * fmax(residuals->spread, 1);
    for (size_t i = 0; i < residuals->count; i++)
        residuals->value[i] =
            fmin(fmax(residuals->value[i], residuals->median - reach), residuals->median + reach);
    if (!residuals->slope)
        return;
    double *lengths = NEW(double, residuals->count);
    for (size_t i = 0; i < residuals->count; i++)
        lengths[i] = length_of(residuals->slope + i * p, p);
    const double longest = BOUND * fmax(quantile_of(lengths, residuals->count, 0.5), 1);
    for (size_t i = 0; i < residuals->count; i++) {
        const double length = length_of(residuals->slope + i * p, p);
        if (length > longest)
            scale_by(residuals->slope + i * p, longest / length, p);
    }
    free(lengths);
}

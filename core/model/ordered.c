#include "model/ordered.h"

#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <string.h>

#include "support/memory.h"

/* Quantiles of each prior in the grid of the integration. They give about four digits. */
enum { QUANTILES = 256 };
static const double LEAST_CHANCE_TO_DRAW = 1e-5;

size_t ordered_length(const Space *space, size_t j) {
    size_t end = j + 1;
    while (end < space->count && space->parameters[end].above_previous)
        end++;
    return end - j;
}

static bool share_one_prior(const Parameter *run, size_t length) {
    for (size_t k = 1; k < length; k++)
        if (strcmp(run[k].prior_text, run->prior_text) != 0)
            return false;
    return true;
}

/* The chance that the first k are in order and below x is G_k(x) = integral of G_(k-1) dF_k, which
 * is taken by the trapezoid rule. */
static double log_chance_of_order(const Parameter *run, size_t length) {
    if (share_one_prior(run, length))
        return -gsl_sf_lnfact((unsigned)length);
    const size_t points = length * QUANTILES;
    double *grid = NEW(double, points);
    double *chance = NEW(double, points + 1);
    for (size_t i = 0; i < points; i++)
        grid[i] = distribution_quantile(&run[i / QUANTILES].prior,
                                        ((double)(i % QUANTILES) + 0.5) / QUANTILES);
    gsl_sort(grid, 1, points);
    for (size_t k = 0; k < length; k++) {
        double sum = 0;
        double last_cdf = 0;
        double last_chance = k == 0;
        for (size_t i = 0; i <= points; i++) {
            const double cdf = i < points ? distribution_cdf(&run[k].prior, grid[i]) : 1;
            const double before = k == 0 ? 1 : chance[i];
            sum += (before + last_chance) / 2 * (cdf - last_cdf);
            chance[i] = sum;
            last_cdf = cdf;
            last_chance = before;
        }
    }
    const double result = log(chance[points]);
    free(grid);
    free(chance);
    return result;
}

bool ordered_normalise(Space *space, Error *error) {
    space->log_ordered = 0;
    for (size_t j = 0, length = 0; j < space->count; j += length) {
        const Parameter *run = &space->parameters[j];
        length = ordered_length(space, j);
        for (size_t k = 0; k < length && length > 1; k++)
            if (!run[k].prior_text || run[k].integer || isfinite(run[k].lower) ||
                isfinite(run[k].upper))
                return FAIL(
                    error, STATUS_USAGE,
                    "%s is one of a run of increasing parameters, so it needs a continuous prior "
                    "without bounds. Give it one such as normal or student_t.",
                    run[k].name);
        space->log_ordered += length > 1 ? log_chance_of_order(run, length) : 0;
        if (!isfinite(space->log_ordered))
            return FAIL(error, STATUS_USAGE,
                        "%s and the parameters after it must increase, but their priors leave no "
                        "chance of that. Give them priors that overlap, or that increase.",
                        run->name);
    }
    return true;
}

bool ordered_can_draw(const Space *space, const char *purpose, Error *error) {
    for (size_t j = 0, length = 0; j < space->count; j += length) {
        const Parameter *run = &space->parameters[j];
        length = ordered_length(space, j);
        if (!share_one_prior(run, length) &&
            log_chance_of_order(run, length) < log(LEAST_CHANCE_TO_DRAW))
            return FAIL(
                error, STATUS_USAGE,
                "%s needs draws from the prior, and those of %s and the parameters after "
                "it are hardly ever in order. Give them one prior, or priors that increase.",
                purpose, run->name);
    }
    return true;
}

void ordered_draw(const Parameter *run, size_t length, Stream *stream, double *theta) {
    const bool exchangeable = share_one_prior(run, length);
    for (size_t k = 0; k < length;) {
        theta[k] = distribution_quantile(&run[k].prior, stream_uniform(stream));
        k = exchangeable || k == 0 || theta[k] > theta[k - 1] ? k + 1 : 0;
    }
    gsl_sort(theta, 1, length);
}

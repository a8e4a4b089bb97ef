#include "estimate/synthetic.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_psi.h>
#include <math.h>

#include "estimate/worker.h"
#include "support/matrix.h"
#include "support/memory.h"
#include "support/statistics.h"

enum { MOST_AT_ONCE = 1 << 14 };

typedef struct {
    const Likelihood *likelihood;
    size_t n;
    double constant;
    double *weights, *theta, *summaries, *mean, *covariance;
} Synthetic;

/* -d/2 log 2 pi - (d log((N - 1) / 2) - sum psi((N - i) / 2) - d / N) / 2 */
static double constant_term(double n, size_t d) {
    double sum = 0;
    for (size_t i = 1; i <= d; i++)
        sum += log(2 * M_PI) + log((n - 1) / 2) - gsl_sf_psi((n - (double)i) / 2) - 1 / n;
    return -sum / 2;
}

/* The first summary that takes one value in all the simulations, or d. */
static size_t constant_summary(const double *summaries, size_t n, size_t d) {
    for (size_t k = 0; k < d; k++) {
        size_t i = 1;
        while (i < n && summaries[i * d + k] == summaries[k])
            i++;
        if (i == n)
            return k;
    }
    return d;
}

static double log_likelihood(const Synthetic *work, const double *summaries) {
    const size_t d = work->likelihood->kernel.d;
    const double n = (double)work->n;
    weighted_moments(summaries, work->weights, work->n, d, work->mean, work->covariance);
    scale_by(work->covariance, n / (n - 1), d * d);
    if (!all_finite(work->covariance, d * d) || constant_summary(summaries, work->n, d) < d ||
        !matrix_cholesky(work->covariance, d))
        return -INFINITY;
    add_scaled(work->mean, -1, work->likelihood->kernel.centre, d);
    lower_solve(work->covariance, d, work->mean);
    return work->constant - lower_log_determinant(work->covariance, d) -
           0.5 * (n - (double)d - 2) / (n - 1) * dot(work->mean, work->mean, d);
}

/* One theta with a singular covariance has no likelihood. If all have, the model is at fault. */
static bool explain_singular(const Synthetic *work, const double *summaries, Error *error) {
    const Model *model = work->likelihood->model;
    const size_t d = model_summaries(model);
    const size_t k = constant_summary(summaries, work->n, d);
    if (k < d)
        return FAIL(error, STATUS_USAGE,
                    "--method vbsl: the summary '%s' is constant over %zu simulations, so it has "
                    "no synthetic likelihood. Drop that summary, or use --method mlmc.",
                    model->summary_names.items[k], work->n);
    return FAIL(error, STATUS_USAGE,
                "--method vbsl: the covariance of the summaries is singular. Drop those that "
                "follow from the others, or use --method mlmc.");
}

static bool run_slices(Pool *pool, const Synthetic *work, size_t slice, Request *request,
                       Error *error) {
    const size_t p = work->likelihood->model->space.count;
    const size_t block = work->n * work->likelihood->kernel.d;
    size_t count = 0;
    uint32_t *draws = request_draws(request, &count);
    size_t singular = 0;
    bool ok = true;
    for (size_t done = 0; ok && done < count; done += slice) {
        const size_t some = min_size(slice, count - done);
        for (size_t i = 0; i < some * work->n; i++)
            copy_doubles(work->theta + i * p, request->theta + draws[done + i / work->n] * p, p);
        const Request part = {some * work->n, work->theta, .key = key_child(request->key, done)};
        ok = pool_summaries(pool, &part, POINTS_MC, work->summaries, error);
        for (size_t i = 0; ok && i < some; i++) {
            const double *summaries = work->summaries + i * block;
            request->value[draws[done + i]] = log_likelihood(work, summaries);
            singular += isinf(request->value[draws[done + i]]) && all_finite(summaries, block);
        }
    }
    free(draws);
    return ok && (!count || singular < count || explain_singular(work, work->summaries, error));
}

bool synthetic_estimate(Pool *pool, size_t simulations, Request *request, Error *error) {
    const size_t p = pool->likelihood.model->space.count;
    const size_t d = pool->likelihood.kernel.d;
    const size_t slice = min_size(max_size(MOST_AT_ONCE / simulations, 1), request->count);
    const Synthetic work = {&pool->likelihood,
                            simulations,
                            constant_term((double)simulations, d),
                            NEW(double, simulations),
                            NEW(double, slice *simulations *p),
                            NEW(double, slice *simulations *d),
                            NEW(double, d),
                            NEW(double, d *d)};
    fill_doubles(work.weights, 1 / (double)simulations, simulations);
    fill_doubles(request->value, -INFINITY, request->count);
    const bool ok = run_slices(pool, &work, slice, request, error);
    free(work.weights);
    free(work.theta);
    free(work.summaries);
    free(work.mean);
    free(work.covariance);
    return ok;
}

static bool suits(const Model *model, const FitSettings *settings) {
    (void)model;
    return settings->method == METHOD_VBSL;
}

static Estimator *create(Pool *pool, const FitSettings *settings) {
    (void)pool, (void)settings;
    Estimator *estimator = NEW(Estimator, 1);
    *estimator = (Estimator){.promises = {.unbiased_log = true, .same_everywhere = true},
                             .points = POINTS_MC};
    return estimator;
}

static void destroy(Estimator *estimator) { free(estimator); }

static bool estimate(Estimator *estimator, Purpose purpose, Request *request, Error *error) {
    (void)purpose;
    return synthetic_estimate(estimator->pool, estimator->settings->inner_samples, request, error);
}

static double cost(const Estimator *estimator, Purpose purpose) {
    (void)purpose;
    return (double)estimator->settings->inner_samples;
}

/* Kolmogorov's distance of n values from the normal of their moments. Ties
 * count at their middle, so that a count is not blamed for being one. */
static double distance_from_normal(const double *values, size_t n) {
    Moments moments = {0};
    for (size_t i = 0; i < n; i++)
        moments_add(&moments, values[i]);
    const double sd = sqrt(moments_variance(&moments));
    size_t *order = sorting_order(values, n);
    double distance = 0;
    for (size_t first = 0, end = 0; sd > 0 && first < n; first = end) {
        while (end < n && values[order[end]] == values[order[first]])
            end++;
        const double expected = gsl_cdf_gaussian_P(values[order[first]] - moments.mean, sd);
        distance = fmax(distance, fabs((double)(first + end) / (double)(2 * n) - expected));
    }
    free(order);
    return distance;
}

static void warn_unless_normal(const double *summaries, size_t count, Result *result) {
    /* A gamma of shape 3 is about this far; normal samples of this size stay within half of it. */
    static const double FAR_FROM_NORMAL = 0.08;
    const size_t d = model_summaries(result->model);
    double *column = NEW(double, count), furthest = 0;
    size_t worst = 0;
    for (size_t k = 0; k < d; k++) {
        size_t n = 0;
        for (size_t i = 0; i < count; i++)
            if (isfinite(summaries[i * d + k]))
                column[n++] = summaries[i * d + k];
        const double distance = 2 * n > count ? distance_from_normal(column, n) : 0;
        worst = distance > furthest ? k : worst;
        furthest = fmax(furthest, distance);
    }
    free(column);
    if (furthest > FAR_FROM_NORMAL)
        result_suspect(result,
                       "The summary '%s' is far from normal near the posterior: its distribution "
                       "function is up to %.2f from a normal's. The synthetic likelihood assumes "
                       "normality, so this posterior may be wrong. Use --method learned.",
                       result->model->summary_names.items[worst], furthest);
}

/* The draw nearest the marginal medians, which themselves may lie between modes. */
static const double *central_draw(const Result *result) {
    const size_t p = result->model->space.count;
    const double *central = result->draws;
    double least = INFINITY;
    for (const double *draw = result->draws; draw < result->draws + result->draw_count * p;
         draw += p) {
        double distance = 0;
        for (size_t j = 0; j < p; j++)
            distance +=
                fabs(draw[j] - result->marginals[j].q50) / fmax(result->marginals[j].sd, 1e-300);
        central = distance < least ? draw : central;
        least = fmin(least, distance);
    }
    return central;
}

static bool examine(Estimator *estimator, Key key, bool with_latents, Result *result,
                    Error *error) {
    enum { SIMULATIONS = 1024, KEY_NORMALITY = 3 };
    (void)with_latents;
    if (estimator->settings->from_first_release)
        return true;
    const size_t p = result->model->space.count;
    double *theta = NEW(double, SIMULATIONS *(p + model_summaries(result->model)));
    double *summaries = theta + SIMULATIONS * p;
    const double *central = central_draw(result);
    for (size_t i = 0; i < SIMULATIONS; i++)
        copy_doubles(theta + i * p, central, p);
    bool outside[SIMULATIONS];
    draws_mark_outside(&result->model->space, theta, SIMULATIONS, outside);
    const Request request = {SIMULATIONS, theta, outside, .key = key_child(key, KEY_NORMALITY)};
    const bool ok = pool_summaries(estimator->pool, &request, POINTS_MC, summaries, error);
    if (ok)
        warn_unless_normal(summaries, SIMULATIONS, result);
    free(theta);
    return ok;
}

const EstimatorType synthetic_estimator = {.name = "synthetic",
                                           .suits = suits,
                                           .create = create,
                                           .destroy = destroy,
                                           .estimate = estimate,
                                           .cost = cost,
                                           .examine = examine};

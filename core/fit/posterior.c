#include "fit/posterior.h"

#include "fit/correct.h"
#include "fit/pareto.h"
#include "support/matrix.h"
#include "support/memory.h"

/* Below this, weighted draws say less than the Gaussian does. */
static const double LEAST_USEFUL_SIZE = 20;

typedef struct {
    const Rows *sample;
    const double *weights;
    Marginal *marginals;
} Weighted;

/* Each value sits at the middle of its weight, and quantiles interpolate between them. */
static void find_quantiles(const double *values, const double *weights, size_t n,
                           Marginal *marginal) {
    const double probabilities[] = {0.05, 0.5, 0.95};
    double *quantiles[] = {&marginal->q05, &marginal->q50, &marginal->q95};
    size_t *order = sorting_order(values, n);
    double below = 0;
    double last_place = 0;
    double last_value = NAN;
    size_t found = 0;
    for (size_t i = 0; i < n && found < 3; i++) {
        const double weight = weights[order[i]];
        const double value = values[order[i]];
        const double place = below + weight / 2;
        if (weight == 0)
            continue;
        for (; found < 3 && probabilities[found] <= place; found++) {
            const double share = (probabilities[found] - last_place) / (place - last_place);
            *quantiles[found] =
                isnan(last_value) ? value : last_value + share * (value - last_value);
        }
        below += weight;
        last_place = place;
        last_value = value;
    }
    while (found < 3)
        *quantiles[found++] = last_value;
    free(order);
}

static void summarise_one(const Weighted *work, size_t j) {
    const size_t n = work->sample->count;
    Marginal *marginal = &work->marginals[j];
    double *values = NEW(double, n);
    for (size_t i = 0; i < n; i++)
        values[i] = rows_at(work->sample, i)[1 + j];
    marginal->mean = dot(values, work->weights, n);
    double variance = 0;
    double errors[SEQUENCES] = {0};
    for (size_t i = 0; i < n; i++) {
        const double gap = work->weights[i] > 0 ? values[i] - marginal->mean : 0;
        variance += work->weights[i] * gap * gap;
        errors[i % SEQUENCES] += work->weights[i] * gap;
    }
    marginal->sd = sqrt(variance / (1 - dot(work->weights, work->weights, n)));
    marginal->mcse = sqrt(dot(errors, errors, SEQUENCES) * SEQUENCES / (SEQUENCES - 1));
    find_quantiles(values, work->weights, n, marginal);
    free(values);
}

static void summarise_some(void *context, size_t from, size_t to) {
    for (size_t j = from; j < to; j++)
        summarise_one(context, j);
}

/* Systematic resampling, then a shuffle. */
static void resample(const Fit *fit, const Rows *sample, const double *weights, Result *result) {
    const size_t p = fit->q.p;
    const size_t count = result->draw_count;
    Stream stream = stream_open(fit_key(fit, 0), 0);
    size_t *chosen = NEW(size_t, count);
    const double offset = stream_uniform(&stream);
    double reached = weights[0];
    for (size_t k = 0, i = 0, last = 0; k < count; k++) {
        while (reached < ((double)k + offset) / (double)count && i + 1 < sample->count)
            reached += weights[++i];
        last = weights[i] > 0 ? i : last;
        const size_t place = (size_t)(stream_uniform(&stream) * (double)(k + 1));
        chosen[k] = chosen[place];
        chosen[place] = last;
    }
    result->draws = NEW(double, count *p);
    for (size_t k = 0; k < count; k++)
        copy_doubles(result->draws + k * p, rows_at(sample, chosen[k]) + 1, p);
    free(chosen);
}

static void describe(const Fit *fit, const Rows *sample, const double *weights, Result *result) {
    Weighted work = {sample, weights, result->marginals};
    team_each(&fit->estimator->team, fit->q.p, 1, summarise_some, &work);
    resample(fit, sample, weights, result);
}

static void describe_gaussian(const Fit *fit, Result *result) {
    const size_t p = fit->q.p;
    Rows sample = {.width = 1 + p};
    rows_add(&sample, max_size(result->draw_count, p > 50 ? 4096 : 16384));
    double *z = NEW(double, sample.count *p);
    double eta[MAX_PARAMETERS];
    points_rows(&fit->outer, &(const PointRows){POINTS_SOBOL, fit_key(fit, 1), 1, p, 0}, 0,
                sample.count, z);
    for (size_t i = 0; i < sample.count; i++) {
        gaussian_place(&result->q, z + i * p, eta);
        *rows_at(&sample, i) = 0;
        space_constrain(&fit->model->space, eta, rows_at(&sample, i) + 1);
    }
    double *weights = sample_weights(&sample, NULL);
    const size_t wanted = result->draw_count;
    Weighted work = {&sample, weights, result->marginals};
    team_each(&fit->estimator->team, p, 1, summarise_some, &work);
    sample.count = wanted; /* every so many of a Sobol sequence would be one corner of it */
    fill_doubles(weights, 1 / (double)wanted, wanted);
    resample(fit, &sample, weights, result);
    for (size_t j = 0; j < p; j++)
        result->marginals[j].mcse =
            result->marginals[j].sd * fmin(sqrt(2 * result->fit_error / lambda_size(p)), 1);
    free(weights);
    free(z);
    free(sample.values);
}

/* The mean of the raw weights, with the error that the independent sequences show. */
static Figure log_evidence(const double *weights, size_t n, double log_sum) {
    double sums[SEQUENCES] = {0};
    Moments moments = {0};
    for (size_t i = 0; i < n; i++)
        sums[i % SEQUENCES] += SEQUENCES * weights[i];
    for (size_t s = 0; s < SEQUENCES; s++)
        moments_add(&moments, sums[s]);
    return (Figure){log_sum - log((double)n), moments_figure(&moments).se};
}

static void summarise_rejection(const Fit *fit, Result *result) {
    const Figure chance = moments_figure(&fit->rejection.chance);
    result->draw_count = fit->sample.count;
    result->ess = (double)fit->sample.count;
    result->acceptance_rate = result->ess / fit->rejection.trials;
    result->log_evidence = (Figure){log(chance.value) + fit->estimator->likelihood.kernel.log_peak,
                                    chance.se / chance.value};
    result->corrected = true;
    double *weights = sample_weights(&fit->sample, NULL);
    describe(fit, &fit->sample, weights, result);
    free(weights);
}

void posterior_summarise(const Fit *fit, Result *result) {
    result->marginals = NEW(Marginal, fit->q.p);
    result->draw_count = settings_draws(&fit->settings);
    if (fit->settings.method == METHOD_ABC) {
        summarise_rejection(fit, result);
        return;
    }
    double log_sum = 0;
    double *weights = sample_weights(&fit->sample, &log_sum);
    if (isfinite(log_sum)) {
        const Figure evidence = log_evidence(weights, fit->sample.count, log_sum);
        result->pareto_k = pareto_smooth(weights, fit->sample.count);
        result->ess = effective_size(weights, fit->sample.count);
        result->corrected = result->ess >= LEAST_USEFUL_SIZE;
        result->log_evidence = result->corrected ? evidence : result->log_evidence;
    }
    if (result->corrected)
        describe(fit, &fit->sample, weights, result);
    else
        describe_gaussian(fit, result);
    free(weights);
}

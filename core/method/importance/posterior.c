#include "method/importance/posterior.h"

#include "method/importance/pareto.h"
#include "support/matrix.h"
#include "support/memory.h"

/* Below this, weighted draws say less than the Gaussian does. */
static const double LEAST_USEFUL_SIZE = 20;

/* The children of a step's key. A result takes no step, so it may use the same as one would. */
static const KeyUse KEY_RESAMPLE = KEY_DRAWS;
static const KeyUse KEY_GAUSSIAN = KEY_ESTIMATE;

double *sample_weights(const Rows *sample, double *log_sum) {
    double *weights = NEW(double, sample->count);
    for (size_t i = 0; i < sample->count; i++)
        weights[i] = *rows_at(sample, i);
    const double total = normalise_weights(weights, sample->count, weights);
    if (log_sum)
        *log_sum = total;
    return weights;
}

typedef struct {
    const Rows *sample;
    const double *weights;
    Marginal *marginals;
    const Parameter *parameters;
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

/* An integer's quantile is the least value at which the weight so far reaches the probability. */
static void find_whole_quantiles(const double *values, const double *weights, size_t n,
                                 Marginal *marginal) {
    size_t *order = sorting_order(values, n);
    double below = 0;
    for (size_t i = 0; i < n && below < 0.95; below += weights[order[i++]]) {
        if (below < 0.05)
            marginal->q05 = values[order[i]];
        if (below < 0.5)
            marginal->q50 = values[order[i]];
        marginal->q95 = values[order[i]];
    }
    free(order);
}

/* Taken about the median, so that all the weight on one value gives that value exactly. */
static double whole_mean(const double *values, const double *weights, size_t n, double median) {
    double excess = 0;
    for (size_t i = 0; i < n; i++)
        excess += weights[i] * (values[i] - median);
    return median + excess;
}

static void summarise_one(const Weighted *work, size_t j) {
    const size_t n = work->sample->count;
    Marginal *marginal = &work->marginals[j];
    double *values = NEW(double, n);
    for (size_t i = 0; i < n; i++)
        values[i] = rows_at(work->sample, i)[1 + j];
    if (work->parameters[j].integer) {
        find_whole_quantiles(values, work->weights, n, marginal);
        marginal->mean = whole_mean(values, work->weights, n, marginal->q50);
    } else {
        find_quantiles(values, work->weights, n, marginal);
        marginal->mean = dot(values, work->weights, n);
    }
    double variance = 0;
    double errors[SEQUENCES] = {0};
    for (size_t i = 0; i < n; i++) {
        const double gap = work->weights[i] > 0 ? values[i] - marginal->mean : 0;
        variance += work->weights[i] * gap * gap;
        errors[i % SEQUENCES] += work->weights[i] * gap;
    }
    marginal->sd = sqrt(variance / (1 - dot(work->weights, work->weights, n)));
    marginal->mcse = sqrt(dot(errors, errors, SEQUENCES) * SEQUENCES / (SEQUENCES - 1));
    free(values);
}

static void summarise_some(void *context, size_t from, size_t to) {
    for (size_t j = from; j < to; j++)
        summarise_one(context, j);
}

/* Systematic resampling, then a shuffle. */
void sample_resample(const Rows *sample, const double *weights, size_t count, Key key,
                     double *draws) {
    const size_t p = sample->width - 1;
    Stream stream = stream_open(key, 0);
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
    for (size_t k = 0; k < count; k++)
        copy_doubles(draws + k * p, rows_at(sample, chosen[k]) + 1, p);
    free(chosen);
}

static void resample(const Run *run, const Rows *sample, const double *weights, Result *result) {
    result->draws = NEW(double, result->draw_count *(sample->width - 1));
    sample_resample(sample, weights, result->draw_count, run_key(run, KEY_RESAMPLE), result->draws);
}

static void find_marginals(const Run *run, const Rows *sample, const double *weights,
                           Result *result) {
    result->marginals = NEW(Marginal, sample->width - 1);
    Weighted work = {sample, weights, result->marginals, run->model->space.parameters};
    team_each(&run->limits.team, sample->width - 1, 1, summarise_some, &work);
}

void posterior_from_weights(const Run *run, const Rows *sample, const double *weights,
                            Result *result) {
    find_marginals(run, sample, weights, result);
    resample(run, sample, weights, result);
}

void posterior_from_gaussian(const Run *run, Result *result) {
    /* Sobol points enough for quantiles to a hundredth of an sd, or fewer if each is long. */
    const size_t p = result->q.p;
    const size_t enough = p > 50 ? 4096 : 16384;
    result->draw_count = settings_draws(&run->settings);
    Rows sample = {.width = 1 + p};
    rows_add(&sample, max_size(result->draw_count, enough));
    const Mixture family = result_family(result);
    const size_t width = mixture_normals(&family);
    double *z = NEW(double, sample.count *width);
    double *eta = NEW(double, sample.count *(p + 1));
    points_rows(&run->outer,
                &(const PointRows){POINTS_SOBOL, run_key(run, KEY_GAUSSIAN), 1, width, 0}, 0,
                sample.count, z);
    mixture_draw(&family, z, sample.count, eta, eta + sample.count * p);
    for (size_t i = 0; i < sample.count; i++) {
        *rows_at(&sample, i) = 0;
        space_constrain(&run->model->space, eta + i * p, rows_at(&sample, i) + 1);
    }
    double *weights = sample_weights(&sample, NULL);
    find_marginals(run, &sample, weights, result);
    /* The draws are the first points, which are spread evenly. Thinning the sequence instead would
     * keep only points that share their leading bits. */
    sample.count = result->draw_count;
    fill_doubles(weights, 1 / (double)sample.count, sample.count);
    resample(run, &sample, weights, result);
    /* A shift of s sds in each of lambda's entries is a KL divergence of s^2 / 2 for each. */
    for (size_t j = 0; j < p; j++)
        result->marginals[j].mcse =
            result->marginals[j].sd * fmin(sqrt(2 * result->fit_error / lambda_size(p)), 1);
    free(weights);
    free(z);
    free(eta);
    rows_free(&sample);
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

void posterior_from_importance(const Run *run, const Rows *sample, Result *result) {
    double log_sum = 0;
    double *weights = sample_weights(sample, &log_sum);
    if (isfinite(log_sum)) {
        const Figure evidence = log_evidence(weights, sample->count, log_sum);
        result->pareto_k = pareto_smooth(weights, sample->count);
        result->weight_count = sample->count;
        result->ess = effective_size(weights, sample->count);
        result->corrected = result->ess >= LEAST_USEFUL_SIZE;
        if (result->corrected) {
            result->log_evidence = evidence;
            result->draw_count = settings_draws(&run->settings);
            posterior_from_weights(run, sample, weights, result);
        }
    }
    free(weights);
}

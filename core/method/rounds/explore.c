#include "method/rounds/explore.h"

#include "support/matrix.h"
#include "support/memory.h"

/* A step keeps this share of the effective size that it would have without moving. */
static const double KEPT_SIZE = 0.3;
enum { MOST_STEPS = 80, MOST_GROWN = 12 };

/* Tails heavy enough to bound the weights, and light enough not to waste simulations. */
static size_t degrees_of_freedom(size_t p) { return min_size(8 + p, MOST_DEGREES_OF_FREEDOM); }

static size_t draws_a_step(size_t p) { return round_up(1500 + 8 * p * p, 256); }

/* Into log_weights: the target's log density over the mixture's. */
static bool weigh(const Target *target, const Mixture *mixture, Key key, size_t first, Draws *draws,
                  double *log_weights, Error *error) {
    Run *run = target->run;
    may_continue(run->limits.team.stop, error);
    if (!cluster_agree(run->limits.team.cluster, error) ||
        !mixture_or_prior_draw(run, mixture, key, first, draws, error) ||
        !estimator_score(run->estimator, FOR_WEIGHTS, false, key, draws, error))
        return false;
    region_heights(target->region, draws->eta, draws->count, log_weights);
    for (size_t i = 0; i < draws->count; i++)
        if (draws->outside[i] || log_weights[i] < target->region->floor)
            log_weights[i] = -INFINITY;
        else
            log_weights[i] = draws->log_prior[i] + target->power * draws->log_likelihood[i] -
                             draws->log_proposal[i];
    return true;
}

static double size_at(const double *log_weights, size_t n, double share, double *weights) {
    for (size_t i = 0; i < n; i++)
        weights[i] = share * log_weights[i];
    normalise_weights(weights, n, weights);
    return effective_size(weights, n);
}

/* The weights for the longest step that keeps enough of the effective size. Returns its share of
 * the whole way, which is found by bisection on its log. */
static double temper(const double *log_weights, size_t n, double *weights) {
    size_t live = 0;
    for (size_t i = 0; i < n; i++)
        live += isfinite(log_weights[i]);
    const double wanted = KEPT_SIZE * (double)live;
    if (size_at(log_weights, n, 1, weights) >= wanted)
        return 1;
    double low = -40, high = 0;
    while (high - low > 0.1) {
        const double middle = (low + high) / 2;
        if (size_at(log_weights, n, exp(middle), weights) >= wanted)
            low = middle;
        else
            high = middle;
    }
    size_at(log_weights, n, exp(low), weights);
    return exp(low);
}

static void refit(Mixture *mixture, const WeightedDraws *draws, size_t p, bool grow) {
    if (!mixture->count) {
        Gaussian first = gaussian_create(p);
        weighted_moments(draws->eta, draws->weights, draws->count, p, first.mean, first.cholesky);
        if (!matrix_cholesky(first.cholesky, p))
            matrix_identity(first.cholesky, p);
        *mixture = mixture_of(&first);
        gaussian_free(&first);
    }
    mixture->degrees_of_freedom = degrees_of_freedom(p);
    if (grow)
        mixture_grow(mixture, draws, MOST_GROWN);
    else
        mixture_refit(mixture, draws);
    for (size_t k = mixture->count;
         k-- > 0 && mixture->count > 1;) /* those that were left behind */
        if (mixture->weights[k] * draws->effective_size < 1.5)
            mixture_remove(mixture, k);
}

/* What the steps have reached. They end on arriving, or when they are nearly there and gain no
 * more, as the mixture may never fit well enough to take the last step whole. */
typedef struct {
    double best_share;
    size_t stalls;
} Approach;

static bool has_arrived(Approach *approach, double share) {
    approach->stalls = share > 1.15 * approach->best_share ? 0 : approach->stalls + 1;
    approach->best_share = fmax(approach->best_share, share);
    return share == 1 || (share > 0.4 && approach->stalls >= 2);
}

bool explore(const Target *target, Mixture *mixture, Error *error) {
    /* A mixture whose draws are this efficient has no need of more components. */
    static const double EFFICIENT = 0.5;
    const size_t p = target->run->model->space.count;
    const size_t n = draws_a_step(p) * (target->power == 1 ? 2 : 1);
    Draws draws = draws_create(n, p);
    double *log_weights = NEW(double, 2 * n), *weights = log_weights + n;
    Approach approach = {0};
    bool ok = true, arrived = false;
    for (size_t step = 0; ok && !arrived && step < MOST_STEPS; step++) {
        ok = weigh(target, mixture, key_child(target->key, step), 0, &draws, log_weights, error);
        const double share = temper(log_weights, n, weights);
        const double size = effective_size(weights, n);
        arrived = has_arrived(&approach, share);
        if (ok && size > 0)
            refit(mixture, &(WeightedDraws){n, draws.eta, weights, size}, p,
                  size < EFFICIENT * (double)n);
    }
    free(log_weights);
    draws_free(&draws);
    return ok;
}

/* At the mixture's centre, with the old region's covariance plus that of half the move. */
static Gaussian span_move(const Mixture *from, const Mixture *to) {
    const size_t p = mixture_dimension(from);
    Gaussian span = gaussian_create(p), end = gaussian_create(p), within = gaussian_create(p);
    mixture_moments(from, &span);
    mixture_moments(to, &end);
    gaussian_whiten(&span, end.mean, within.mean);
    for (size_t j = 0; j < p; j++)
        add_scaled(within.cholesky + j * p, within.mean[j] / 4, within.mean, p);
    gaussian_move_within(&span, &within);
    gaussian_free(&within);
    gaussian_free(&end);
    return span;
}

static bool follow(const Target *target, Mixture *mixture, Error *error) {
    static const double FURTHER = 4;
    Mixture wider = mixture_clone(&target->region->mixture);
    for (size_t k = 0; k < wider.count; k++)
        gaussian_scale(&wider.components[k], FURTHER);
    Region beyond = region_around(target->run, &wider, target->key);
    mixture_free(mixture);
    *mixture = mixture_clone(&beyond.mixture);
    const bool ok = explore(
        &(Target){target->run, &beyond, target->power, key_child(target->key, MOST_STEPS + 1)},
        mixture, error);
    Gaussian span = span_move(&target->region->mixture, mixture);
    if (mixture->count == MOST_COMPONENTS)
        mixture_remove(mixture, 0);
    mixture_add(mixture, 0.75, &span);
    gaussian_free(&span);
    region_free(&beyond);
    return ok;
}

bool explore_region(const Target *target, Region *next, Error *error) {
    const Key key = key_child(target->key, MOST_STEPS + 2);
    Mixture mixture = mixture_clone(&target->region->mixture);
    bool ok = explore(target, &mixture, error);
    if (ok && region_is_left_by(target->region, &mixture, target->run, key))
        ok = follow(target, &mixture, error);
    if (ok && mixture.count)
        *next = region_around(target->run, &mixture, key);
    mixture_free(&mixture);
    return ok;
}

/* The least of the effective size and of the distinct draws among `wanted`, over its goal. */
static double progress_of(const Rows *sample, size_t wanted) {
    static const double DISTINCT_SHARE = 0.97;
    double *weights = NEW(double, sample->count);
    for (size_t i = 0; i < sample->count; i++)
        weights[i] = *rows_at(sample, i);
    normalise_weights(weights, sample->count, weights);
    double distinct = 0;
    for (size_t i = 0; i < sample->count; i++)
        distinct += fmin(weights[i] * (double)wanted, 1);
    const double size = effective_size(weights, sample->count);
    free(weights);
    return fmin(size, distinct / DISTINCT_SHARE) / (double)wanted;
}

static bool add_draws(const Target *target, const Mixture *mixture, size_t n, Rows *sample,
                      Error *error) {
    Draws draws = draws_create(n, sample->width - 1);
    double *log_weights = NEW(double, n);
    const bool ok = weigh(target, mixture, key_child(target->key, MOST_STEPS), sample->count,
                          &draws, log_weights, error);
    double *row = rows_add(sample, n);
    for (size_t i = 0; i < n; i++, row += sample->width) {
        row[0] = log_weights[i];
        copy_doubles(row + 1, draws.theta + i * draws.p, draws.p);
    }
    free(log_weights);
    draws_free(&draws);
    return ok;
}

bool explore_glance(const Target *target, const Mixture *mixture, Rows *sample, Error *error) {
    return add_draws(target, mixture, draws_a_step(sample->width - 1), sample, error);
}

bool explore_sample(const Target *target, const Mixture *mixture, size_t wanted, Rows *sample,
                    Error *error) {
    enum { MOST_TIMES = 40, MOST_ENTRIES = 1 << 23 };
    const size_t n = round_up(max_size(wanted / 4, 2048), 512);
    const size_t most =
        max_size(min_size(MOST_TIMES * wanted, MOST_ENTRIES / sample->width), 2 * wanted);
    sample->count = 0;
    while (sample->count < wanted || (sample->count < most && progress_of(sample, wanted) < 1))
        if (!add_draws(target, mixture, n, sample, error))
            return false;
    return true;
}

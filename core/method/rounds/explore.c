#include "method/rounds/explore.h"

#include "method/importance/posterior.h"
#include "support/matrix.h"
#include "support/memory.h"

enum { MOST_STEPS = 100, MOST_GROWN = 16, MOST_POLISHES = 2 };

/* A step draws up to this many for each effective draw that it needs. If even that would not do,
 * it draws the fewest, and goes only part of the way. */
enum { MOST_DRAWS_EACH = 64, FEWEST_DRAWS_EACH = 4 };

/* A mixture whose draws were this efficient needs only one more fit. */
static const double EFFICIENT = 0.15;

/* A forecast of the draws may leave a step this short of its size. One that goes this much of the
 * way counts as having arrived, since the mixture may never fit any better. */
static const double SLACK = 0.8, NEARLY = 0.6;

/* The children of a target's key. Each step has its own, after these. */
enum { KEY_SAMPLE, KEY_BEYOND, KEY_SURVEY, KEY_STEPS };

/* Enough effective draws for the covariances of a few components, and more for a posterior. */
static size_t size_needed(const Target *target) {
    const size_t p = target->run->model->space.count;
    return round_up((400 + 20 * p + p * p) * (target->power == 1 ? 3 : 1), SEQUENCES);
}

/* Adds rows of a log weight and then theta, or eta. */
typedef enum { KEEP_THETA, KEEP_ETA } Kept;
static bool add_draws(const Target *target, const Mixture *mixture, Key key, size_t n, Kept kept,
                      Rows *sample, Error *error) {
    Run *run = target->run;
    Draws draws = draws_create(n, sample->width - 1);
    double *heights = NEW(double, n);
    may_continue(run->limits.team.stop, error);
    const bool ok = cluster_agree(run->limits.team.cluster, error) &&
                    mixture_or_prior_draw(run, mixture, key, sample->count, &draws, error) &&
                    estimator_score(run->estimator, FOR_WEIGHTS, false, key, &draws, error);
    region_heights(target->region, draws.eta, n, heights);
    double *row = rows_add(sample, n);
    for (size_t i = 0; i < n; i++, row += sample->width) {
        row[0] = -INFINITY;
        if (!draws.outside[i] && heights[i] >= target->region->floor)
            row[0] = draws.log_prior[i] + target->power * draws.log_likelihood[i] -
                     draws.log_proposal[i];
        copy_doubles(row + 1, (kept == KEEP_ETA ? draws.eta : draws.theta) + i * draws.p, draws.p);
    }
    free(heights);
    draws_free(&draws);
    return ok;
}

/* The sample's weights, raised to a power. Returns their effective size. */
static double weigh(const Rows *sample, double power, double *weights) {
    for (size_t i = 0; i < sample->count; i++)
        weights[i] = power * *rows_at(sample, i);
    normalise_weights(weights, sample->count, weights);
    return effective_size(weights, sample->count);
}

static double size_of(const Rows *sample) {
    double *weights = NEW(double, sample->count);
    const double size = weigh(sample, 1, weights);
    free(weights);
    return size;
}

/* Raising the weights to a power below 1 aims between the mixture and the target. It favours the
 * modes that are already fitted well, so it is a last resort. Returns the greatest power that
 * leaves the effective size needed, or half of what there is, found by bisection on its log. */
static double temper(const Rows *sample, double needed, double *weights) {
    double low = -50, high = 0;
    needed = fmin(needed, weigh(sample, exp(low), weights) / 2);
    if (weigh(sample, 1, weights) >= needed)
        return 1;
    while (high - low > 0.1) {
        const double middle = (low + high) / 2;
        if (weigh(sample, exp(middle), weights) >= needed)
            low = middle;
        else
            high = middle;
    }
    weigh(sample, exp(low), weights);
    return exp(low);
}

static bool draw_enough(const Target *target, const Mixture *mixture, Key key, Rows *sample,
                        Error *error) {
    enum { LARGEST_PIECE = 16384 };
    const size_t needed = size_needed(target), most = MOST_DRAWS_EACH * needed;
    size_t wanted = FEWEST_DRAWS_EACH * needed;
    sample->count = 0;
    while (sample->count < wanted) {
        if (!add_draws(target, mixture, key, min_size(wanted - sample->count, LARGEST_PIECE),
                       KEEP_ETA, sample, error))
            return false;
        const double forecast = (double)(sample->count * needed) / fmax(size_of(sample), 1);
        if (forecast < 4 * (double)most)
            wanted = round_up(min_size((size_t)forecast, most), SEQUENCES);
    }
    return true;
}

/* Afresh, to draws that are resampled first, since most have next to no weight. */
static void fit_mixture(const Run *run, const Rows *sample, const double *weights, size_t count,
                        Key key, Mixture *mixture) {
    const size_t p = sample->width - 1;
    double *eta = NEW(double, count *(p + 1)), *even = eta + count * p;
    sample_resample(sample, weights, count, key, eta);
    fill_doubles(even, 1 / (double)count, count);
    const double size = 1 / (1 / effective_size(weights, sample->count) + 1 / (double)count);
    mixture_free(mixture);
    *mixture = mixture_around(eta, count, p);
    /* Components with fewer draws than entries cannot pay, and in many dimensions cost much to try.
     */
    const size_t most = min_size((size_t)(size / lambda_size(p)), MOST_GROWN);
    if (most > 2)
        mixture_grow(mixture, &(WeightedDraws){count, eta, even, size, run->model->isa}, most);
    /* Tails heavy enough to bound the weights, and light enough not to waste simulations. */
    mixture->degrees_of_freedom = min_size(6 + p, MOST_DEGREES_OF_FREEDOM);
    free(eta);
}

bool explore(const Target *target, Mixture *mixture, Error *error) {
    const size_t needed = size_needed(target);
    Rows sample = {.width = 1 + target->run->model->space.count};
    mixture_free(mixture);
    *mixture = mixture_clone(&target->region->mixture);
    size_t polishes = 0;
    bool ok = true;
    for (size_t step = 0; polishes < MOST_POLISHES && step < MOST_STEPS; step++) {
        const Key key = key_child(target->key, KEY_STEPS + step);
        ok = draw_enough(target, mixture, key, &sample, error);
        const double size = size_of(&sample);
        if (!ok || size == 0)
            break;
        double *weights = NEW(double, sample.count);
        const double power = temper(&sample, SLACK * (double)needed, weights);
        fit_mixture(target->run, &sample, weights, 3 * needed, key, mixture);
        free(weights);
        polishes += size > EFFICIENT * (double)sample.count ? MOST_POLISHES : power > NEARLY;
    }
    rows_free(&sample);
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
    const bool ok =
        explore(&(Target){target->run, &beyond, target->power, key_child(target->key, KEY_BEYOND)},
                mixture, error);
    Gaussian span = span_move(&target->region->mixture, mixture);
    mixture_add(mixture, 0.75, &span);
    gaussian_free(&span);
    region_free(&beyond);
    return ok;
}

bool explore_region(const Target *target, Region *next, Error *error) {
    const Key key = key_child(target->key, KEY_SURVEY);
    Mixture mixture = {0};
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

/* Hesterberg's defensive mixture: the region's own density covers whatever the fit has missed, and
 * bounds the weights there. */
static Mixture defended(const Mixture *mixture, const Region *region) {
    static const double DEFENCE = 0.2;
    Mixture both = mixture_clone(mixture);
    const Mixture *wide = &region->mixture;
    if (!wide->count || both.count + wide->count > MOST_COMPONENTS)
        return both;
    scale_by(both.weights, 1 - DEFENCE, both.count);
    for (size_t k = 0; k < wide->count; k++, both.count++) {
        both.weights[both.count] = DEFENCE * wide->weights[k];
        both.components[both.count] = gaussian_clone(&wide->components[k]);
    }
    return both;
}

bool explore_glance(const Target *target, const Mixture *mixture, Rows *sample, Error *error) {
    return add_draws(target, mixture, key_child(target->key, KEY_SAMPLE), size_needed(target),
                     KEEP_THETA, sample, error);
}

bool explore_sample(const Target *target, const Mixture *mixture, size_t wanted, Rows *sample,
                    Error *error) {
    enum { MOST_TIMES = 40, MOST_ENTRIES = 1 << 23 };
    const size_t n = round_up(max_size(wanted / 4, 2048), 512);
    const size_t most =
        max_size(min_size(MOST_TIMES * wanted, MOST_ENTRIES / sample->width), 2 * wanted);
    Mixture proposal = defended(mixture, target->region);
    bool ok = true;
    sample->count = 0;
    while (ok &&
           (sample->count < wanted || (sample->count < most && progress_of(sample, wanted) < 1)))
        ok = add_draws(target, &proposal, key_child(target->key, KEY_SAMPLE),
                       max_size(n, sample->count / 8 / 512 * 512), KEEP_THETA, sample, error);
    mixture_free(&proposal);
    return ok;
}

bool sample_has_weight(const Rows *sample) { return size_of(sample) > 0; }

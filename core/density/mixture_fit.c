/* Fitting a mixture to weighted draws. */
#include "density/expectation.h"
#include "support/matrix.h"
#include "support/memory.h"

/* EM slows to a crawl long before it converges, and a proposal need not be the best. The least gain
 * of a step is in nats for each parameter. */
enum { MOST_EM_STEPS = 20 };
static const double LEAST_EM_GAIN = 0.001;

/* Nats a draw that a larger mixture must gain, beyond Akaike's allowance for its noise. */
static const double LEAST_GROWTH_GAIN = 0.02;

/* Few draws fix a component that the rest hardly reach: it keeps the weight of about one. */
static double least_weight(const WeightedDraws *draws) {
    return 1 / (draws->effective_size + MOST_COMPONENTS);
}

static void centre_moments(Share *share, size_t p) {
    for (size_t j = 0; j < p; j++)
        add_scaled(share->second + j * p, -share->first[j], share->first, p);
}

/* Twice the KL divergence of a small change from the standard normal. */
static double size_of_change(const Gaussian *moments) {
    const size_t p = moments->p;
    double change = dot(moments->mean, moments->mean, p);
    for (size_t i = 0; i < p * p; i++)
        change += pow(moments->cholesky[i] - (i % (p + 1) == 0), 2) / 2;
    return change;
}

/* The share of a change that exceeds the noise (James and Stein). */
static double signal_in(const Gaussian *moments, double noise) {
    return fmax(1 - noise / size_of_change(moments), 0);
}

/* Makes only the part of the change that exceeds `noise`. */
static bool refit_beyond(Gaussian *q, const WeightedDraws *draws, double noise) {
    const Mixture alone = mixture_view(q);
    Expectation expectation = expectation_create(draws, q->p);
    expectation_run(&expectation, &alone, SUM_MOMENTS);
    centre_moments(expectation.shares, q->p);
    Gaussian moments = gaussian_view(expectation.shares->first, q->p);
    const double signal = signal_in(&moments, noise);
    const bool ok = gaussian_pool(q, &moments, signal * gaussian_trust(q, draws->effective_size));
    expectation_free(&expectation);
    return ok;
}

bool gaussian_refit(Gaussian *q, const WeightedDraws *draws) { return refit_beyond(q, draws, 0); }

bool gaussian_refit_sparingly(Gaussian *q, const WeightedDraws *draws) {
    return refit_beyond(q, draws, refit_noise(q->p, draws));
}

/* Moves q to `origin` pooled with its share of the draws. `whitener` inverts the origin's L. */
static void maximise(Gaussian *q, Share *share, const Gaussian *origin, const double *whitener,
                     bool sparing) {
    const size_t p = q->p;
    Gaussian moments = gaussian_create(p);
    double *mean = NEW(double, p + 2 * p * p);
    double *relative = mean + p;
    double *half = relative + p * p;
    gaussian_place(q, share->first, mean);
    gaussian_whiten(origin, mean, moments.mean);
    centre_moments(share, p);
    lower_product(whitener, q->cholesky, p, relative);
    lower_product(relative, share->second, p, half);
    matrix_transpose(half, p);
    lower_product(relative, half, p, moments.cholesky);
    gaussian_copy(q, origin);
    const double signal = sparing ? signal_in(&moments, lambda_size(p) / share->effective_size) : 1;
    gaussian_pool(q, &moments, signal * gaussian_trust(q, share->effective_size));
    gaussian_free(&moments);
    free(mean);
}

/* Each step shrinks towards where the components began, so none can collapse onto a draw. Returns
 * the mean log density. */
static double run_em(Mixture *mixture, const WeightedDraws *draws, Expectation *expectation) {
    const size_t p = mixture_dimension(mixture);
    Mixture first = mixture_clone(mixture);
    double *whiteners = NEW(double, mixture->count *p *p);
    for (size_t k = 0; k < mixture->count; k++)
        lower_invert(first.components[k].cholesky, p, whiteners + k * p * p);
    const double least_gain = LEAST_EM_GAIN * (double)p;
    double before = -INFINITY;
    double score = expectation_run(expectation, mixture, SUM_MOMENTS);
    for (size_t step = 0; step < MOST_EM_STEPS && score > before + least_gain; step++) {
        for (size_t k = 0; k < mixture->count; k++) {
            Share *share = &expectation->shares[k];
            maximise(&mixture->components[k], share, &first.components[k], whiteners + k * p * p,
                     mixture_is_wide(mixture));
            mixture->weights[k] = fmax(share->mass, least_weight(draws));
        }
        mixture_normalise(mixture);
        before = score;
        score = expectation_run(expectation, mixture, SUM_MOMENTS);
    }
    free(whiteners);
    mixture_free(&first);
    return score;
}

double mixture_score(const Mixture *mixture, const WeightedDraws *draws) {
    Expectation expectation = expectation_create(draws, mixture_dimension(mixture));
    const double score = expectation_run(&expectation, mixture, SUM_NOTHING);
    expectation_free(&expectation);
    return score;
}

bool mixture_refit(Mixture *mixture, const WeightedDraws *draws) {
    if (mixture->count == 1)
        return gaussian_refit(&mixture->components[0], draws);
    Mixture next = mixture_clone(mixture);
    Expectation expectation = expectation_create(draws, mixture_dimension(mixture));
    const bool ok = isfinite(run_em(&next, draws, &expectation));
    expectation_free(&expectation);
    if (ok)
        mixture_replace(mixture, &next);
    mixture_free(&next);
    return ok;
}

/* The unit vector in z along which a component's draws are least normal: that of their skewness
 * E[|z|^2 z], as in a funnel or a curve, or that in which E[|z|^2 z z'] falls furthest short of
 * the normal's p + 2, as between two lumps (Cardoso's fourth-order blind identification). */
static void find_split_direction(Share *shape, size_t p, double *direction) {
    double *values = NEW(double, p + p * p);
    double *vectors = values + p;
    copy_doubles(direction, shape->first, p);
    const double skewness = sqrt(dot(direction, direction, p));
    size_t flattest = 0;
    const bool solved = matrix_eigen(shape->second, p, values, vectors);
    for (size_t j = 1; j < p; j++)
        flattest = values[j] < values[flattest] ? j : flattest;
    /* Under normality the kurtosis has about twice the standard error of the skewness. */
    if (solved && (double)p + 2 - values[flattest] >= 2 * skewness)
        for (size_t j = 0; j < p; j++)
            direction[j] = vectors[j * p + flattest];
    else
        scale_by(direction, skewness > 0 ? 1 / skewness : 0, p);
    free(values);
}

/* The two halves of a normal have means of +-0.8 sd; together these keep its moments. */
void mixture_split(Mixture *mixture, size_t k, const double *direction) {
    static const double OFFSET = 0.8;
    const size_t p = mixture_dimension(mixture);
    const size_t added = mixture->count++;
    mixture->components[added] = gaussian_clone(&mixture->components[k]);
    mixture->weights[added] = mixture->weights[k] /= 2;
    for (int side = -1; side <= 1; side += 2) {
        Gaussian half = gaussian_create(p);
        add_scaled(half.mean, side * OFFSET, direction, p);
        for (size_t j = 0; j < p; j++)
            add_scaled(half.cholesky + j * p, -half.mean[j], half.mean, p);
        gaussian_move_within(&mixture->components[side < 0 ? k : added], &half);
        gaussian_free(&half);
    }
}

/* Splits, heaviest first, each component whose halves would have some draws for every parameter.
 * Returns whether there was one. */
static bool split_all(Mixture *mixture, Expectation *expectation, size_t most) {
    const size_t p = mixture_dimension(mixture);
    const size_t count = mixture->count;
    const double least_size = 2 * (10 + 5 * (double)p);
    double *direction = NEW(double, p);
    size_t *order = sorting_order(mixture->weights, count);
    expectation_run(expectation, mixture, SUM_SHAPE);
    for (size_t rank = count; rank-- > 0 && mixture->count < most;) {
        Share *shape = &expectation->shares[order[rank]];
        if (shape->effective_size < least_size)
            continue;
        find_split_direction(shape, p, direction);
        mixture_split(mixture, order[rank], direction);
    }
    free(order);
    free(direction);
    return mixture->count > count;
}

static double penalised(const Mixture *mixture, const WeightedDraws *draws, double score) {
    const double entries = (double)mixture->count * (1 + lambda_size(mixture_dimension(mixture)));
    return score - entries / draws->effective_size;
}

/* It looks one doubling past a failure: two halves of a ring gain little, and four much. */
bool mixture_grow(Mixture *mixture, const WeightedDraws *draws, size_t most) {
    enum { MOST_FAILURES = 2 };
    Mixture trial = mixture_clone(mixture);
    Expectation expectation = expectation_create(draws, mixture_dimension(mixture));
    double best = -INFINITY;
    size_t failures = 0;
    do {
        const double score = penalised(&trial, draws, run_em(&trial, draws, &expectation));
        if (score > best + LEAST_GROWTH_GAIN) {
            Mixture kept = mixture_clone(&trial);
            mixture_replace(mixture, &kept);
            best = score;
            failures = 0;
        } else {
            failures++;
        }
    } while (failures < MOST_FAILURES &&
             split_all(&trial, &expectation, min_size(most, MOST_COMPONENTS)));
    expectation_free(&expectation);
    mixture_free(&trial);
    return isfinite(best);
}

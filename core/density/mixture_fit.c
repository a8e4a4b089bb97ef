/* Fitting a mixture to weighted draws. */
#include "density/mixture.h"
#include "support/matrix.h"
#include "support/memory.h"

/* EM slows to a crawl long before it converges, and a proposal need not be the best. The least gain
 * of a step is in nats for each parameter. */
enum { MOST_EM_STEPS = 20 };
static const double LEAST_EM_GAIN = 0.001;

/* Nats a draw that a larger mixture must gain, beyond Akaike's allowance for its noise. */
static const double LEAST_GROWTH_GAIN = 0.02;

/* A draw with less of a component's responsibility than this is skipped, which saves most of the
 * work when the components are many. */
static const double LEAST_RESPONSIBILITY = 1e-3;

/* Few draws fix a component that the rest hardly reach: it keeps the weight of about one. */
static double least_weight(const WeightedDraws *draws) {
    return 1 / (draws->effective_size + MOST_COMPONENTS);
}

/* Work space for the E step. */
typedef struct {
    const WeightedDraws *draws;
    double *log_density, *shares;
} Expectation;

static Expectation expectation_create(const WeightedDraws *draws, size_t components) {
    return (Expectation){draws, NEW(double, draws->count), NEW(double, components * draws->count)};
}

static void expectation_free(Expectation *expectation) {
    free(expectation->log_density);
    free(expectation->shares);
}

/* Returns the draws' mean log density. */
static double expect(Expectation *expectation, const Mixture *mixture) {
    const WeightedDraws *draws = expectation->draws;
    Mixture gaussians = *mixture;
    gaussians.degrees_of_freedom = 0;
    mixture_responsibilities(&gaussians, draws->eta, draws->count, expectation->log_density,
                             expectation->shares);
    double mean = 0;
    for (size_t i = 0; i < draws->count; i++)
        if (draws->weights[i] > 0)
            mean += draws->weights[i] * expectation->log_density[i];
    return mean;
}

/* The draws as component k sees them. It uses up that component's shares. */
static WeightedDraws draws_of(const Expectation *expectation, size_t k, double *mass) {
    const WeightedDraws *draws = expectation->draws;
    double *weights = expectation->shares + k * draws->count;
    *mass = 0;
    for (size_t i = 0; i < draws->count; i++) {
        weights[i] = weights[i] > LEAST_RESPONSIBILITY ? weights[i] * draws->weights[i] : 0;
        *mass += weights[i];
    }
    for (size_t i = 0; *mass > 0 && i < draws->count; i++)
        weights[i] /= *mass;
    /* A few heavy draws may be all that a component has, however evenly they share it. */
    const double size = fmin(effective_size(weights, draws->count), *mass * (double)draws->count);
    return (WeightedDraws){draws->count, draws->eta, weights, size};
}

/* Each step shrinks towards where the components began, so none can collapse onto a draw. Returns
 * the mean log density. */
static double run_em(Mixture *mixture, const WeightedDraws *draws) {
    Mixture first = mixture_clone(mixture);
    Expectation expectation = expectation_create(draws, mixture->count);
    const double least_gain = LEAST_EM_GAIN * (double)mixture_dimension(mixture);
    double before = -INFINITY;
    double score = expect(&expectation, mixture);
    for (size_t step = 0; step < MOST_EM_STEPS && score > before + least_gain; step++) {
        for (size_t k = 0; k < mixture->count; k++) {
            const WeightedDraws own = draws_of(&expectation, k, &mixture->weights[k]);
            gaussian_copy(&mixture->components[k], &first.components[k]);
            gaussian_refit(&mixture->components[k], &own);
            mixture->weights[k] = fmax(mixture->weights[k], least_weight(draws));
        }
        mixture_normalise(mixture);
        before = score;
        score = expect(&expectation, mixture);
    }
    expectation_free(&expectation);
    mixture_free(&first);
    return score;
}

double mixture_score(const Mixture *mixture, const WeightedDraws *draws) {
    Expectation expectation = expectation_create(draws, mixture->count);
    const double score = expect(&expectation, mixture);
    expectation_free(&expectation);
    return score;
}

bool mixture_refit(Mixture *mixture, const WeightedDraws *draws) {
    if (mixture->count == 1)
        return gaussian_refit(&mixture->components[0], draws);
    Mixture next = mixture_clone(mixture);
    const bool ok = isfinite(run_em(&next, draws));
    if (ok)
        mixture_replace(mixture, &next);
    mixture_free(&next);
    return ok;
}

/* The unit vector in z along which a component's draws are least normal: that of their skewness
 * E[|z|^2 z], as in a funnel or a curve, or that in which E[|z|^2 z z'] falls furthest short of
 * the normal's p + 2, as between two lumps (Cardoso's fourth-order blind identification). */
static void find_split_direction(const Gaussian *q, const WeightedDraws *draws, double *direction) {
    const size_t p = q->p;
    double *z = NEW(double, 2 * p + 2 * p * p);
    double *values = z + p;
    double *kurtosis = values + p;
    double *vectors = kurtosis + p * p;
    fill_doubles(direction, 0, p);
    for (size_t i = 0; i < draws->count; i++) {
        if (draws->weights[i] == 0)
            continue;
        gaussian_whiten(q, draws->eta + i * p, z);
        const double weight = draws->weights[i] * dot(z, z, p);
        add_scaled(direction, weight, z, p);
        for (size_t j = 0; j < p; j++)
            add_scaled(kurtosis + j * p, weight * z[j], z, p);
    }
    const double skewness = sqrt(dot(direction, direction, p));
    size_t flattest = 0;
    const bool solved = matrix_eigen(kurtosis, p, values, vectors);
    for (size_t j = 1; j < p; j++)
        flattest = values[j] < values[flattest] ? j : flattest;
    /* Under normality the kurtosis has about twice the standard error of the skewness. */
    if (solved && (double)p + 2 - values[flattest] >= 2 * skewness)
        for (size_t j = 0; j < p; j++)
            direction[j] = vectors[j * p + flattest];
    else
        scale_by(direction, skewness > 0 ? 1 / skewness : 0, p);
    free(z);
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
static bool split_all(Mixture *mixture, const WeightedDraws *draws, size_t most) {
    const size_t p = mixture_dimension(mixture);
    const size_t count = mixture->count;
    const double least_size = 2 * (10 + 5 * (double)p);
    double *direction = NEW(double, p);
    size_t *order = sorting_order(mixture->weights, count);
    Expectation expectation = expectation_create(draws, count);
    expect(&expectation, mixture);
    for (size_t rank = count; rank-- > 0 && mixture->count < most;) {
        double mass = 0;
        const WeightedDraws own = draws_of(&expectation, order[rank], &mass);
        if (own.effective_size < least_size)
            continue;
        find_split_direction(&mixture->components[order[rank]], &own, direction);
        mixture_split(mixture, order[rank], direction);
    }
    expectation_free(&expectation);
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
    double best = -INFINITY;
    size_t failures = 0;
    do {
        const double score = penalised(&trial, draws, run_em(&trial, draws));
        if (score > best + LEAST_GROWTH_GAIN) {
            Mixture kept = mixture_clone(&trial);
            mixture_replace(mixture, &kept);
            best = score;
            failures = 0;
        } else {
            failures++;
        }
    } while (failures < MOST_FAILURES && split_all(&trial, draws, min_size(most, MOST_COMPONENTS)));
    mixture_free(&trial);
    return isfinite(best);
}

#include "method/importance/bounds.h"

#include "support/matrix.h"
#include "support/memory.h"

/* With less than this sd on the log scale, the bound is more than eight sds away on the natural
 * one. */
static const double LEAST_LOG_SD = 0.125;

/* The probe is at this share of the centre's distance from the bound. The other parameters follow
 * their regression on this one as far as it goes for this change in its log, which is between the
 * -1 of a linear dependence and the -1/2 of one on its square. */
static const double PROBE_SHARE = 0.1;
static const double FOLLOWED_CHANGE = -0.7;
enum { REPEATS = 4 }; /* of each estimate, against its noise */

/* A tail matters if a draw there would have this many times the centre's weight, and the density
 * there is this share of the centre's, which puts a few thousandths of the mass beyond. */
static const double HEAVY_WEIGHT = 4;
static const double LEAST_DENSITY = 1e-3;

/* The tail's component: its share of the centre's distance from the bound, its sd on the log scale,
 * and its weight. */
static const double TAIL_SHARE = 0.25, TAIL_SD = 1, TAIL_WEIGHT = 0.15;

bool bounds_is_near(const Model *model, const Gaussian *q, size_t j) {
    const Parameter *parameter = &model->space.parameters[j];
    const bool one_bound = isfinite(parameter->lower) != isfinite(parameter->upper);
    const double log_sd = gaussian_sd(q, j);
    return one_bound && !parameter->integer && log_sd > LEAST_LOG_SD && log_sd < TAIL_SD;
}

static void place_near_bound(const Gaussian *q, size_t j, double share, double *eta) {
    for (size_t k = 0; k < q->p; k++)
        eta[k] =
            q->mean[k] + (k == j ? log(share) : FOLLOWED_CHANGE * gaussian_regression(q, k, j));
}

/* In the tail, the others keep their covariance given eta_j, and no longer depend on it. */
static void add_tail(const Gaussian *q, size_t j, Mixture *proposal) {
    const size_t p = q->p;
    Gaussian tail = gaussian_clone(q);
    place_near_bound(q, j, TAIL_SHARE, tail.mean);
    for (size_t k = 0; k < p; k++)
        if (k != j)
            add_scaled(tail.cholesky + k * p, -gaussian_regression(q, k, j), q->cholesky + j * p,
                       p);
    scale_by(tail.cholesky + j * p, TAIL_SD / gaussian_sd(q, j), p);
    if (matrix_triangulate(tail.cholesky, p))
        mixture_add(proposal, TAIL_WEIGHT, &tail);
    gaussian_free(&tail);
}

/* Point 0 is the centre. */
static double mean_log_posterior(const Draws *draws, size_t point) {
    double sum = 0;
    for (size_t i = point * REPEATS; i < (point + 1) * REPEATS; i++)
        sum += draws_log_posterior(draws, i);
    return sum / REPEATS;
}

static bool is_missed(const Draws *draws, size_t point) {
    const double log_density = mean_log_posterior(draws, point) - mean_log_posterior(draws, 0);
    const double log_proposal = draws->log_proposal[point * REPEATS] - draws->log_proposal[0];
    return log_density > log(LEAST_DENSITY) && log_density - log_proposal > log(HEAVY_WEIGHT);
}

bool bounds_guard(Run *run, size_t most, Mixture *proposal, Error *error) {
    const Gaussian *q = proposal->components;
    size_t candidates[MAX_PARAMETERS];
    size_t count = 0;
    for (size_t j = 0; j < q->p; j++)
        if (bounds_is_near(run->model, q, j))
            candidates[count++] = j;
    if (count == 0)
        return true;
    Draws draws = draws_create((1 + count) * REPEATS, q->p);
    for (size_t i = 0; i < draws.count; i++) {
        if (i < REPEATS)
            copy_doubles(draws.eta + i * q->p, q->mean, q->p);
        else
            place_near_bound(q, candidates[i / REPEATS - 1], PROBE_SHARE, draws.eta + i * q->p);
    }
    mixture_log_density(proposal, draws.eta, draws.count, draws.log_proposal);
    const bool ok = draws_constrain(&draws, run->pool, error) &&
                    estimator_score(run->estimator, FOR_WEIGHTS, false, run_key(run, KEY_BOUNDS),
                                    &draws, error);
    for (size_t c = 0; ok && c < count && proposal->count < most; c++)
        if (is_missed(&draws, 1 + c))
            add_tail(q, candidates[c], proposal);
    draws_free(&draws);
    return ok;
}

/* Bringing a simulator from its prior to the neighbourhood of its posterior.
 *
 * Under the final kernel, nearly all draws from a prior have no likelihood to speak of. So the
 * kernel begins wide, as H + c C, where C is the covariance of the summaries in this step and c is
 * the least that leaves a fair share of the draws some weight. The Gaussian moves to their weighted
 * moments, C narrows with it, and so on until H alone will do or nothing more is gained. */
#include "fit/scatter.h"
#include "fit/state.h"
#include "support/matrix.h"
#include "support/memory.h"

enum { MOST_STEPS = 200, MOST_BARREN = 8 };
static const double KEPT_SHARE = 0.15;

/* With C = L L' and L^-1 H L^-T = V diag(floor) V', the kernel's exponent for any c is a sum over
 * the coordinates V' L^-1 (s - observed). */
typedef struct {
    size_t n, d;
    double *floor;
    double *squares; /* of those coordinates, [draw][summary] */
    double *weights;
} Trial;

static Trial trial_create(const Fit *fit, const Gaussian *cloud, const double *summaries,
                          size_t n) {
    const Kernel *kernel = &fit->estimator->likelihood.kernel;
    const size_t d = kernel->d;
    const Trial trial = {n, d, NEW(double, d), NEW(double, n *d), NEW(double, n)};
    double *a = NEW(double, 3 * d * d);
    double *b = a + d * d;
    double *vectors = b + d * d;
    root_invert(cloud->root, d, a);
    matrix_product(a, kernel->root, d, b);
    matrix_square(b, d, a);
    if (!fit->kernel_fixed || !matrix_eigen(a, d, trial.floor, vectors))
        matrix_identity(vectors, d);
    matrix_transpose(vectors, d);
    for (size_t i = 0; i < n; i++) {
        for (size_t k = 0; k < d; k++)
            a[k] = summaries[i * d + k] - kernel->centre[k];
        root_solve(cloud->root, d, a);
        for (size_t k = 0; k < d; k++) {
            const double coordinate = dot(vectors + k * d, a, d);
            trial.squares[i * d + k] = isfinite(coordinate) ? coordinate * coordinate : INFINITY;
        }
    }
    free(a);
    return trial;
}

static void log_kernels(const Trial *trial, double c) {
    double scales[MAX_SUMMARIES];
    for (size_t k = 0; k < trial->d; k++)
        scales[k] = -0.5 / fmax(trial->floor[k] + c, 1e-300);
    for (size_t i = 0; i < trial->n; i++)
        trial->weights[i] = fmax(dot(trial->squares + i * trial->d, scales, trial->d), -INFINITY);
}

static bool keeps_enough(const Trial *trial, double c, double wanted) {
    log_kernels(trial, c);
    normalise_weights(trial->weights, trial->n, trial->weights);
    return effective_size(trial->weights, trial->n) >= wanted;
}

static double choose_multiple(const Trial *trial, double least, double wanted) {
    if (keeps_enough(trial, least, wanted))
        return least;
    double low = log(fmax(least, 1e-3));
    double high = 25;
    while (high - low > 0.2)
        *(keeps_enough(trial, exp((low + high) / 2), wanted) ? &high : &low) = (low + high) / 2;
    return exp(high);
}

/* The mean squared distance from the data, weighted by the kernel and a power of the prior. */
static double mean_distance(const Trial *trial, double c, const double *log_prior, double power) {
    log_kernels(trial, c);
    if (power > 0)
        add_scaled(trial->weights, power, log_prior, trial->n);
    normalise_weights(trial->weights, trial->n, trial->weights);
    double sum = 0;
    for (size_t i = 0; i < trial->n; i++)
        for (size_t k = 0; trial->weights[i] > 0 && k < trial->d; k++)
            sum += trial->weights[i] * trial->squares[i * trial->d + k];
    return sum;
}

/* A prior that pulls away from the data would hold the fit back while the kernel is wide. It is
 * tempered until it leaves at least half of what the kernel gains. */
static double choose_power(const Trial *trial, double c, const double *log_prior) {
    const double goal =
        (mean_distance(trial, c, NULL, 0) + mean_distance(trial, INFINITY, NULL, 0)) / 2;
    double power = 1;
    while (power > 1e-12 && mean_distance(trial, c, log_prior, power) > goal)
        power /= 2;
    return power;
}

/* The weights are kernel times prior over proposal, with the largest twentieth made equal: a
 * Gaussian's thin tails would otherwise hand all the weight to one draw. */
static void weigh(const Trial *trial, const Draws *draws, double c, size_t live) {
    double *ordered = NEW(double, trial->n);
    const double power = c > 0 ? choose_power(trial, c, draws->log_prior) : 1;
    log_kernels(trial, c);
    for (size_t i = 0; i < trial->n; i++)
        ordered[i] = trial->weights[i] += power * draws->log_prior[i] - draws->log_proposal[i];
    const double cap = quantile_of(ordered, trial->n, 1 - 0.05 * (double)live / (double)trial->n);
    for (size_t i = 0; isfinite(cap) && i < trial->n; i++)
        trial->weights[i] = fmin(trial->weights[i], cap);
    normalise_weights(trial->weights, trial->n, trial->weights);
    free(ordered);
}

/* Returns how far the mean moved, squared, in the old standard deviations. A long move also
 * stretches the Gaussian along it, so that distant data are reached in few steps. */
static double move_gaussian(Gaussian *q, const Draws *draws, const double *weights, bool last) {
    const size_t p = q->p;
    Gaussian inner = gaussian_create(p);
    Gaussian next = gaussian_create(p);
    weighted_moments(draws->z, weights, draws->count, p, inner.mean, inner.root);
    const double moved = dot(inner.mean, inner.mean, p);
    for (size_t j = 0; j < p; j++) {
        add_scaled(inner.root + j * p, last ? 0 : inner.mean[j], inner.mean, p);
        inner.root[j * p + j] += 0.02;
    }
    if (matrix_cholesky(inner.root, p)) {
        gaussian_place(q, inner.mean, next.mean);
        matrix_product(q->root, inner.root, p, next.root);
        gaussian_copy(q, &next);
    }
    gaussian_free(&inner);
    gaussian_free(&next);
    return moved;
}

static void advance(Fit *fit, const Draws *draws, const Gaussian *cloud, const double *summaries,
                    size_t live) {
    Locating *state = &fit->locating;
    const double p = (double)fit->q.p;
    const Trial trial = trial_create(fit, cloud, summaries, draws->count);
    const double c =
        choose_multiple(&trial, fit->kernel_fixed ? 0 : 0.05, KEPT_SHARE * (double)live);
    weigh(&trial, draws, c, live);
    size_t best = 0;
    for (size_t i = 0; i < draws->count; i++)
        best = trial.weights[i] > trial.weights[best] ? i : best;
    copy_doubles(state->best, draws->eta + best * draws->p, draws->p);
    const double before = root_log_determinant(fit->q.root, fit->q.p);
    const double moved = move_gaussian(&fit->q, draws, trial.weights, c == 0);
    const double log_volume = root_log_determinant(fit->q.root, fit->q.p);
    const bool gained = state->steps++ == 0 || moved > 0.25 + 0.05 * p ||
                        log_volume < state->least_log_volume - 0.15 * sqrt(p);
    state->least_log_volume = gained ? fmin(log_volume, before) : state->least_log_volume;
    state->stalls = gained ? 0 : state->stalls + 1;
    copy_doubles(state->scatter_root, cloud->root, cloud->p * cloud->p);
    if (c == 0 || state->stalls >= 3 || state->steps >= MOST_STEPS) {
        fit->climbing.barren = 0;
        fit_move_anchor(fit);
        fit_enter(fit, fit->start == 0 ? PHASE_FREEZE : PHASE_SEARCH);
    }
    free(trial.floor);
    free(trial.squares);
    free(trial.weights);
}

/* Without noise, the kernel would narrow for ever. */
static bool has_noise(const Fit *fit, const Gaussian *cloud, Error *error) {
    bool resolved = fit->kernel_fixed;
    for (size_t k = 0; k < cloud->p; k++)
        resolved |= gaussian_sd(cloud, k) > fmax(1e-12 * fabs(cloud->mean[k]), 1e-50);
    return resolved || FAIL(error, STATUS_USAGE,
                            "the simulator has no noise of its own, so there is no scale for an "
                            "automatic kernel. Simulate the measurement error too, or give its "
                            "variance with --bandwidth H.");
}

/* The next step has twice the draws. A later start is narrow, and may have fallen where nothing
 * can be simulated. */
static void look_further(Fit *fit) {
    fit->climbing.barren++;
    if (fit->start > 0)
        scale_by(fit->q.root, 2, fit->q.p * fit->q.p);
}

bool locate_step(Fit *fit, Error *error) {
    const size_t d = model_summaries(fit->model);
    const size_t wanted = 128 * max_size(fit->q.p, 2) << (size_t)fit->climbing.barren;
    Draws draws;
    double *summaries = NEW(double, wanted *d);
    Gaussian cloud = gaussian_create(d);
    copy_doubles(cloud.root, fit->locating.scatter_root, d * d);
    bool ok = fit_draw(fit, wanted, DRAW_PLAIN, &draws, error);
    const Request request = draws_request(&draws, fit_key(fit, 1));
    ok = ok && estimate_summaries(fit->estimator, &request, fit->design.points, summaries, error);
    const size_t live = ok ? scatter_fit(summaries, wanted, &cloud) : 0;
    ok = ok && has_noise(fit, &cloud, error);
    if (ok && live >= 16 * max_size(fit->q.p, 2))
        advance(fit, &draws, &cloud, summaries, live);
    else if (ok && fit->climbing.barren < MOST_BARREN)
        look_further(fit);
    else if (ok)
        ok = FAIL(error, STATUS_FAILED,
                  "the likelihood is zero almost everywhere: the plugin rejected %zu of %zu "
                  "simulations, or their summaries were infinite. Narrow the priors to where it "
                  "works, or give a start with --at and --spread.",
                  wanted - live, wanted);
    gaussian_free(&cloud);
    free(summaries);
    draws_free(&draws);
    return ok;
}

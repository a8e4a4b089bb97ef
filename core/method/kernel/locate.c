/* Bringing a simulator from its prior to the neighbourhood of its posterior.
 *
 * Under the final kernel, nearly all draws from a prior have no likelihood to speak of. So the
 * kernel begins wide, as H + c C, where C is the covariance of the summaries in this step and c is
 * the least that leaves a fair share of the draws some weight. The Gaussian moves to their weighted
 * moments, C narrows with it, and so on until H alone will do or nothing more is gained. */
#include "method/kernel/locate.h"

#include "density/scatter.h"
#include "support/matrix.h"
#include "support/memory.h"

/* Each step can halve the sds, so 200 reach any posterior that a double can hold. */
enum { MOST_STEPS = 200, MOST_STALLS = 3 };
/* The draws double after each empty step, so one live simulation in 2,000 is still enough. */
enum { MOST_EMPTY_STEPS = 8 };
/* For each parameter: a step's draws, and the least of them that must have summaries. */
enum { DRAWS_EACH = 128, LEAST_LIVE_EACH = 16 };

/* The effective share of the draws that the kernel must leave, for their moments to be steady. */
static const double KEPT_SHARE = 0.15;
/* With no kernel to close in on, c stops at half of what an automatic kernel would use. */
static const double LEAST_MULTIPLE = 0.05;
/* The share of the largest weights that are made equal. */
static const double CAPPED_SHARE = 0.05;
/* Added to each whitened variance, so that no direction shrinks more than sevenfold in a step. */
static const double VARIANCE_FLOOR = 0.02;

Locator locator_create(const Model *model) {
    const size_t d = model_summaries(model);
    const Locator locator = {.best = NEW(double, model->space.count), .scatter = NEW(double, d *d)};
    matrix_identity(locator.scatter, d);
    return locator;
}

void locator_free(Locator *locator) {
    free(locator->best);
    free(locator->scatter);
}

void locator_visit(Locator *locator, const Model *model, Archive *archive) {
    const size_t d = model_summaries(model);
    archive_enter(archive, "locate");
    archive_count(archive, "steps", &locator->steps);
    archive_count(archive, "stalls", &locator->stalls);
    archive_count(archive, "empty steps", &locator->empty_steps);
    archive_number(archive, "least log volume", &locator->least_log_volume);
    archive_numbers(archive, "best", locator->best, model->space.count);
    archive_numbers(archive, "scatter", locator->scatter, d * d);
    archive_leave(archive);
    archive->damaged |= locator->empty_steps > MOST_EMPTY_STEPS;
}

void locator_restart(Locator *locator) {
    locator->steps = locator->stalls = locator->empty_steps = 0;
}

/* With C = L L' and L^-1 H L^-T = V diag(floor) V', the kernel's exponent for any c is a sum over
 * the coordinates V' L^-1 (s - observed). */
typedef struct {
    size_t n, d;
    double *floor;
    double *squares; /* of those coordinates, [draw][summary] */
    double *weights;
} Trial;

static Trial trial_create(const Kernel *kernel, bool kernel_fixed, const Gaussian *cloud,
                          const double *summaries, size_t n) {
    const size_t d = kernel->d;
    const Trial trial = {n, d, NEW(double, d), NEW(double, n *d), NEW(double, n)};
    double *a = NEW(double, 3 * d * d);
    double *b = a + d * d;
    double *vectors = b + d * d;
    lower_invert(cloud->cholesky, d, a);
    matrix_product(a, kernel->cholesky, d, b);
    matrix_square(b, d, a);
    if (!kernel_fixed || !matrix_eigen(a, d, trial.floor, vectors))
        matrix_identity(vectors, d);
    matrix_transpose(vectors, d);
    for (size_t i = 0; i < n; i++) {
        for (size_t k = 0; k < d; k++)
            a[k] = summaries[i * d + k] - kernel->centre[k];
        lower_solve(cloud->cholesky, d, a);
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

/* By bisection of log c, to a fifth. */
static double choose_multiple(const Trial *trial, double least, double wanted) {
    if (keeps_enough(trial, least, wanted))
        return least;
    double low = log(fmax(least, 1e-3));
    double high = 25;
    while (high - low > 0.2) {
        const double middle = (low + high) / 2;
        if (keeps_enough(trial, exp(middle), wanted))
            high = middle;
        else
            low = middle;
    }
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

/* The weights are kernel times prior over proposal, with the largest made equal: a
 * Gaussian's thin tails would otherwise hand all the weight to one draw. */
static void weigh(const Trial *trial, const Draws *draws, double c, size_t live) {
    double *ordered = NEW(double, trial->n);
    const double power = c > 0 ? choose_power(trial, c, draws->log_prior) : 1;
    log_kernels(trial, c);
    for (size_t i = 0; i < trial->n; i++)
        ordered[i] = trial->weights[i] += power * draws->log_prior[i] - draws->log_proposal[i];
    const double cap =
        quantile_of(ordered, trial->n, 1 - CAPPED_SHARE * (double)live / (double)trial->n);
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
    weighted_moments(draws->z, weights, draws->count, p, inner.mean, inner.cholesky);
    const double moved = dot(inner.mean, inner.mean, p);
    for (size_t j = 0; j < p; j++) {
        add_scaled(inner.cholesky + j * p, last ? 0 : inner.mean[j], inner.mean, p);
        inner.cholesky[j * p + j] += VARIANCE_FLOOR;
    }
    gaussian_move_within(q, &inner);
    gaussian_free(&inner);
    return moved;
}

/* One step's simulations. */
typedef struct {
    Draws draws;
    double *summaries;
    Gaussian cloud; /* fitted to them */
    size_t live;
} Batch;

/* Whether the mean moved, or the volume fell, by more than the noise of weighted moments. */
static bool has_gained(const Locator *locator, double moved, double log_volume, double p) {
    const bool has_moved = moved > 0.25 + 0.05 * p;
    const bool has_narrowed = log_volume < locator->least_log_volume - 0.15 * sqrt(p);
    return locator->steps == 0 || has_moved || has_narrowed;
}

/* Returns whether q has arrived. */
static bool advance(Locator *locator, const Kernel *kernel, bool kernel_fixed, const Batch *batch,
                    Gaussian *q) {
    const Draws *draws = &batch->draws;
    const Trial trial =
        trial_create(kernel, kernel_fixed, &batch->cloud, batch->summaries, draws->count);
    const double c = choose_multiple(&trial, kernel_fixed ? 0 : LEAST_MULTIPLE,
                                     KEPT_SHARE * (double)batch->live);
    weigh(&trial, draws, c, batch->live);
    size_t best = 0;
    for (size_t i = 0; i < draws->count; i++)
        best = trial.weights[i] > trial.weights[best] ? i : best;
    copy_doubles(locator->best, draws->eta + best * draws->p, draws->p);
    const double before = lower_log_determinant(q->cholesky, q->p);
    const double moved = move_gaussian(q, draws, trial.weights, c == 0);
    const double log_volume = lower_log_determinant(q->cholesky, q->p);
    if (has_gained(locator, moved, log_volume, (double)q->p)) {
        locator->least_log_volume = fmin(log_volume, before);
        locator->stalls = 0;
    } else {
        locator->stalls++;
    }
    locator->steps++;
    copy_doubles(locator->scatter, batch->cloud.cholesky, kernel->d * kernel->d);
    free(trial.floor);
    free(trial.squares);
    free(trial.weights);
    return c == 0 || locator->stalls >= MOST_STALLS || locator->steps >= MOST_STEPS;
}

/* Without noise beyond rounding, an automatic kernel would narrow for ever. */
static bool has_noise(const Gaussian *cloud, Error *error) {
    for (size_t k = 0; k < cloud->p; k++)
        if (gaussian_sd(cloud, k) > fmax(1e-12 * fabs(cloud->mean[k]), 1e-50))
            return true;
    return FAIL(error, STATUS_USAGE,
                "the simulator has no noise of its own, so there is no scale for an automatic "
                "kernel. Simulate the measurement error too, or give its variance with "
                "--bandwidth H.");
}

/* Free the batch's parts even after a failure. */
static bool simulate(const Locator *locator, Run *run, const Gaussian *q, Batch *batch,
                     Error *error) {
    const size_t d = model_summaries(run->model);
    const size_t count = DRAWS_EACH * max_size(q->p, 2) << locator->empty_steps;
    *batch = (Batch){.summaries = NEW(double, count *d), .cloud = gaussian_create(d)};
    copy_doubles(batch->cloud.cholesky, locator->scatter, d * d);
    if (!run_draw(run, q, count, DRAW_PLAIN, &batch->draws, error))
        return false;
    const Request request = draws_request(&batch->draws, run_key(run, KEY_ESTIMATE));
    if (!pool_summaries(run->pool, &request, run->estimator->points, batch->summaries, error))
        return false;
    batch->live = scatter_fit(batch->summaries, count, &batch->cloud);
    return true;
}

static bool look_further(Locator *locator, Locating how, const Batch *batch, Gaussian *q,
                         Error *error) {
    if (locator->empty_steps == MOST_EMPTY_STEPS)
        return FAIL(error, STATUS_FAILED,
                    "the likelihood is zero almost everywhere: the plugin rejected %zu of %zu "
                    "simulations, or their summaries were infinite. Narrow the priors to where it "
                    "works, or give a start with --at and --spread.",
                    batch->draws.count - batch->live, batch->draws.count);
    locator->empty_steps++;
    if (how.narrow_start)
        gaussian_scale(q, 2);
    return true;
}

bool locate_step(Locator *locator, Run *run, Locating how, Gaussian *q, bool *arrived,
                 Error *error) {
    Batch batch;
    bool ok = simulate(locator, run, q, &batch, error) &&
              (how.kernel_fixed || has_noise(&batch.cloud, error));
    *arrived = false;
    if (ok && batch.live >= LEAST_LIVE_EACH * max_size(q->p, 2))
        *arrived = advance(locator, &run->pool->likelihood.kernel, how.kernel_fixed, &batch, q);
    else if (ok)
        ok = look_further(locator, how, &batch, q, error);
    if (*arrived) {
        locator_restart(locator);
        run_move_anchor(run, q->mean);
    }
    gaussian_free(&batch.cloud);
    free(batch.summaries);
    draws_free(&batch.draws);
    return ok;
}

/* One number, --draws, sets every goal. None depends on what a plugin says of its speed. */
#include "method/precision.h"

#include "support/memory.h"

/* It leaves a margin over the least that a verdict trusts. */
enum { LEAST_EFFECTIVE_SIZE = 400 };

/* The correction does not need a precise Gaussian, so one is polished only so far. For each
 * effective draw that is asked for, it may have this many draws and entries of their gradients; or
 * if one integral has batched gradients, the mark of a quick plugin, this many samples. */
static const double POLISH_DRAWS = 0.25;
static const double POLISH_ENTRIES = 40;
static const double POLISH_SAMPLES = 4000;

/* Its reciprocal is the squared error of a mean, in posterior sds. */
static double size_asked(const Run *run) {
    return (double)max_size(settings_draws(&run->settings), LEAST_EFFECTIVE_SIZE);
}

static double goal_size(const Run *run, Effort sample) {
    (void)sample;
    return size_asked(run);
}

double precision_family_error(const Run *run) {
    return settings_correct(&run->settings) ? CONVERGED_ERROR : 1 / size_asked(run);
}

static bool is_quick(const Run *run) {
    return run->model->plugin->slots.flags & MLVB_BATCHED &&
           run->settings.gradient == GRADIENT_RP && !run->estimator->promises.many_terms;
}

/* The gradient of one integral has heavy tails, so a window understates its error by half. */
static double gaussian_error(const Run *run, Effort climb) {
    const double size = size_asked(run);
    if (climb.draws * lambda_size(run->model->space.count) >= POLISH_ENTRIES * size)
        return precision_family_error(run);
    if (is_quick(run) && climb.samples_each < POLISH_SAMPLES * size)
        return 0.5 / size;
    return climb.draws < POLISH_DRAWS * size ? 1 / size : precision_family_error(run);
}

/* By default that is 0.02 nats. */
static bool elbo_is_enough(const Run *run, double se, Effort own, Effort climb) {
    return se * se <= 0.8 / size_asked(run) ||
           own.samples_each > elbo_share(run) * (climb.samples_each - own.samples_each);
}

/* The tail may be the estimator's, which only more inner samples can mend. */
static bool retries_freely(const Run *run, Effort sample) {
    (void)sample;
    return !run->estimator->promises.noiseless;
}

const Precision stated_precision = {goal_size, gaussian_error, elbo_is_enough, retries_freely,
                                    .refits_sparingly = true};

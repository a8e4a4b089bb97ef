/* A checkpoint of format 1 resumes to the digits that its own release would have given. That
 * release was more precise where it reckoned that to be cheap. These numbers are frozen. */
#include "method/precision.h"

static bool is_cheap(const Run *run, Effort sample) {
    (void)run;
    return sample.seconds < 0.015;
}

static double goal_size(const Run *run, Effort sample) {
    if (run->settings.draws)
        return fmax((double)run->settings.draws, 400);
    if (is_cheap(run, sample))
        return 4000;
    return sample.seconds < 2 ? 2000 : 1000;
}

static double gaussian_error(const Run *run, Effort climb) {
    if (climb.seconds < 0.1 && climb.draws * lambda_size(run->model->space.count) < 8e4)
        return 0.03 * CONVERGED_ERROR;
    return (settings_correct(&run->settings) ? 1 : 0.2) * CONVERGED_ERROR;
}

static bool elbo_is_enough(const Run *run, double se, Effort own, Effort climb) {
    return se <= 0.02 || own.seconds > fmax(0.004, elbo_share(run) * (climb.seconds - own.seconds));
}

const Precision first_release_precision = {goal_size, gaussian_error, elbo_is_enough, is_cheap,
                                           .refits_sparingly = false};

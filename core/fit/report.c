/* From a fit to its result: the method's posterior, what sampling at that shows, and the verdict.
 */
#include "fit/fit.h"
#include "fit/verdict.h"
#include "method/kernel/widening.h"
#include "support/machine.h"
#include "support/matrix.h"
#include "support/memory.h"

/* Enough for the summaries' covariance, and for a histogram of each. */
enum { PREDICTIVE_DRAWS = 512, PREDICTIVE_DRAWS_EACH = 16 };

static bool simulate_predictive(Run *run, Result *result, Error *error) {
    const size_t d = model_summaries(run->model);
    const size_t count =
        min_size(result->draw_count, max_size(PREDICTIVE_DRAWS, PREDICTIVE_DRAWS_EACH * d));
    bool *outside = NEW(bool, count);
    draws_mark_outside(&run->model->space, result->draws, count, outside);
    const Request request = {count, result->draws, outside, .key = run_key(run, KEY_PREDICTIVE)};
    result->predictive = NEW(double, count *d);
    const bool ok = pool_summaries(run->pool, &request, POINTS_MC, result->predictive, error);
    for (size_t i = 0; ok && i < count; i++) {
        const double *row = result->predictive + i * d;
        if (!all_finite(row, d))
            continue;
        if (result->predictive_count < i)
            copy_doubles(result->predictive + result->predictive_count * d, row, d);
        result->predictive_count++;
    }
    free(outside);
    return ok;
}

/* A method that plans its simulations may have made the predictive ones itself. */
static bool examine(Run *run, bool with_latents, Result *result, Error *error) {
    const EstimatorType *type = run->estimator->type;
    const bool needs_predictive = model_is_simulator(run->model) && !result->predictive;
    if (!run_adapt(run, error) || (needs_predictive && !simulate_predictive(run, result, error)))
        return false;
    if (widening_is_measured(run, result) && !widening_measure(run, result, error))
        return false;
    return !type->examine ||
           type->examine(run->estimator, run_step_key(run), with_latents, result, error);
}

bool fit_result(Fit *fit, const char *stopped, bool with_latents, Result *result, Error *error) {
    Run *run = fit->run;
    *result = result_create(run->model, &run->asked, &run->settings);
    if (run->estimator->type->report)
        run->estimator->type->report(run->estimator, result);
    if (!fit->method->type->report(fit->method, stopped, result, error))
        return false;
    const Tally before = run->pool->tally;
    Error late = {0};
    if (!stopped && !examine(run, with_latents, result, &late)) {
        stopped = late.message;
        result->converged = false;
    }
    result->inner_samples = run->pool->tally.samples;
    result->failures = run->pool->tally.failures;
    run->pool->tally = before;
    if (late.status && late.status != STATUS_STOPPED)
        return FAIL(error, late.status, "%s", late.message);
    verdict_give(fit->method, stopped, result);
    result->seconds = machine_seconds() - run->born;
    return true;
}

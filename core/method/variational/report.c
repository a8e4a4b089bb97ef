/* What the variational method says of itself: its progress, its result and its doubts. */
#include <inttypes.h>
#include <stdio.h>

#include "method/variational/variational.h"
#include "result/modes.h"
#include "support/matrix.h"
#include "support/memory.h"

static double steps_left(const Variational *self) {
    const size_t iterations = self->base.run->settings.iterations;
    if (self->stage >= STAGE_EVALUATE)
        return 0;
    return iterations ? (double)(iterations - self->climb.steps)
                      : average_steps_left(&self->average, &self->climb);
}

static double samples_left(const Variational *self, double so_far) {
    const Run *run = self->base.run;
    const double each = run->estimator->type->cost(run->estimator, FOR_ASCENT);
    const double climbing = steps_left(self) * (double)self->climb.draws * each;
    const double evaluating = self->stage > STAGE_EVALUATE ? 0 : (so_far + climbing) / 4;
    const double correcting =
        settings_correct(&run->settings) ? correction_samples_left(&self->correction, run) : 0;
    return climbing + evaluating + correcting;
}

void variational_progress(const Method *method, Progress *progress) {
    const Variational *self = (const Variational *)method;
    const Rows *trace = &self->climb.trace;
    progress->stage = stage_names[self->stage];
    progress->iterations = trace->count;
    if (trace->count)
        progress->elbo = ((const TraceRow *)rows_at(trace, trace->count - 1))->elbo;
    if (self->stage > STAGE_FREEZE)
        progress->samples_left = samples_left(self, (double)progress->samples);
    if (self->correction.sample.count)
        snprintf(progress->detail, sizeof progress->detail, "effective size %.0f",
                 self->correction.effective_size);
}

static void report_family(const Variational *self, Result *result) {
    result->q = gaussian_clone(&self->climb.q);
    result->fit_error = isfinite(self->climb.error) ? self->climb.error : NAN;
    result->elbo = variational_elbo(self);
    if (self->family.mixed) {
        result->family = mixture_clone(&self->family.kept);
        mixture_moments(&result->family, &result->q);
    } else if (self->ends.count) {
        copy_doubles(result->q.mean, ends_best(&self->ends)->gaussian,
                     gaussian_doubles(result->q.p));
    } else if (self->stage == STAGE_AVERAGE) {
        average_so_far(&self->average, &result->q);
    }
    result->used.components = max_size(result->family.count, 1);
}

/* Until the first search has ended, the Gaussian is the prior, a guess, or on its way from them. */
static bool has_learned(const Variational *self) {
    const bool has_searched = self->stage != STAGE_SEARCH || self->tunings > 0;
    return self->ends.count || (self->climb.steps > 0 && has_searched);
}

static bool refuse_result(const Variational *self, const char *stopped, Error *error) {
    const Run *run = self->base.run;
    const double samples = samples_left(self, (double)run->pool->tally.samples);
    return FAIL(error, STATUS_STOPPED,
                "there is no result yet. The fit was cut short after %" PRIu64
                " samples, before it "
                "had come near the posterior: %s. A whole fit would take roughly %s more, or %.1g "
                "samples, and perhaps several times that. Allow more. After `mlvb fit --out`, "
                "--resume carries on.",
                run->pool->tally.samples, stopped,
                duration_text(run_forecast_seconds(run, samples)).text, samples);
}

bool variational_report(const Method *method, const char *stopped, Result *result, Error *error) {
    const Variational *self = (const Variational *)method;
    if (!has_learned(self))
        return refuse_result(self, stopped, error);
    const Rows *trace = &self->climb.trace;
    result->converged = !stopped && climb_converged(&self->climb);
    result->used.outer_samples = self->climb.draws;
    result->iterations = result->trace_count = trace->count;
    result->trace = (TraceRow *)clone_doubles(trace->values, trace->count * trace->width);
    bandwidth_report(&self->bandwidth, result);
    report_family(self, result);
    posterior_from_importance(method->run, &self->correction.sample, result);
    if (!result->corrected)
        posterior_from_gaussian(method->run, result);
    const Mixture family = result_family(result);
    result_find_modes(result, result->corrected ? &self->correction.proposal : &family);
    result->modes.scouts = self->explorer.scouts;
    return true;
}

static void judge_convergence(const FitSettings *settings, Result *result) {
    if (settings->iterations)
        result_symptom(result, SYMPTOM_GRAVE, "the fit had not converged",
                       "The fit had not converged after %zu steps. Raise --iterations or "
                       "--outer-samples, or leave the steps to the default method.",
                       settings->iterations);
    else
        result_symptom(result, SYMPTOM_GRAVE, "the fit did not converge",
                       "The fit did not converge: its steps stayed too noisy, or kept drifting. "
                       "Check that the data can inform every parameter, use firmer priors%s, or "
                       "give a start with --at.%s",
                       result->kernel_cholesky ? " or a wider kernel" : "",
                       settings->gradient == GRADIENT_RP
                           ? " If `mlvb check` passes the plugin's gradients, try --gradient sf."
                           : "");
}

static void judge_baseline(const Run *run, Result *result) {
    if (run->settings.method == METHOD_VBIL)
        result_warn(result, "VBIL is biased: its ELBO is too low, and its posterior may be "
                            "shifted. Use --method mlmc for an unbiased fit.");
    if (run->settings.method == METHOD_VBSL && settings_give_kernel(&run->asked))
        result_warn(result, "VBSL has no kernel, so the one given was not used. Leave it out.");
}

static void judge_elbo(const Variational *self, Result *result) {
    const FitSettings *settings = &self->base.run->settings;
    const bool dominated = self->family.mixed
                               ? elbo_is_dominated(&self->family.elbo)
                               : self->ends.count && ends_best(&self->ends)->dominated > 0;
    const char *advice = settings_correct(settings)
                             ? "The corrected posterior does not depend on it; compare "
                               "models by the log evidence."
                             : "Use the default method and preset, whose correction does not "
                               "depend on it.";
    if (self->ends.count && isnan(result->elbo.value))
        result_symptom(result, SYMPTOM_MILD, "there is no ELBO",
                       "There is no ELBO: the prior or the estimate of the likelihood was zero at "
                       "some draws from the Gaussian. %s",
                       advice);
    else if (dominated)
        result_symptom(
            result, SYMPTOM_MILD, "the ELBO is unreliable",
            "A few draws from the tails dominate the estimate of the ELBO, so it and its "
            "error are unreliable. %s",
            advice);
    else if (self->climb.patched > 0 && settings->method == METHOD_MLMC)
        result_symptom(result, SYMPTOM_MILD, "the ELBO is biased",
                       "The ELBO is biased: in %zu estimates a block of samples had no likelihood, "
                       "and the plain estimate stood in for the multilevel one. %s",
                       self->climb.patched, advice);
}

/* The ELBO is a lower bound on the log evidence, under the same kernel. */
static void judge_evidence(const Variational *self, Result *result) {
    /* In nats, beyond five standard errors, which heavy tails can understate. */
    static const double MARGIN = 0.1;
    const double excess = result->elbo.value - result->log_evidence.value;
    const double error = hypot(result->elbo.se, result->log_evidence.se);
    const bool comparable = result->working_scale == 1 && self->climb.patched == 0;
    if (comparable && excess > 5 * error + MARGIN)
        result_doubt(
            result,
            "The log evidence is %.2g below the ELBO, which is a lower bound on it. So the "
            "correction has missed part of the posterior, or the likelihood's estimate "
            "has a heavy tail. Try other seeds, and a better proposal.",
            excess);
}

static void judge_modes(const Variational *self, Result *result) {
    const size_t covered = max_size(result->modes.count, 1);
    if (self->family.single)
        ends_judge(&self->ends, result);
    else if (self->family.modes_seen > covered)
        result_doubt(result,
                     "The posterior has several modes: %zu were found, and this result covers %zu. "
                     "Leave out --components, or use priors or bounds that pick one mode.",
                     self->family.modes_seen, covered);
    else if (self->stage == STAGE_DONE && self->explorer.attempts)
        explore_judge(&self->explorer, result);
    if (covered > 1 && result->effects.names.count &&
        !self->base.run->estimator->promises.same_everywhere)
        result_warn(result,
                    "The effects were worked out with proposals for the heaviest mode, so "
                    "they may be off in the others. Pick one mode by priors to get its own.");
}

void variational_judge(const Method *method, Result *result) {
    const Variational *self = (const Variational *)method;
    const Run *run = method->run;
    const bool done = self->stage == STAGE_DONE;
    judge_modes(self, result);
    if (done && !climb_converged(&self->climb))
        judge_convergence(&run->settings, result);
    if (done && settings_correct(&run->settings)) {
        correction_judge(result);
        judge_evidence(self, result);
    }
    judge_baseline(run, result);
    bandwidth_judge(result);
    judge_elbo(self, result);
}

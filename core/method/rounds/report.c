/* From the rounds' state to a result, and the doubts about it. */
#include "method/importance/posterior.h"
#include "method/rounds/explore.h"
#include "method/rounds/misfit.h"
#include "method/rounds/state.h"
#include "result/modes.h"
#include "support/matrix.h"
#include "support/memory.h"

/* At this divergence from the true posterior, a mean may be half an sd off. */
static const double MOST_TRUSTED_ERROR = 0.125;
/* The least effective size that gives quantiles to about a tenth of an sd. */
static const double LEAST_TRUSTED_SIZE = 400;

static bool is_checked(const Rounds *self) { return self->parameter_checks.count > 0; }

/* The ELBO of the mixture, cut to where the learned posterior has a density. */
static Figure elbo_of(const Rows *sample) {
    Moments terms = {0};
    for (size_t i = 0; i < sample->count; i++)
        if (isfinite(*rows_at(sample, i)))
            moments_add(&terms, *rows_at(sample, i));
    const Figure mean = moments_figure(&terms);
    return (Figure){mean.value + log(terms.count / (double)sample->count), mean.se};
}

static void add_constant(const Rounds *self, Figure *figure) {
    figure->value += self->log_constant.value;
    figure->se = hypot(figure->se, self->log_constant.se);
    if (is_checked(self))
        figure->se = hypot(figure->se, self->checks.evidence_se);
}

/* The fresh simulations of the first data set, so that the result takes no more of its own. */
static void report_predictive(const Rounds *self, Result *result) {
    const Bank *bank = &self->bank;
    const size_t fresh = self->stage == ROUNDS_DONE ? bank->rows.count - self->learned_from : 0;
    result->predictive = NEW(double, fresh * bank->d);
    for (size_t i = bank->rows.count - fresh; i < bank->rows.count; i++)
        if (isfinite(*bank_values(bank, i, 0)))
            copy_doubles(result->predictive + result->predictive_count++ * bank->d,
                         bank_values(bank, i, 0), bank->d);
}

static void report_checks(const Rounds *self, Result *result) {
    const Rows *history = &self->history, *checks = &self->parameter_checks;
    Learning *learning = &result->learning;
    *learning = (Learning){
        history->count, (RoundRow *)clone_doubles(history->values, history->count * history->width),
        self->imported, self->checks, NULL};
    if (!is_checked(self))
        return;
    learning->parameters =
        (ParameterCheck *)clone_doubles(checks->values, checks->count * checks->width);
    result->fit_error = self->checks.error;
    for (size_t j = 0; j < checks->count; j++) {
        Marginal *marginal = &result->marginals[j];
        marginal->mcse = hypot(marginal->mcse, learning->parameters[j].error * marginal->sd);
    }
}

static void note_summaries(const Checks *checks, Result *result) {
    if (checks->constant > 0)
        text_list_add(&result->notes,
                      "Left out %.0f of the summaries, which do not vary near the posterior.",
                      checks->constant);
    if (checks->useless > 0)
        text_list_add(&result->notes,
                      "Left out %.0f of the summaries, which show no dependence on the parameters "
                      "near the posterior.",
                      checks->useless);
    if (checks->projected > 0)
        text_list_add(
            &result->notes,
            "The summaries were projected onto %.0f, by regressing the parameters on them. "
            "The posterior is that given those, so it may be wider than all the outputs "
            "would allow, and there is no log evidence.",
            checks->projected);
}

/* A mixture over eta itself, as other methods report. It is fitted to some of the draws. */
static Mixture family_of(const Result *result, Key key) {
    enum { MOST_FITTED = 1500, MOST_REPORTED = 8 };
    const size_t most = result->asked.components ? result->asked.components : MOST_REPORTED;
    const Space *space = &result->model->space;
    const size_t p = space->count, n = min_size(result->draw_count, MOST_FITTED + 8 * p * p);
    double *eta = NEW(double, n *(p + 1)), *weights = eta + n * p;
    Stream stream = stream_open(key, 0);
    for (size_t i = 0; i < n; i++)
        space_unconstrain_spread(space, result->draws + i * p, &stream, eta + i * p);
    fill_doubles(weights, 1 / (double)n, n);
    Mixture family = mixture_around(eta, n, p);
    mixture_grow(
        &family,
        &(WeightedDraws){n, eta, weights, fmin((double)n, result->ess) / 2, result->model->isa},
        most);
    free(eta);
    return family;
}

/* A sample that is too poor to be called corrected is still all that there is. */
static void report_posterior(const Rounds *self, Result *result) {
    const Run *run = self->base.run;
    posterior_from_importance(run, &self->sample, result);
    if (!result->corrected) {
        double *weights = sample_weights(&self->sample, NULL);
        result->draw_count = settings_draws(&run->settings);
        posterior_from_weights(run, &self->sample, weights, result);
        free(weights);
    }
    result->family = family_of(result, run_key(run, KEY_ESTIMATE));
    result->used.components = result->family.count;
    result->q = gaussian_create(self->bank.p);
    mixture_moments(&result->family, &result->q);
    if (result->corrected)
        result_find_modes(result, &result->family);
}

bool rounds_report(const Method *method, const char *stopped, Result *result, Error *error) {
    const Rounds *self = (const Rounds *)method;
    if (!sample_has_weight(&self->sample))
        return FAIL(error, STATUS_STOPPED,
                    "there is no result yet: %s after %zu simulations, and the first round learns "
                    "from %zu. Allow more, or plan for fewer with --simulations.",
                    stopped, self->bank.rows.count, self->bank.rows.count + self->queue.count);
    report_posterior(self, result);
    result->elbo = elbo_of(&self->sample);
    add_constant(self, &result->elbo);
    add_constant(self, &result->log_evidence);
    result->converged = !stopped;
    result->iterations = self->history.count;
    result->widening = 0;
    result->working_scale = 1;
    report_predictive(self, result);
    report_checks(self, result);
    if (is_checked(self))
        note_summaries(&self->checks, result);
    return true;
}

static const char *remedy(const Rounds *self) {
    return self->base.run->settings.simulations
               ? "Allow more --simulations; --simulations-from reuses those made so far."
               : "Use fewer, better summaries or firmer priors, or plan more --simulations.";
}

static void doubt_model(const Rounds *self, Result *result) {
    if (!self->out_of_reach && !(self->checks.misfit_p < MISFIT_LIMIT))
        return;
    Text named = {0};
    misfit_describe(result->model, &self->bank, self->learned_from, &named);
    result_doubt(
        result,
        "The observed summaries lie far from anything that the fitted model simulates%s%s. "
        "The model or its priors do not suit these data; change them before using this "
        "posterior.",
        named.length ? ": " : "", named.length ? named.data : "");
    text_free(&named);
}

/* Names the first parameter that fresh simulations contradict. */
static void doubt_density(const Rounds *self, Result *result) {
    for (size_t j = 0; j < self->bank.p; j++) {
        const ParameterCheck *check = &result->learning.parameters[j];
        if (!check_shows_shift(check) && !check_shows_misspread(check))
            continue;
        result_symptom(
            result, SYMPTOM_GRAVE, "the learned likelihood fails on fresh simulations",
            "The learned likelihood fails on fresh simulations: it shifts %s by %.2f "
            "posterior sds, and its errors are %.2f times what it claims. %s%s",
            result->model->space.parameters[j].name, check->shift.value, check->spread_ratio.value,
            remedy(self),
            self->imported ? " Check that the imported simulations are of this very model." : "");
        return;
    }
}

void rounds_judge(const Method *method, Result *result) {
    const Rounds *self = (const Rounds *)method;
    const Checks *checks = &self->checks;
    if (self->stage != ROUNDS_DONE)
        return;
    if (repeats_show_no_noise(&self->repeats)) {
        result_doubt(
            result,
            "The simulator ignores its seed: %zu simulations, made again under other seeds, gave "
            "exactly the same summaries, so this posterior may be far too narrow. If it sets a "
            "seed of its own, remove that and use the randomness that it is given. If it has no "
            "noise, add the data's measurement error.",
            (size_t)self->repeats.ties);
        return;
    }
    if (checks->accepted < (double)surrogate_least_count(self->bank.p)) {
        result_doubt(
            result,
            "Only %.0f of the last round's simulations were not rejected, too few to learn "
            "from, so this posterior ignores the data. Use priors under which the simulator "
            "succeeds more often, or allow more --simulations.",
            checks->accepted);
        return;
    }
    /* Until the rounds have arrived, the model may well produce the data somewhere else. */
    if (checks_show_drift(checks))
        result_doubt(result,
                     "The rounds have not reached the posterior: %.0f%% of it lies where few "
                     "simulations were made. %s If a summary has no noise, they never will: add "
                     "its measurement error.",
                     100 * checks->edge_share, remedy(self));
    doubt_model(self, result);
    if (!(checks->error <= MOST_TRUSTED_ERROR))
        result_symptom(
            result, SYMPTOM_GRAVE, "the learned likelihood is not stable",
            "The learned likelihood is not stable: the posterior's error is about %.2g, as "
            "a KL divergence, and above %g it is not trusted. %s",
            checks->error, MOST_TRUSTED_ERROR, remedy(self));
    doubt_density(self, result);
    if (!(result->ess >= LEAST_TRUSTED_SIZE))
        result_symptom(
            result, SYMPTOM_GRAVE, "the effective size is small",
            "The learned posterior is hard to draw from: the effective size is only %.0f. "
            "Reparameterise so that it is less curved, or use firmer priors.",
            result->ess);
}

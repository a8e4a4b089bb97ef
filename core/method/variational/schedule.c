/* The order of the stages. docs/architecture.md draws the graph.
 *
 * Each `enter_` function begins a stage. Each `step_` function takes one step of it, and from the
 * outcome chooses what comes next. */
#include <string.h>

#include "method/start.h"
#include "method/variational/variational.h"
#include "model/prior.h"
#include "support/matrix.h"

/* Searching and tuning take turns while the noise falls, or the average drifts. These many turns
 * are more than any sound fit was seen to need. */
enum { MOST_TUNINGS_TO_RAISE = 6, MOST_TUNINGS = 8 };

/* For a simulator that shows signs of several modes, where no scouts will look for them. */
enum { FURTHER_STARTS = 8 };

/* An average that has had the draws of so many first steps may be circling a ring or torn between
 * modes. The scouts then go out early, and it only goes on if they find nothing. */
enum { STEPS_BEFORE_SCOUTS = 200 };

static Run *run_of(const Variational *self) { return self->base.run; }

static void enter_search(Variational *self) {
    climb_reset_draws(&self->climb);
    search_begin(&self->search);
    self->stage = STAGE_SEARCH;
}

static void enter_average(Variational *self) {
    average_begin(&self->average, self->climb.q.p);
    self->stage = STAGE_AVERAGE;
}

static void enter_ascend(Variational *self) {
    self->optimiser->begin(&self->base);
    self->stage = STAGE_ASCEND;
}

static void enter_evaluate(Variational *self) {
    elbo_begin(&self->elbo, run_of(self));
    self->stage = STAGE_EVALUATE;
}

static void enter_correct(Variational *self) {
    const Mixture family = variational_family(self);
    correction_begin(&self->correction, run_of(self), &family,
                     bandwidth_narrowing(&self->bandwidth));
    self->stage = STAGE_CORRECT;
}

static void enter_mix(Variational *self) {
    mix_begin(&self->mix, run_of(self));
    self->stage = STAGE_MIX;
}

static bool has_kernel(const Variational *self) {
    const Run *run = run_of(self);
    return model_is_simulator(run->model) && run->settings.method != METHOD_VBSL;
}

static bool explores(const Variational *self) {
    return !self->family.single && !(run_of(self)->model->made.promises & MLVB_PROMISE_ONE_MODE);
}

/* Another optimiser runs as published, so it locates only to find a kernel. */
static bool must_locate(const Variational *self) {
    return has_kernel(self) && (!self->bandwidth.fixed || !self->optimiser);
}

static void enter_start(Variational *self, size_t index) {
    Run *run = run_of(self);
    Start start = {index, .wide = must_locate(self)};
    /* A guess knows nothing of the kernel, and the paper's steps widen a Gaussian very slowly. */
    if (self->optimiser && self->bandwidth.fixed)
        start.least_sd = fmin(sqrt(run->settings.bandwidth), 1);
    start_place(run, start, &self->climb.q);
    climb_begin(&self->climb, index);
    locator_restart(&self->locator);
    self->tunings = 0;
    if (must_locate(self))
        self->stage = STAGE_LOCATE;
    else if (self->optimiser)
        self->stage = STAGE_TUNE;
    else
        enter_search(self);
}

void variational_begin(Variational *self) { enter_start(self, 0); }

static bool step_locate(Variational *self, Error *error) {
    const bool first = self->climb.start == 0;
    const Locating how = {.kernel_fixed = self->bandwidth.fixed, .narrow_start = !first};
    bool arrived = false;
    if (!locate_step(&self->locator, run_of(self), how, &self->climb.q, &arrived, error))
        return false;
    if (arrived && first)
        self->stage = STAGE_FREEZE;
    else if (arrived)
        enter_search(self);
    return true;
}

static bool may_add_starts(const Variational *self) {
    const Run *run = run_of(self);
    return !explores(self) && !run->asked.starts && !run->asked.iterations && !self->optimiser &&
           prior_can_draw(&run->model->space, "", &(Error){0});
}

static bool step_freeze(Variational *self, Error *error) {
    Freezing outcome = FREEZE_DONE;
    if (!freeze_step(&self->bandwidth, &self->locator, run_of(self), &self->climb.q, &outcome,
                     error))
        return false;
    if (outcome == FREEZE_BETWEEN_MODES && may_add_starts(self))
        self->starts = FURTHER_STARTS;
    self->stage = outcome == FREEZE_LOCATE_AGAIN ? STAGE_LOCATE : STAGE_TUNE;
    return true;
}

static void after_tuning(Variational *self, Tuning outcome) {
    const bool has_searched = self->climb.steps > 0;
    self->tunings++;
    if (self->optimiser) {
        enter_ascend(self);
    } else if (outcome == TUNING_HOPELESS && has_searched && !run_of(self)->settings.iterations) {
        climb_finish(&self->climb, INFINITY);
        enter_evaluate(self);
    } else if (!has_searched ||
               (outcome == TUNING_RAISED && self->tunings < MOST_TUNINGS_TO_RAISE)) {
        enter_search(self);
    } else {
        enter_average(self);
    }
}

/* A search that stalled in noise may still be far out. */
static bool step_tune(Variational *self, Error *error) {
    const bool provisional = !self->optimiser && self->climb.steps > 0;
    Tuning outcome = TUNING_CONTINUES;
    if (!run_tune(run_of(self), FOR_ASCENT, &self->climb.q, provisional, &outcome, error))
        return false;
    if (outcome != TUNING_CONTINUES)
        after_tuning(self, outcome);
    return true;
}

static void after_family(Variational *self) {
    bandwidth_finish(&self->bandwidth, run_of(self));
    self->stage = settings_correct(&run_of(self)->settings) ? STAGE_RETUNE : STAGE_DONE;
}

/* The trial now holds every place that was found. Most often that is the best start's alone. */
static void after_places(Variational *self) {
    Approximation *family = &self->family;
    const size_t wanted = run_of(self)->settings.components;
    if (wanted > family->trial.count)
        family_resize_trial(family, wanted);
    const bool unchanged =
        family->trial.count == 1 && memcmp(family->trial.components[0].mean, self->climb.q.mean,
                                           self->climb.q.p * sizeof(double)) == 0;
    const bool interrupted = self->ends.count == 0;
    if (unchanged && interrupted) {
        self->stage = STAGE_AVERAGE;
    } else if (unchanged) {
        after_family(self);
    } else {
        if (interrupted)
            ends_add(&self->ends, &self->climb, &(const Elbo){0});
        enter_mix(self);
    }
}

static Locator *scouts_locator(Variational *self) {
    return has_kernel(self) ? &self->locator : NULL;
}

static void enter_explore(Variational *self) {
    Run *run = run_of(self);
    double seconds = run_effort(run, &(const Spent){0}).seconds;
    if (settings_correct(&run->settings))
        seconds += 1e-9 * run->pool->sample_cost * correction_samples_left(&self->correction, run);
    explore_begin(&self->explorer, run, scouts_locator(self), seconds);
    self->stage = STAGE_EXPLORE;
}

/* Scouts judge a place by the search's estimates, which may be lower than the ELBO's. */
static void list_places(Variational *self, const End *best) {
    Mixture *places = &self->family.trial;
    const double level = self->ends.count == 1 ? fmin(best->elbo, self->search.best) : best->elbo;
    mixture_free(places);
    explorer_add_place(&self->explorer, places, &self->climb.q, level);
    for (size_t i = 0; i < self->ends.count; i++) {
        End *end = ends_at(&self->ends, i);
        const Gaussian q = gaussian_view(end->gaussian, self->climb.q.p);
        if (end != best)
            explorer_add_place(&self->explorer, places, &q, end->elbo);
    }
}

static void after_all_starts(Variational *self) {
    Climb *climb = &self->climb;
    const End *best = ends_best(&self->ends);
    copy_doubles(climb->q.mean, best->gaussian, gaussian_doubles(climb->q.p));
    climb->error = best->error;
    if (self->ends.count > 1)
        run_move_anchor(run_of(self), climb->q.mean);
    if (self->family.single) {
        after_family(self);
        return;
    }
    list_places(self, best);
    if (explores(self) && !self->explorer.attempts)
        enter_explore(self);
    else
        after_places(self);
}

static bool should_explore_early(const Variational *self) {
    const Run *run = run_of(self);
    const double patience = (double)(STEPS_BEFORE_SCOUTS * climb_first_draws(run));
    return self->stage == STAGE_AVERAGE && self->starts == 1 && explores(self) &&
           !self->explorer.attempts && run_effort(run, &self->climb.began).draws > patience;
}

static void explore_early(Variational *self) {
    mixture_free(&self->family.trial);
    explorer_add_place(&self->explorer, &self->family.trial, &self->climb.q, self->search.best);
    enter_explore(self);
}

static bool take_climbing_step(Variational *self, Climbing *outcome, Error *error) {
    if (self->stage == STAGE_SEARCH)
        return search_step(&self->search, &self->climb, outcome, error);
    if (self->stage == STAGE_AVERAGE)
        return average_step(&self->average, &self->climb, outcome, error);
    return self->optimiser->step(&self->base, outcome, error);
}

static bool step_climb(Variational *self, Error *error) {
    Climbing outcome = CLIMB_CONTINUES;
    if (!take_climbing_step(self, &outcome, error))
        return false;
    if (outcome == CLIMB_NEARBY)
        self->stage = STAGE_TUNE;
    else if (outcome == CLIMB_DRIFTED && self->tunings < MOST_TUNINGS)
        enter_search(self);
    else if (outcome == CLIMB_ENDED)
        enter_evaluate(self);
    else if (should_explore_early(self))
        explore_early(self);
    return true;
}

static bool step_explore(Variational *self, Error *error) {
    bool done = false;
    if (!explore_step(&self->explorer, run_of(self), scouts_locator(self), &self->family.trial,
                      &done, error))
        return false;
    if (done) {
        run_move_anchor(run_of(self), self->climb.q.mean);
        after_places(self);
    }
    return true;
}

static bool step_mix(Variational *self, Error *error) {
    Approximation *family = &self->family;
    const size_t wanted = run_of(self)->settings.components;
    bool done = false;
    if (!mix_step(&self->mix, &self->climb, &family->trial, &done, error))
        return false;
    if (done && wanted && wanted != family->trial.count) {
        family_resize_trial(family, wanted);
        enter_mix(self);
    } else if (done) {
        run_move_anchor(run_of(self), mixture_heaviest(&family->trial)->mean);
        enter_evaluate(self);
    }
    return true;
}

/* The heaviest component stands for the family where one Gaussian is needed, as in tuning. */
static void accept_trial(Variational *self) {
    family_accept(&self->family, &self->elbo);
    gaussian_copy(&self->climb.q, mixture_heaviest(&self->family.kept));
    self->climb.error = mix_error(&self->mix);
}

/* The places that were found are kept in any case. The correction's components must pay. */
static void after_trial(Variational *self) {
    Run *run = run_of(self);
    const bool no_noisier =
        mix_error(&self->mix) <= fmax(climb_tolerance(&self->climb), self->climb.error);
    const bool pays = no_noisier && family_gains(&self->elbo, variational_elbo(self));
    if (!self->family.has_grown || pays)
        accept_trial(self);
    run_move_anchor(run, self->climb.q.mean);
    if (!self->family.has_grown) {
        after_family(self);
        return;
    }
    bandwidth_finish(&self->bandwidth, run);
    if (pays)
        correction_offer(&self->correction, run, &self->family.kept);
    self->stage = STAGE_CORRECT;
}

static void after_start(Variational *self) {
    ends_add(&self->ends, &self->climb, &self->elbo);
    if (self->ends.count < self->starts)
        enter_start(self, self->ends.count);
    else
        after_all_starts(self);
}

static bool step_evaluate(Variational *self, Error *error) {
    const bool of_trial = self->ends.count == self->starts;
    bool done = false;
    if (!elbo_step(&self->elbo, &self->climb, of_trial ? &self->family.trial : NULL, &done, error))
        return false;
    if (done && of_trial)
        after_trial(self);
    else if (done)
        after_start(self);
    return true;
}

static bool step_retune(Variational *self, Error *error) {
    Tuning outcome = TUNING_CONTINUES;
    if (!run_tune(run_of(self), FOR_WEIGHTS, &self->climb.q, false, &outcome, error))
        return false;
    if (outcome != TUNING_CONTINUES)
        enter_correct(self);
    return true;
}

/* The components that the correction has found by splitting are tried as the family, once. */
static void try_growth(Variational *self) {
    Approximation *family = &self->family;
    const Mixture *proposal = &self->correction.proposal;
    if (family->has_grown || proposal->count <= variational_family(self).count)
        return;
    Mixture trial = mixture_clone(proposal);
    trial.degrees_of_freedom = 0;
    mixture_replace(&family->trial, &trial);
    family->has_grown = true;
    bandwidth_work_again(&self->bandwidth, run_of(self));
    enter_mix(self);
}

static bool step_correct(Variational *self, Error *error) {
    Run *run = run_of(self);
    const Correcting how = {climb_converged(&self->climb),
                            family_most_components(&self->family, &run->settings)};
    Corrected outcome = CORRECTION_CONTINUES;
    if (!correction_step(&self->correction, run, how, &outcome, error))
        return false;
    if (outcome == CORRECTION_SETTLED) {
        try_growth(self);
    } else if (outcome == CORRECTION_DONE) {
        if (self->correction.proposal.count > 1)
            run_move_anchor(run, self->climb.q.mean);
        self->stage = STAGE_DONE;
    }
    return true;
}

bool variational_step(Method *method, Error *error) {
    static bool (*const steps[])(Variational *, Error *) = {
        [STAGE_LOCATE] = step_locate,     [STAGE_FREEZE] = step_freeze,
        [STAGE_SEARCH] = step_climb,      [STAGE_TUNE] = step_tune,
        [STAGE_AVERAGE] = step_climb,     [STAGE_ASCEND] = step_climb,
        [STAGE_EVALUATE] = step_evaluate, [STAGE_RETUNE] = step_retune,
        [STAGE_EXPLORE] = step_explore,   [STAGE_MIX] = step_mix,
        [STAGE_CORRECT] = step_correct};
    Variational *self = (Variational *)method;
    return steps[self->stage](self, error);
}

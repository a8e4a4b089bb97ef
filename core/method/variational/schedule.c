/* The order of the stages. docs/architecture.md draws the graph.
 *
 * Each `enter_` function begins a stage. Each `step_` function takes one step of it, and from the
 * outcome chooses what comes next. */
#include "method/start.h"
#include "method/variational/variational.h"
#include "model/prior.h"
#include "support/matrix.h"

/* Searching and tuning take turns while the noise falls, or the average drifts. These many turns
 * are more than any sound fit was seen to need. */
enum { MOST_TUNINGS_TO_RAISE = 6, MOST_TUNINGS = 8 };

/* For a simulator that shows signs of several modes. */
enum { FURTHER_STARTS = 8 };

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
    correction_begin(&self->correction, run_of(self), &self->climb.q,
                     bandwidth_narrowing(&self->bandwidth));
    self->stage = STAGE_CORRECT;
}

/* Another optimiser runs as published, so it locates only to find a kernel. */
static bool must_locate(const Variational *self) {
    const Run *run = run_of(self);
    const bool has_kernel = model_is_simulator(run->model) && run->settings.method != METHOD_VBSL;
    return has_kernel && (!self->bandwidth.fixed || !self->optimiser);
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
    return !run->asked.starts && !run->asked.iterations && !self->optimiser &&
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
    return true;
}

static void after_all_starts(Variational *self) {
    Run *run = run_of(self);
    Climb *climb = &self->climb;
    const End *best = ends_best(&self->ends);
    copy_doubles(climb->q.mean, best->gaussian, gaussian_doubles(climb->q.p));
    climb->error = best->error;
    if (self->ends.count > 1)
        run_move_anchor(run, climb->q.mean);
    bandwidth_finish(&self->bandwidth, run);
    self->stage = settings_correct(&run->settings) ? STAGE_RETUNE : STAGE_DONE;
}

static bool step_evaluate(Variational *self, Error *error) {
    bool done = false;
    if (!elbo_step(&self->elbo, &self->climb, &done, error))
        return false;
    if (!done)
        return true;
    ends_add(&self->ends, &self->climb, &self->elbo);
    if (self->ends.count < self->starts)
        enter_start(self, self->ends.count);
    else
        after_all_starts(self);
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

static bool step_correct(Variational *self, Error *error) {
    bool done = false;
    if (!correction_step(&self->correction, run_of(self), climb_converged(&self->climb), &done,
                         error))
        return false;
    if (done)
        self->stage = STAGE_DONE;
    return true;
}

bool variational_step(Method *method, Error *error) {
    static bool (*const steps[])(Variational *, Error *) = {
        [STAGE_LOCATE] = step_locate,     [STAGE_FREEZE] = step_freeze,
        [STAGE_SEARCH] = step_climb,      [STAGE_TUNE] = step_tune,
        [STAGE_AVERAGE] = step_climb,     [STAGE_ASCEND] = step_climb,
        [STAGE_EVALUATE] = step_evaluate, [STAGE_RETUNE] = step_retune,
        [STAGE_CORRECT] = step_correct};
    Variational *self = (Variational *)method;
    return steps[self->stage](self, error);
}

/* begin -> simulate -> learn -+-> test -> check -+-> done
 *             ^               |                  |
 *             +-- scouting ---+---- unstable ----+
 */
#include "estimate/bulk.h"
#include "estimate/learned/bank_table.h"
#include "method/importance/posterior.h"
#include "method/rounds/explore.h"
#include "method/rounds/misfit.h"
#include "method/rounds/state.h"
#include "model/prior.h"
#include "support/matrix.h"
#include "support/memory.h"

/* A round simulates from the prior times this power of the last round's likelihood, which is 1.4
 * times as wide as the posterior where the prior is flat. */
static const double TEMPERING = 0.5;

/* Networks that a conclusion averages, and their effort beside a contestant's. */
enum { MEMBERS = 4 };
static const double MEMBER_EFFORT = 5;

/* Without --simulations, the bank is held to this many numbers: 400 MB. */
enum { MOST_BANK_ENTRIES = 50000000 };

/* Thetas at which every data set is simulated, to find those that are alike. */
enum { PROBES = 16 };
/* Equally weighted draws for the checks, and the least effective size of a conclusion. */
enum { CHECKED_DRAWS = 2048, LEAST_EFFECTIVE_SIZE = 4000 };

/* A round's randomness does not depend on the step, so it can learn again after a restore. */
typedef enum {
    USE_THETA,
    USE_SIMULATE,
    USE_LEARN,
    USE_EXPLORE,
    USE_CONCLUDE,
    USE_TEST,
    USE_CHECK
} Use;

static Key key_for(const Rounds *self, Use use) {
    return key_child(key_child(key_from_seed(self->base.run->settings.seed), self->round), use);
}

static size_t probing_cost(const Bank *bank) { return bank->sets > 1 ? PROBES * bank->sets : 0; }

Budget rounds_budget(const Rounds *self) {
    const Bank *bank = &self->bank;
    const size_t asked = self->base.run->settings.simulations;
    const size_t calls = (asked ? asked : MOST_SIMULATIONS) - probing_cost(bank);
    size_t rows = calls / bank->kinds + (bank->sets > 1 ? PROBES : 0);
    if (!asked)
        rows = min_size(rows, MOST_BANK_ENTRIES / bank->rows.width);
    return (Budget){bank->p, self->imported, self->imported + rows, asked > 0};
}

static void replace_rows(Rows *to, Rows *from) {
    rows_free(to);
    *to = *from;
    *from = (Rows){.width = to->width};
}

/* A prior that cannot be drawn from is stood in for by a mixture, fitted while the likelihood is
 * still flat. */
static bool first_region(Rounds *self, Region *region, Error *error) {
    Run *run = self->base.run;
    const Space *space = &run->model->space;
    if (prior_can_draw(space, "", &(Error){0}))
        return true;
    Gaussian guess = gaussian_create(space->count);
    const WorkingScale scale = working_scale(space);
    for (size_t j = 0; j < space->count; j++) {
        const Parameter *parameter = &space->parameters[j];
        double *sd = &guess.cholesky[j * space->count + j];
        if (scale.natural[j]) {
            guess.mean[j] = parameter->lower / 2 + parameter->upper / 2;
            *sd = (parameter->upper - parameter->lower) / 2;
        } else {
            space_guess(space, j, &guess.mean[j], sd);
        }
    }
    Region everywhere = {mixture_of(&guess), .floor = -INFINITY};
    everywhere.mixture.degrees_of_freedom = 3;
    gaussian_free(&guess);
    Mixture mixture = {0};
    const bool ok =
        explore(&(Target){run, &everywhere, 0, key_for(self, USE_CONCLUDE)}, &mixture, error);
    region_free(&everywhere);
    if (ok)
        *region = region_around(run, &mixture, key_for(self, USE_CHECK));
    mixture_free(&mixture);
    return ok;
}

/* Sorts the data sets into kinds, and takes in the user's bank. */
static bool open_bank(Rounds *self, const Region *region, Bank *bank, uint64_t *imported,
                      Error *error) {
    Run *run = self->base.run;
    Rows probes = {.width = bank->p};
    const bool ok =
        bank->sets == 1 ||
        (region_draw(region, run, PROBES, key_for(self, USE_TEST), &probes, error) &&
         bank_sort_kinds(bank, run->pool,
                         &(Request){PROBES, probes.values, .key = key_for(self, USE_SIMULATE)},
                         error));
    rows_free(&probes);
    const size_t probed = bank->rows.count;
    const Table *table = run->settings.imported;
    if (!ok || (table && !bank_import(bank, run->model, table, error)))
        return false;
    *imported = bank->rows.count - probed;
    return true;
}

static bool step_begin(Rounds *self, Error *error) {
    Run *run = self->base.run;
    Rounds next = {self->base, .bank = bank_create(run->model), .queue.width = self->bank.p};
    bool ok = first_region(self, &next.region, error) &&
              open_bank(self, &next.region, &next.bank, &next.imported, error);
    const Budget budget = rounds_budget(&next);
    const size_t goal = plan_first_goal(&budget);
    const size_t size = max_size(plan_first_round(&budget, goal).size, next.bank.rows.count + 1);
    /* A few simulations from a wider prior would be lost among many imported ones, and the density
     * between them would be a guess. The rounds then start where the bank is, and move out. */
    Region held = {0};
    if (ok && next.imported > 2 * (size - next.imported))
        held = region_of_bank(run, &next.bank, key_for(self, USE_CHECK));
    if (!region_is_prior(&held)) {
        region_free(&next.region);
        next.region = held;
    }
    ok = ok && region_draw(&next.region, run, size - next.bank.rows.count, key_for(self, USE_THETA),
                           &next.queue, error);
    if (!ok) {
        bank_free(&next.bank);
        region_free(&next.region);
        rows_free(&next.queue);
        return false;
    }
    bank_free(&self->bank);
    self->bank = next.bank;
    self->region = next.region;
    self->imported = next.imported;
    self->goal = goal;
    replace_rows(&self->queue, &next.queue);
    repeats_plan(&self->repeats, run->model, &self->queue);
    self->stage = ROUNDS_SIMULATE;
    return true;
}

/* A bulk simulator's calls are costly to start, so it gets whole ones, and soon many together. */
static size_t batch_size(const Run *run, size_t simulated) {
    if (!model_is_bulk(run->model))
        return plan_batch(simulated);
    return min_size(round_up(simulated + 1, run->model->bulk.batch_size),
                    pool_bulk_request(run->pool));
}

static bool step_simulate(Rounds *self, Error *error) {
    Run *run = self->base.run;
    const size_t size = self->bank.rows.count;
    const size_t wanted =
        self->repeats.calls_left ? self->repeats.size : batch_size(run, size - self->imported);
    const size_t count = min_size(wanted, self->queue.count);
    const Request request = {count, rows_at(&self->queue, self->queue.count - count),
                             .key = key_child(key_for(self, USE_SIMULATE), size)};
    const bool known =
        !count || bank_recall(&self->bank, run->pool, run->limits.recalled, &request);
    if (!known && !bank_simulate(&self->bank, run->pool, &request, error))
        return false;
    self->queue.count -= count;
    repeats_record(&self->repeats, &self->bank);
    if (!self->queue.count)
        self->stage = self->stage == ROUNDS_TEST ? ROUNDS_CHECK : ROUNDS_LEARN;
    return true;
}

/* More simulations deserve more training, though not in proportion. */
static Syllabus syllabus_for(const Rounds *self, size_t count) {
    const double scale = fmax(pow((double)count / 8000, 0.75), 1);
    return (Syllabus){{&self->base.run->limits.team, key_for(self, USE_LEARN), self->round, scale},
                      self->concludes ? MEMBERS : 0,
                      MEMBER_EFFORT * scale};
}

static bool learn(Rounds *self, size_t size, size_t *count, Error *error) {
    Run *run = self->base.run;
    size_t *rows = region_rows(&self->region, &run->model->space, &self->bank, size, count);
    const Syllabus syllabus = syllabus_for(self, *count);
    const bool ok = learned_fit(learned_of(run->estimator), &self->bank, rows, *count, &syllabus,
                                self->holders, error);
    free(rows);
    return ok;
}

static void record_round(Rounds *self, size_t trained_on) {
    const Learned *learned = learned_of(self->base.run->estimator);
    const Conditional *conditional = learned->surrogates[0].summaries.conditional;
    const Form form = conditional ? conditional->members[0].form : (Form){0};
    *(RoundRow *)rows_add(&self->history, 1) =
        (RoundRow){(double)self->bank.rows.count,
                   (double)trained_on,
                   conditional ? (double)conditional->layout.features : 0,
                   form.depth,
                   form.components,
                   form.dependence,
                   learned->surrogates[0].summaries.quasi != NULL,
                   NAN};
}

static void keep_posterior(Rounds *self, Rows *sample) {
    replace_rows(&self->sample, sample);
    self->log_constant = learned_log_constant(learned_of(self->base.run->estimator));
    self->parameter_checks.count = 0;
}

/* The next round, planned but not yet begun. */
typedef struct {
    Region region;
    Rows queue;
    bool concludes;
} NextRound;

/* Several data sets narrow the posterior, but not the range over which one's summaries change. */
static bool plan_next(Rounds *self, size_t goal, NextRound *next, Error *error) {
    Run *run = self->base.run;
    const Target target = {run, &self->region, TEMPERING / (double)self->bank.sets,
                           key_for(self, USE_EXPLORE)};
    *next = (NextRound){.queue.width = self->bank.p};
    if (!explore_region(&target, &next->region, error))
        return false;
    const size_t size = self->bank.rows.count;
    size_t inside = 0;
    free(region_rows(&next->region, &run->model->space, &self->bank, size, &inside));
    /* Refitting a mixture to the same target moves it by less than this. */
    const double noise = 0.4 + 0.05 * (double)self->bank.p;
    const bool moving = region_change(&next->region, &self->region) > noise;
    const Budget budget = rounds_budget(self);
    const RoundPlan plan = plan_round(&budget, goal, size, inside, moving);
    next->concludes = plan.concludes;
    return region_draw(&next->region, run, plan.size - size, key_child(key_for(self, USE_THETA), 1),
                       &next->queue, error);
}

static void next_round_free(NextRound *next) {
    region_free(&next->region);
    rows_free(&next->queue);
}

static void begin_round(Rounds *self, NextRound *next) {
    Learned *learned = learned_of(self->base.run->estimator);
    for (size_t kind = 0; kind < self->bank.kinds; kind++)
        self->holders[kind] = learned->holders[kind];
    learned_forget(learned);
    region_free(&self->region);
    self->region = next->region;
    next->region = (Region){0};
    replace_rows(&self->queue, &next->queue);
    repeats_plan(&self->repeats, self->base.run->model, &self->queue);
    self->concludes = next->concludes;
    self->round++;
    self->stage = ROUNDS_SIMULATE;
}

/* Scouting leaves a rough posterior, in case the fit is cut short. */
static bool scout(Rounds *self, size_t trained_on, Error *error) {
    NextRound next;
    Rows sample = {.width = self->sample.width};
    const Target target = {self->base.run, &self->region, 1, key_for(self, USE_CONCLUDE)};
    const bool ok = plan_next(self, self->goal, &next, error) &&
                    explore_glance(&target, &next.region.mixture, &sample, error);
    if (ok) {
        record_round(self, trained_on);
        if (!self->parameter_checks.count)
            keep_posterior(self, &sample);
        begin_round(self, &next);
    }
    next_round_free(&next);
    rows_free(&sample);
    return ok;
}

static Rows resample(const Rows *sample, size_t count, Key key) {
    Rows draws = {.width = sample->width - 1};
    double *weights = sample_weights(sample, NULL);
    sample_resample(sample, weights, count, key, rows_add(&draws, count));
    free(weights);
    return draws;
}

static bool has_weight(const Rows *sample, Error *error) {
    return sample_has_weight(sample) ||
           FAIL(
               error, STATUS_FAILED,
               "the learned likelihood is zero wherever the prior is not. Check the simulator with "
               "`mlvb check`, and that the priors suit the data.");
}

static bool conclude(Rounds *self, size_t trained_on, Error *error) {
    Run *run = self->base.run;
    const Target target = {run, &self->region, 1, key_for(self, USE_CONCLUDE)};
    const size_t wanted = max_size(settings_draws(&run->settings), LEAST_EFFECTIVE_SIZE);
    Mixture mixture = {0};
    Rows sample = {.width = self->sample.width};
    const bool ok = explore(&target, &mixture, error) &&
                    explore_sample(&target, &mixture, wanted, &sample, error) &&
                    has_weight(&sample, error);
    if (ok) {
        const Budget budget = rounds_budget(self);
        const size_t tests =
            min_size(plan_tests(&budget, self->goal), budget.most - self->bank.rows.count);
        Rows queue = resample(&sample, tests, key_for(self, USE_TEST));
        record_round(self, trained_on);
        replace_rows(&self->queue, &queue);
        keep_posterior(self, &sample);
        self->learned_from = self->bank.rows.count;
        self->stage = ROUNDS_TEST;
    }
    mixture_free(&mixture);
    rows_free(&sample);
    return ok;
}

static bool step_learn(Rounds *self, Error *error) {
    size_t trained_on = 0;
    if (!learn(self, self->bank.rows.count, &trained_on, error))
        return false;
    return self->concludes ? conclude(self, trained_on, error) : scout(self, trained_on, error);
}

static bool is_out_of_reach(const Rounds *self) {
    const Model *model = self->base.run->model;
    size_t count = 0;
    size_t *rows =
        region_rows(&self->region, &model->space, &self->bank, self->bank.rows.count, &count);
    const bool found = misfit_out_of_reach(model, &self->bank, rows, count);
    free(rows);
    return found;
}

static bool step_check(Rounds *self, Error *error) {
    const Learned *learned = learned_of(self->base.run->estimator);
    size_t unused = 0;
    if (!learned->kinds && !learn(self, self->learned_from, &unused, error))
        return false;
    Rows draws = resample(&self->sample, CHECKED_DRAWS, key_for(self, USE_CHECK));
    Rows parameters = ROWS_OF(ParameterCheck);
    Checks checks;
    checks_make(&(Inquiry){learned, &self->region, &self->bank, self->learned_from, &draws},
                &checks, (ParameterCheck *)rows_add(&parameters, self->bank.p));
    const bool out_of_reach = is_out_of_reach(self);
    const Budget budget = rounds_budget(self);
    /* More simulations cannot mend a model that does not fit, unless the rounds are still on their
     * way to the data; nor one without noise. */
    const bool adrift = checks_show_drift(&checks);
    const bool hopeless = repeats_show_no_noise(&self->repeats) ||
                          (!adrift && (out_of_reach || checks.misfit_p < MISFIT_LIMIT));
    const double excess = fmax(checks.error / checks_tolerance(self->bank.p), adrift ? 2 : 0);
    const size_t goal = hopeless ? 0 : plan_next_goal(&budget, self->bank.rows.count, excess);
    NextRound next = {0};
    const bool ok = !goal || plan_next(self, goal, &next, error);
    if (ok) {
        self->checks = checks;
        self->out_of_reach = out_of_reach;
        replace_rows(&self->parameter_checks, &parameters);
        ((RoundRow *)rows_at(&self->history, self->history.count - 1))->error = checks.error;
        self->stage = ROUNDS_DONE;
    }
    if (ok && goal) {
        self->goal = goal;
        begin_round(self, &next);
    }
    next_round_free(&next);
    rows_free(&parameters);
    rows_free(&draws);
    return ok;
}

bool rounds_step(Method *method, Error *error) {
    static bool (*const steps[])(Rounds *, Error *) = {[ROUNDS_BEGIN] = step_begin,
                                                       [ROUNDS_SIMULATE] = step_simulate,
                                                       [ROUNDS_LEARN] = step_learn,
                                                       [ROUNDS_TEST] = step_simulate,
                                                       [ROUNDS_CHECK] = step_check};
    Rounds *self = (Rounds *)method;
    return steps[self->stage](self, error);
}

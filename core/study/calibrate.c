#include "study/calibrate.h"

#include <inttypes.h>
#include <string.h>

#include "fit/fit.h"
#include "model/generate.h"
#include "model/prior.h"
#include "study/shared_bank.h"
#include "support/machine.h"
#include "support/matrix.h"
#include "support/memory.h"

typedef struct {
    Text csv;
    double log_prior; /* at the truth, under the original model */
} DataSet;

typedef struct {
    const Study *study;
    Calibration *calibration;
    const Model *original; /* NULL once all the data sets have been made */
    ModelOptions pinned;   /* default priors may follow the data, so each is spelt out */
    DataSet *sets;
    size_t done;
    SharedBank shared;
} Work;

static double log_prior_at(const Space *space, const double *theta) {
    double eta[MAX_PARAMETERS];
    return space_unconstrain(space, theta, eta) ? prior_log_density(space, eta, theta) : NAN;
}

static void leave_out(Repeat *repeat, Fate fate, const char *reason) {
    repeat->fate = fate;
    repeat->reason = copy_string(reason);
}

static void make_data(const Model *original, Repeat *repeat, DataSet *set) {
    Stream stream = generate_parameter_stream(repeat->seed);
    Error error = {0};
    prior_draw(&original->space, &stream, repeat->truth);
    if (generate_csv(original, repeat->truth, repeat->seed, &set->csv, &error))
        set->log_prior = log_prior_at(&original->space, repeat->truth);
    else
        leave_out(repeat, FATE_NOT_GENERATED, error.message);
}

static bool check_parameters(const Space *space, const TextList *names, uint64_t seed,
                             Error *error) {
    size_t j = 0;
    while (j < min_size(space->count, names->count) &&
           strcmp(space->parameters[j].name, names->items[j]) == 0)
        j++;
    return j == max_size(space->count, names->count) ||
           FAIL(error, STATUS_USAGE,
                "the data from `mlvb simulate --seed %" PRIu64
                "` change the model's parameters: number "
                "%zu was '%s', and is now '%s'. Calibration needs the same ones throughout. Use "
                "--set to fix whatever the plugin chooses from the data.",
                seed, j + 1, j < names->count ? names->items[j] : "",
                j < space->count ? space->parameters[j].name : "");
}

/* Bounds and a joint prior belong to the plugin, so they cannot be pinned, only checked. */
static bool check_prior(const Space *space, const Repeat *repeat, double expected, Error *error) {
    const double found = log_prior_at(space, repeat->truth);
    return found == expected || fabs(found - expected) < 1e-9 * (1 + fabs(expected)) ||
           FAIL(error, STATUS_USAGE,
                "the data from `mlvb simulate --seed %" PRIu64
                "` change the plugin's bounds or its joint "
                "prior. Calibration needs one prior throughout. Give every parameter a --prior "
                "that lies within the bounds for any data.",
                repeat->seed);
}

static void rank_truth(const Result *result, Repeat *repeat) {
    const size_t p = result->model->space.count;
    Stream stream = stream_open(key_from_seed(repeat->seed), 2);
    for (size_t j = 0; j < p; j++) {
        double rank = 0;
        double ties = 0; /* of an integer; the truth takes a random place among them */
        for (size_t i = 0; i < RANK_DRAWS; i++) {
            rank += result->draws[i * p + j] < repeat->truth[j];
            ties += result->draws[i * p + j] == repeat->truth[j];
        }
        repeat->places[j] = (rank + (ties + 1) * stream_uniform(&stream)) / (RANK_DRAWS + 1);
    }
}

/* Settings that the model cannot take end the study. A fit that fails is only left out. */
static bool fit_and_rank(const Work *work, const Model *model, Repeat *repeat, Error *error) {
    FitSettings settings = work->calibration->settings;
    settings.seed = repeat->seed;
    FitSettings completed = settings;
    if (!settings_complete(&completed, model, error))
        return false;
    repeat->shared_bank = shared_bank_lend(&work->shared, model, &settings);
    const uint64_t budget = work->study->max_samples;
    const FitLimits limits = {
        {&single_process, 1, work->study->team.stop}, budget, budget > 0, NULL};
    Result result;
    Error failure = {0};
    const bool fitted = fit_run(model, &settings, &limits, &result, &failure);
    if ((fitted && result.trusted) || may_continue(work->study->team.stop, error)) {
        repeat->inner_samples = result.inner_samples;
        if (fitted && result.draw_count >= RANK_DRAWS)
            rank_truth(&result, repeat);
        if (fitted && result.trusted)
            repeat->fate = FATE_RANKED;
        else if (fitted)
            leave_out(repeat, FATE_DOUBTFUL, result.warnings.items[0]);
        else if (failure.status == STATUS_STOPPED)
            leave_out(repeat, FATE_DOUBTFUL, failure.message);
        else
            leave_out(repeat, FATE_NOT_FITTED, failure.message);
    }
    result_free(&result);
    return !error->status;
}

static bool fit_data(const Work *work, Repeat *repeat, const DataSet *set, Error *error) {
    const Calibration *calibration = work->calibration;
    Model model = {0};
    TextList notes = {0};
    Error refusal = {0};
    Table *table =
        table_parse(set->csv.data, set->csv.length, "the generated data",
                    &(const TableOptions){',', '.', .keep_totals = true}, &notes, &refusal);
    const bool started =
        table && model_start(&model, calibration->plugin, &work->pinned, table, &refusal);
    /* A prior pinned to a parameter that has gone is refused only after the plugin has started. */
    bool ok =
        !model.started || check_parameters(&model.space, &calibration->names, repeat->seed, error);
    if (ok && !started)
        leave_out(repeat, FATE_NOT_FITTED, refusal.message);
    else
        ok = ok && check_prior(&model.space, repeat, set->log_prior, error) &&
             fit_and_rank(work, &model, repeat, error);
    model_free(&model);
    text_list_free(&notes);
    return ok;
}

static bool run_repeat(void *context, size_t i, size_t thread, Error *error) {
    (void)thread;
    Work *work = context;
    const Study *study = work->study;
    Repeat *repeat = &work->calibration->repeats[i];
    if (work->original)
        make_data(work->original, repeat, &work->sets[i]);
    if (repeat->fate != FATE_NOT_GENERATED && !fit_data(work, repeat, &work->sets[i], error))
        return false;
    text_free(&work->sets[i].csv);
#pragma omp critical(calibration_progress)
    if (study->progress)
        study->progress(study->context, ++work->done, study->repeats);
    return true;
}

static void lay_out(const Space *space, Work *work) {
    Calibration *calibration = work->calibration;
    const size_t p = space->count;
    for (const Parameter *parameter = space->parameters; parameter < space->parameters + p;
         parameter++) {
        const char *prior = parameter->prior_text;
        text_list_add(&calibration->names, "%s", parameter->name);
        text_list_add(&calibration->priors, "%s", prior ? prior : "");
        if (prior)
            text_list_add(&work->pinned.priors, "%s=%s", parameter->name, prior);
    }
    const Key root = key_from_seed(calibration->settings.seed);
    calibration->count = work->study->repeats;
    calibration->repeats = NEW(Repeat, calibration->count);
    for (size_t i = 0; i < calibration->count; i++) {
        double *values = NEW(double, 2 * p);
        fill_doubles(values, NAN, 2 * p);
        /* 48 bits never collide in practice, and survive a spreadsheet. */
        calibration->repeats[i] =
            (Repeat){.seed = key_child(root, i) >> 16U, .truth = values, .places = values + p};
    }
}

static void run_repeats(Model *model, Work *work, Error *ended) {
    const size_t count = work->study->repeats;
    if (model->plugin->slots.flags & MLVB_SERIAL) {
        for (size_t i = 0; i < count && may_continue(work->study->team.stop, ended); i++)
            make_data(model, &work->calibration->repeats[i], &work->sets[i]);
        model_free(model);
        work->original = NULL;
    }
    team_run(&work->study->team, &(const Job){.tasks = count, .run = run_repeat, .context = work},
             ended);
    for (size_t i = 0; i < count; i++)
        text_free(&work->sets[i].csv);
}

bool calibrate(Model *model, const Study *study, Calibration *calibration, Error *error) {
    const double began = machine_seconds();
    *calibration = (Calibration){.plugin = model->plugin, .settings = study->settings};
    calibration->settings.method = settings_method(&study->settings, model);
    calibration->settings.blur =
        model_is_simulator(model) && settings_use_kernel(&calibration->settings);
    if (!model_can_generate(model, "calibration", error) ||
        !prior_can_draw(&model->space, "calibration", error))
        return false;
    if (settings_draws(&study->settings) < RANK_DRAWS)
        return FAIL(error, STATUS_USAGE,
                    "calibration ranks the truth among %d draws. Raise --draws to at least that.",
                    RANK_DRAWS);
    Work work = {study, calibration, model, *study->options, .sets = NEW(DataSet, study->repeats)};
    work.pinned.priors = (TextList){0};
    lay_out(&model->space, &work);
    Error ended = {0};
    if (shared_bank_make(&work.shared, model, &calibration->settings, &study->team, &ended))
        run_repeats(model, &work, &ended);
    calibration->shared_simulations = work.shared.bank.rows.count;
    shared_bank_free(&work.shared);
    text_list_free(&work.pinned.priors);
    free(work.sets);
    calibration->seconds = machine_seconds() - began;
    if (ended.status && ended.status != STATUS_STOPPED)
        return FAIL(error, ended.status, "%s", ended.message);
    return calibration_judge(calibration, ended.status ? ended.message : NULL, error);
}

void calibration_free(Calibration *calibration) {
    for (size_t i = 0; i < calibration->count; i++) {
        free(calibration->repeats[i].reason);
        free(calibration->repeats[i].truth);
    }
    free(calibration->repeats);
    free(calibration->tests);
    text_list_free(&calibration->names);
    text_list_free(&calibration->priors);
    text_list_free(&calibration->warnings);
}

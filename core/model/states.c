#include "model/states.h"

#include "model/extension.h"
#include "model/settings.h"
#include "model/stepper.h"
#include "support/memory.h"

#define LEAST_SERIES (offsetof(mlvb_series, interval) + sizeof(double))

/* A filter holds thousands of copies of the state, and of its noise. */
enum { MOST_ENTRIES = 4096 };

static bool check_table(const Model *model, bool found, Error *error) {
    const mlvb_states *table = &model->states;
    const char *fault = NULL;
    if (!found)
        fault = "sets MLVB_STATE_SPACE, but its extension slot does not answer to MLVB_STATES";
    else if (table->flags & ~(uint64_t)MLVB_BATCHED)
        fault = "sets flags in its mlvb_states that this mlvb does not know";
    else if (!table->initial || !table->transition || !table->log_density)
        fault = "lacks initial, transition or log_density, or the size of its mlvb_states";
    return !fault ||
           FAIL(error, STATUS_FAILED, "%s is faulty: it %s.", model->plugin->slots.name, fault);
}

static bool pick_table(Model *model, Error *error) {
    mlvb_states *table = &model->states;
    if (!check_table(model, model_extension(model, MLVB_STATES, table, sizeof *table, 0), error))
        return false;
    const mlvb_states *wide = table->widen ? table->widen(model->isa) : NULL;
    if (wide)
        copy_sized(table, sizeof *table, wide, wide->size);
    return check_table(model, true, error);
}

static size_t find_setting(const Plugin *plugin, const char *name) {
    return settings_find(plugin, name, strlen(name));
}

bool states_load(Plugin *plugin, const char *path, Error *error) {
    const mlvb_plugin *slots = &plugin->slots;
    const bool samples = slots->simulate || slots->summarize || slots->log_f || slots->fused ||
                         slots->adapt || slots->shape || slots->simulate_gradient;
    if (samples || slots->flags & (MLVB_BATCHED | MLVB_CLOSED_FORM | MLVB_BULK))
        return FAIL(error, STATUS_FAILED,
                    "'%s' sets MLVB_STATE_SPACE, and has the slots or flags of another kind too. "
                    "Remove those: its mlvb_states has slots and flags of its own.",
                    path);
    size_t *count = &plugin->slots.setting_count;
    plugin->settings = reallocate(plugin->settings, *count + SERIES_SETTINGS, sizeof(mlvb_setting));
    for (size_t i = 0; i < SERIES_SETTINGS; i++) {
        if (find_setting(plugin, series_settings[i].name) < *count)
            return FAIL(error, STATUS_FAILED,
                        "'%s' declares the setting '%s', which mlvb gives to every state-space "
                        "model. Rename it.",
                        path, series_settings[i].name);
        plugin->settings[(*count)++] = series_settings[i];
    }
    return true;
}

static const char *request_fault(const Model *model, const mlvb_series *request) {
    if (!model_has_states(model))
        return "without setting MLVB_STATE_SPACE";
    if (model->series.y)
        return "twice";
    if (!request || request->size < LEAST_SERIES)
        return "without .size = sizeof(mlvb_series)";
    if (request->time != MLVB_TIME_DISCRETE && request->time != MLVB_TIME_CONTINUOUS)
        return "with a time other than MLVB_TIME_*";
    if (request->column_count > TABLE_MAX_COLUMNS)
        return "with an absurd column_count";
    for (size_t c = 0; c < request->column_count; c++)
        if (!request->columns || !request->columns[c])
            return "with fewer names of columns than column_count";
    return NULL;
}

bool states_read(Model *model, mlvb_series *request, Error *error) {
    const char *fault = request_fault(model, request);
    if (fault)
        return FAIL(error, STATUS_FAILED, "%s is faulty: it calls setup->series %s.",
                    model->plugin->slots.name, fault);
    const char *const *values = model->setting_values + find_setting(model->plugin, "column");
    const SeriesInput input = {model->table,
                               {values[0], values[1], values[2], values[3]},
                               &model->warnings,
                               &model->notes};
    return series_read(&model->series, &input, request, error);
}

static const char *start_fault(const Model *model) {
    const mlvb_model *made = &model->made;
    if (!model->series.steps)
        return "does not call setup->series";
    if (!made->latents)
        return "names no states";
    if (max_size(made->latents, max_size(made->normals, made->uniforms)) > MOST_ENTRIES)
        return "asks for more than 4096 normals, uniforms or entries of the state";
    return made->factors > 1 ? "sets model->factors, where --set series divides the data" : NULL;
}

bool states_start(Model *model, Error *error) {
    TimeSeries *series = &model->series;
    model->made.latents = max_size(model->made.latents, series->states.count);
    const char *fault = start_fault(model);
    if (fault)
        return FAIL(error, STATUS_FAILED, "%s is faulty: it %s. Mend its create slot.",
                    model->plugin->slots.name, fault);
    if (model->dropped_rows && series->time_column == SIZE_MAX)
        return FAIL(error, STATUS_USAGE,
                    "--drop-missing took rows out of a series that has no times, which would close "
                    "it up. Fill those rows in, or number the rows and add --set time=NAME.");
    model->made.factors = 1;
    while (series->states.count < model->made.latents)
        text_list_add(&series->states, "x[%zu]", series->states.count + 1);
    return pick_table(model, error);
}

/* Moves one particle on by a step, in every lane alike. */
static bool move_one(Stepper *stepper, size_t t, Particles *particles, Stream *noise,
                     Error *error) {
    const Model *model = stepper->model;
    const mlvb_model *made = &model->made;
    for (size_t k = 0; k < made->normals + made->uniforms; k++) {
        const double v = k < made->normals ? stream_normal(noise) : stream_uniform(noise);
        for (size_t lane = 0; lane < LANES; lane++)
            particles->v[k * LANES + lane] = v;
    }
    for (size_t i = 0; i < made->latents * LANES; i++)
        particles->previous[i] = particles->x[i - i % LANES];
    double log_weight[LANES] = {0};
    if (!stepper_call(stepper, STATES_MOVE, t, particles, log_weight, error))
        return false;
    return log_weight[0] == 0 ||
           FAIL(error, STATUS_FAILED,
                "%s rejected its own simulation at %s. Try other parameter values.",
                model->plugin->slots.name,
                series_row_name(&model->series, model->table, model->series.steps[t].row).text);
}

bool states_generate(const Model *model, const double *theta, Key key, double *columns,
                     Error *error) {
    const TimeSeries *series = &model->series;
    const size_t width = series->columns.count;
    const Likelihood likelihood = {.model = model};
    Stepper *stepper = stepper_create(&likelihood);
    for (size_t lane = 0; lane < LANES; lane++) {
        stepper_take(stepper, lane, theta, key_child(key, 0));
        stepper->idle[lane] = lane > 0;
    }
    Particles particles = particles_create(model, 1);
    Stream noise = stream_open(key_child(key, 1), 0);
    double *y = NEW(double, width);
    bool ok = true;
    for (size_t t = 0; ok && t < series->count; t++) {
        const Step *step = &series->steps[t];
        ok = move_one(stepper, t, &particles, &noise, error) &&
             (!step->arrives || stepper_draw(stepper, t, &particles, 0, y, error));
        for (size_t c = 0; step->arrives && c < width; c++) {
            const bool gap = model->table && isnan(series_y(series, step->row)[c]);
            columns[c * series->rows + step->row] = gap ? NAN : y[c];
        }
    }
    free(y);
    particles_free(&particles);
    stepper_free(stepper);
    return ok;
}

#include "model/model.h"

#include <string.h>

#include "model/bulk.h"
#include "model/crash.h"
#include "model/prior.h"
#include "model/settings.h"
#include "model/setup.h"
#include "model/states.h"
#include "support/hash.h"
#include "support/memory.h"

void model_stop(Model *model) {
    if (model->started && model->plugin->slots.destroy) {
#pragma omp critical(plugin_create)
        {
            crash_enter(&(const Activity){.slot = "destroy"});
            model->plugin->slots.destroy(model->made.state);
            crash_leave();
        }
    }
    model->started = false;
}

/* Undoes `create` and forgets what it declared. */
static void reset(Model *model) {
    model_stop(model);
    space_free(&model->space);
    series_free(&model->series);
    text_list_free(&model->summary_names);
    text_list_free(&model->warnings);
    text_list_free(&model->notes);
}

static Setup call_create(Model *model, const ModelOptions *options, Error *error) {
    Setup setup = setup_open(model, options, error);
    model->made = (mlvb_model){.size = sizeof model->made};
#pragma omp critical(plugin_create)
    {
        crash_enter(&(const Activity){.slot = "create"});
        model->started = model->plugin->slots.create(&setup.services, &model->made) == 0;
        crash_leave();
    }
    return setup;
}

static bool create(Model *model, const ModelOptions *options, Error *error) {
    Setup setup = call_create(model, options, error);
    while (setup.found_gaps) {
        reset(model);
        *error = (Error){0};
        model->dropped_rows += table_drop_missing(model->table, setup.gap_column);
        if (!table_rows(model->table))
            return FAIL(error, STATUS_USAGE,
                        "--drop-missing leaves no rows once those that miss '%s' are gone. Leave "
                        "that column out of the model.",
                        table_column_name(model->table, setup.gap_column));
        setup = call_create(model, options, error);
    }
    if (!model->started || error->status)
        return FAIL(error, STATUS_FAILED,
                    "%s failed to start, and gave no reason. Its create slot should explain "
                    "through setup->refuse.",
                    model->plugin->slots.name);
    model->plugin_warning_count = model->warnings.count;
    if (model->dropped_rows)
        text_list_add(&model->warnings,
                      "Dropped %zu row%s with missing values, leaving %zu. Consider whether they "
                      "are missing at random.",
                      model->dropped_rows, model->dropped_rows == 1 ? "" : "s",
                      table_rows(model->table));
    if (model->table && !setup.read_data)
        text_list_add(&model->warnings, "The model did not read the data. Check its settings, or "
                                        "leave out --data.");
    return !model->table || table_review(model->table, &model->warnings, &model->notes, error);
}

/* Slips of a plugin's author that would otherwise pass unseen. */
static void warn_of_slips(Model *model) {
    const mlvb_plugin *slots = &model->plugin->slots;
    if (plugin_kind(model->plugin) == MODEL_LATENT && !model->made.factors && model->table &&
        table_rows(model->table) > 1)
        text_list_add(&model->warnings,
                      "%s does not set model->factors, so all %zu rows must enter through factor "
                      "0. Set it to the number of independent groups, or to 1 if that is meant.",
                      slots->name, table_rows(model->table));
    if (!plugin_has_gradients(model->plugin) &&
        (slots->simulate_gradient || slots->summarize_gradient || slots->log_f_gradient))
        text_list_add(
            &model->warnings,
            "%s has only one of its two gradient slots, so that is not used. Run `mlvb check`.",
            slots->name);
}

static bool check_made(Model *model, Error *error) {
    mlvb_model *made = &model->made;
    warn_of_slips(model);
    made->factors = max_size(made->factors, 1);
    const size_t largest = max_size(max_size(made->normals, made->uniforms), made->latents);
    const char *fault =
        !model->space.count ? "declares no parameters"
        : model_is_simulator(model) && model->summary_names.count % made->factors
            ? "is a simulator with several factors, but does not observe as many summaries for each"
        : largest > MAX_DIMENSION ? "asks for more than 2^24 normals, uniforms or latents"
        : made->factors > UINT32_MAX || made->proposal_size > MAX_DIMENSION ||
                made->scratch_bytes > (size_t)1 << 36U
            ? "asks for an absurd number of factors, or amount of scratch or proposal space"
        : !(made->nanoseconds >= 0 && made->theta_nanoseconds >= 0)
            ? "gives a negative cost for a sample"
            : NULL;
    return !fault || FAIL(error, STATUS_FAILED, "%s is faulty: it %s. Mend its create slot.",
                          model->plugin->slots.name, fault);
}

bool model_start(Model *model, const Plugin *plugin, const ModelOptions *options, Table *table,
                 Error *error) {
    model->plugin = plugin;
    model->table = table;
    model->isa = options->isa;
    model->closure = options->closure;
    model->setting_values = NEW(const char *, plugin->slots.setting_count);
    return settings_resolve(plugin, &options->settings, model->setting_values, error) &&
           create(model, options, error) &&
           (!model_has_states(model) || states_start(model, error)) && check_made(model, error) &&
           (!model_is_bulk(model) || bulk_connect(model, error)) &&
           prior_assign(&model->space, &options->priors, plugin, model->made.state, error);
}

void model_free(Model *model) {
    reset(model);
    if (model->table)
        table_free(model->table);
    free(model->observed);
    free(model->setting_values);
    text_list_free(&model->chosen_values);
    *model = (Model){0};
}

bool model_can_sample(const Model *model, Error *error) {
    if (model_summaries(model) > MAX_OUTPUTS)
        return FAIL(error, STATUS_USAGE,
                    "the model has more than %d summaries, which is the limit. Use fewer, that say "
                    "much about the parameters.",
                    MAX_OUTPUTS);
    const bool needs_table = model_has_states(model) && !model->table;
    if (!needs_table && (!model_is_simulator(model) || model_summaries(model)))
        return true;
    const char *name = model->plugin->slots.name;
    if (model->table)
        return FAIL(error, STATUS_FAILED,
                    "%s is a simulator but observed no summaries. Its create slot must call "
                    "setup->observe for each.",
                    name);
    return FAIL(error, STATUS_USAGE, "%s has observed nothing. Give a file with --data FILE.",
                name);
}

bool model_shape(const Model *model, size_t factor, mlvb_shape *shape, Error *error) {
    const mlvb_model *made = &model->made;
    *shape = (mlvb_shape){sizeof *shape, made->normals, made->uniforms, made->latents,
                          made->proposal_size};
    if (!model->plugin->slots.shape)
        return true;
    crash_enter(&(const Activity){.slot = "shape"});
    model->plugin->slots.shape(made->state, factor, shape);
    crash_leave();
    return (shape->normals <= made->normals && shape->uniforms <= made->uniforms &&
            shape->latents <= made->latents && shape->proposal_size <= made->proposal_size) ||
           FAIL(error, STATUS_FAILED,
                "%s is faulty: shape raises the sizes of factor %zu above those from create.",
                model->plugin->slots.name, factor);
}

size_t model_threads(const Model *model, size_t wanted) {
    return model->plugin->slots.flags & MLVB_SERIAL ? 1 : wanted;
}

uint64_t model_data_hash(const Model *model) {
    return model->table ? table_hash(model->table) : HASH_START;
}

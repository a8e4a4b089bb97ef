#include "store/identity.h"

#include <math.h>
#include <string.h>

#include "model/search.h"
#include "support/file.h"
#include "support/hash.h"

static uint64_t hash_text(uint64_t hash, const char *text) {
    return text ? hash_bytes(hash, text, strlen(text) + 1) : hash;
}

/* A shipped plugin is rebuilt by every release, and vouches for itself by its version. */
static uint64_t plugin_hash(const Plugin *plugin) {
    uint64_t hash = hash_text(hash_text(HASH_START, plugin->slots.name), plugin->slots.version);
    Text bytes = {0};
    Error ignored = {0};
    if (plugin->path && !plugin_is_shipped(plugin->path) &&
        file_read(plugin->path, SIZE_MAX, &bytes, &ignored))
        hash = hash_bytes(hash, bytes.data, bytes.length);
    text_free(&bytes);
    return hash;
}

/* A setting at its default adds nothing, so that a plugin may gain settings. */
static uint64_t settings_hash(const Model *model) {
    uint64_t hash = HASH_START;
    for (size_t i = 0; i < model->plugin->slots.setting_count; i++) {
        const mlvb_setting *setting = &model->plugin->settings[i];
        const char *value = model->setting_values[i];
        if (value && !(setting->fallback && strcmp(value, setting->fallback) == 0))
            hash = hash_text(hash_text(hash, setting->name), value);
    }
    return hash;
}

static uint64_t model_hash(const Model *model) {
    uint64_t hash = model->made.identity ? model->made.identity : settings_hash(model);
    for (size_t j = 0; j < model->space.count; j++)
        hash = hash_text(hash_text(hash, model->space.parameters[j].name),
                         model->space.parameters[j].prior_text);
    return hash;
}

static uint64_t hash_word(uint64_t hash, const char *name, const char *const *words,
                          unsigned choice) {
    return choice ? hash_text(hash_text(hash, name), words[choice]) : hash;
}

static uint64_t hash_number(uint64_t hash, const char *name, double value) {
    return value != 0 ? hash_bytes(hash_text(hash, name), &value, sizeof value) : hash;
}

/* An entry that was not given is NAN. */
static uint64_t hash_entries(uint64_t hash, const char *name, const double *values, size_t count) {
    for (uint64_t i = 0; values && i < count; i++)
        if (!isnan(values[i]))
            hash = hash_bytes(hash_bytes(hash_text(hash, name), &i, sizeof i), values + i,
                              sizeof *values);
    return hash;
}

/* --method has a record of its own. --on-failure is left out: up to the first failure, it makes no
 * difference. */
uint64_t identity_of_method(const Model *model, const FitSettings *asked) {
    const size_t d = model_summaries(model);
    uint64_t hash = HASH_START;
    hash = hash_word(hash, "preset", preset_names, asked->preset);
    hash = hash_word(hash, "gradient", gradient_names, asked->gradient);
    hash = hash_word(hash, "inner", point_names, asked->inner);
    hash = hash_word(hash, "outer", point_names, asked->outer);
    hash = hash_word(hash, "step", step_names, asked->step);
    hash = hash_number(hash, "m0", (double)asked->m0);
    hash = hash_number(hash, "inner-samples", (double)asked->inner_samples);
    hash = hash_number(hash, "outer-samples", (double)asked->outer_samples);
    hash = hash_number(hash, "iterations", (double)asked->iterations);
    hash = hash_number(hash, "draws", (double)asked->draws);
    hash = hash_number(hash, "starts", (double)asked->starts);
    hash = hash_number(hash, "simulations", (double)asked->simulations);
    /* Its rows are in the checkpoint, and the file may be one that the run has since added to. */
    hash = hash_number(hash, "simulations-from", asked->imported != NULL);
    hash = hash_number(hash, "components", (double)asked->components);
    hash = hash_number(hash, "alpha", asked->alpha);
    hash = hash_number(hash, "target-variance", asked->target_variance);
    hash = hash_number(hash, "step-size", asked->step_size);
    hash = hash_number(hash, "step-delay", asked->step_delay);
    hash = hash_number(hash, "step-cap", asked->step_cap);
    hash = hash_number(hash, "bandwidth", asked->bandwidth);
    hash = hash_number(hash, "widening", asked->widening);
    hash = hash_entries(hash, "kernel-from", asked->kernel_cholesky, d * d);
    hash = hash_entries(hash, "at", asked->start_mean, model->space.count);
    return hash_entries(hash, "spread", asked->start_sd, model->space.count);
}

Identity identity_of(const Model *model, const FitSettings *asked) {
    return (Identity){plugin_hash(model->plugin), model_data_hash(model), model_hash(model),
                      identity_of_method(model, asked)};
}

const char *identity_difference(const Identity *stored, const Identity *wanted) {
    if (stored->plugin != wanted->plugin)
        return "comes from another plugin, or another build of this one";
    if (stored->data != wanted->data)
        return "comes from other data";
    if (stored->model != wanted->model)
        return "comes from other model settings or priors, or another version of the model's "
               "script";
    return stored->method != wanted->method ? "comes from other method settings" : NULL;
}

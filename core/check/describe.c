#include "check/describe.h"

#include <math.h>
#include <string.h>

#include "model/effects.h"
#include "model/extension.h"
#include "support/memory.h"

json_t *printable(const char *text) {
    if (!text)
        return json_null();
    json_t *as_given = json_string(text);
    char *clean = copy_string(text);
    for (unsigned char *at = (unsigned char *)clean; *at; at++)
        if (*at < ' ' || *at == 0x7f || (*at > 0x7f && !as_given))
            *at = '?';
    json_t *string = json_string(clean);
    json_decref(as_given);
    free(clean);
    return string;
}

static json_t *finite_or_null(double x) { return isfinite(x) ? json_real(x) : json_null(); }

typedef struct {
    const char *word;
    bool applies;
} Trait;

static json_t *list_traits(const Trait *traits, size_t count) {
    json_t *words = json_array();
    for (size_t i = 0; i < count; i++)
        if (traits[i].applies)
            json_array_append_new(words, json_string(traits[i].word));
    return words;
}

static json_t *describe_abilities(const Model *model) {
    const Plugin *plugin = model->plugin;
    const mlvb_plugin *slots = &plugin->slots;
    mlvb_generator generator;
    const Trait abilities[] = {
        {"gradients", plugin_has_gradients(plugin)},
        {"batched", (slots->flags | model->states.flags) & MLVB_BATCHED},
        {"bulk", plugin_is_bulk(plugin)},
        {"thread-safe", !(slots->flags & MLVB_SERIAL)},
        {"fused", slots->fused},
        {"adapt", slots->adapt},
        {"propose", model->states.propose},
        {"twins", model_offers(model, MLVB_TWINS)},
        {"sweep", model_offers(model, MLVB_SWEEP)},
        {"joint-prior", slots->log_prior},
        {"generator", model->states.draw || model_generator(model, &generator)},
        {"effects", model_has_effects(model)}};
    return list_traits(abilities, COUNT_OF(abilities));
}

static json_t *describe_setting(const mlvb_setting *setting) {
    static const char *const kinds[] = {"text", "choice", "integer", "number"};
    const bool bounded =
        setting->kind >= MLVB_SETTING_INTEGER && (setting->lower != 0 || setting->upper != 0);
    return json_pack("{so ss so so so so so}", "name", printable(setting->name), "kind",
                     kinds[setting->kind], "default", printable(setting->fallback), "choices",
                     printable(setting->kind == MLVB_SETTING_CHOICE ? setting->choices : NULL),
                     "lower", finite_or_null(bounded ? setting->lower : NAN), "upper",
                     finite_or_null(bounded ? setting->upper : NAN), "help",
                     printable(setting->help));
}

json_t *describe_plugin(const Plugin *plugin) {
    const mlvb_plugin *slots = &plugin->slots;
    json_t *settings = json_array();
    for (size_t i = 0; i < slots->setting_count; i++)
        json_array_append_new(settings, describe_setting(&plugin->settings[i]));
    return json_pack("{so so so so si ss so so}", "name", printable(slots->name), "version",
                     printable(slots->version), "help", printable(slots->help), "path",
                     printable(plugin->path), "abi_version", (int)slots->abi_version, "kind",
                     model_kind_names[plugin_kind(plugin)], "abilities",
                     describe_abilities(&(const Model){.plugin = plugin}), "settings", settings);
}

static json_t *describe_methods(const Model *model) {
    const bool gradients = model_has_gradients(model);
    const bool simulator = model_is_simulator(model);
    bool drawable = true;
    for (size_t j = 0; j < model->space.count; j++)
        drawable &= model->space.parameters[j].prior_text || model->plugin->slots.draw_prior;
    const Trait methods[] = {{"mlmc", true},
                             {"vbil", true},
                             {"vbsl", simulator},
                             {"abc", simulator && drawable},
                             {"learned", simulator && drawable}};
    const Trait estimators[] = {{"sf", true}, {"rp", gradients}};
    return json_pack("{so so}", "methods", list_traits(methods, COUNT_OF(methods)), "gradients",
                     list_traits(estimators, COUNT_OF(estimators)));
}

static json_t *printables(const TextList *texts) {
    json_t *array = json_array();
    for (size_t i = 0; i < texts->count; i++)
        json_array_append_new(array, printable(texts->items[i]));
    return array;
}

void describe_model(const Model *model, json_t *description) {
    json_object_set_new(description, "abilities", describe_abilities(model));
    json_t *parameters = json_array();
    for (size_t j = 0; j < model->space.count; j++) {
        const Parameter *parameter = &model->space.parameters[j];
        json_array_append_new(
            parameters,
            json_pack("{so sb so so so so}", "name", printable(parameter->name), "integer",
                      parameter->integer, "prior", printable(parameter->prior_text), "lower",
                      finite_or_null(parameter->lower), "upper", finite_or_null(parameter->upper),
                      "help", printable(parameter->help)));
    }
    json_object_set_new(description, "parameters", parameters);
    json_object_update_new(description, describe_methods(model));
    if (!model->started)
        return;
    json_t *summaries = json_array();
    for (size_t k = 0; k < model_summaries(model); k++)
        json_array_append_new(summaries,
                              json_pack("{so sf}", "name", printable(model->summary_names.items[k]),
                                        "observed", model->observed[k]));
    json_t *warnings = printables(&model->warnings);
    json_object_set_new(description, "notes", printables(&model->notes));
    const mlvb_model *made = &model->made;
    json_object_update_new(
        description,
        json_pack("{so so s{sI sI sI sI}}", "summaries", summaries, "warnings", warnings, "sizes",
                  "factors", (json_int_t)made->factors, "normals", (json_int_t)made->normals,
                  "uniforms", (json_int_t)made->uniforms, "latents", (json_int_t)made->latents));
}

const char *text_at(const json_t *object, const char *key) {
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

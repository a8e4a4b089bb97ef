#include "check/inspect.h"

#include <string.h>

#include "check/checks.h"
#include "check/describe.h"
#include "model/effects.h"
#include "model/extension.h"

/* A child exits without freeing anything. Its records are parts of one object, or else findings. */

static const Plugin *load(const Inspection *inspection, Watch *watch, Error *error) {
    watch_doing(watch, "'%s', while loading,", inspection->plugin);
    const Plugin *plugin = plugin_load(inspection->plugin, error);
    if (plugin)
        watch_send(watch, describe_plugin(plugin));
    return plugin;
}

static bool start(const Inspection *inspection, const Plugin *plugin, Model *model, Watch *watch,
                  Error *error) {
    watch_doing(watch, "create");
    const bool ok = model_start(model, plugin, inspection->options, inspection->table, error);
    json_t *description = json_object();
    describe_model(model, description);
    watch_send(watch, description);
    return ok;
}

static bool only_load(const void *context, Watch *watch, Error *error) {
    return load(context, watch, error);
}

static bool load_and_start(const void *context, Watch *watch, Error *error) {
    const Inspection *inspection = context;
    const Plugin *plugin = load(inspection, watch, error);
    Model model = {0};
    if (!plugin)
        return false;
    if (start(inspection, plugin, &model, watch, error))
        return true;
    const ModelOptions *options = inspection->options;
    if (error->status != STATUS_USAGE || inspection->table || options->settings.count ||
        options->priors.count)
        return false;
    watch_send(watch, json_pack("{so}", "needs", printable(error->message)));
    *error = (Error){0};
    return true;
}

static json_t *finding(const char *name, bool passed, const char *message) {
    return json_pack("{ss sb so}", "name", name, "passed", passed, "message",
                     printable(message ? message : ""));
}

/* A check that has begun is recorded at once, so that a crash can be laid at its door. */
static void begin(Watch *watch, const char *name) {
    watch_send(watch, json_pack("{ss}", "begun", name));
}

static bool descriptor_is_sound(const Plugin *plugin, Error *error) {
    const mlvb_plugin *slots = &plugin->slots;
    if (plugin->changed_float_mode)
        return FAIL(error, STATUS_FAILED,
                    "loading the plugin changed the floating-point mode. Link it, and the "
                    "libraries that it uses, without -ffast-math and -Ofast.");
    const bool simulator = plugin_is_simulator(plugin);
    const char *outer = simulator ? "summarize_gradient" : "log_f_gradient";
    const bool has_outer = simulator ? !!slots->summarize_gradient : !!slots->log_f_gradient;
    if (has_outer != !!slots->simulate_gradient)
        return FAIL(error, STATUS_FAILED,
                    "simulate_gradient and %s work only together. Give both or neither.", outer);
    const char *stray = simulator && slots->log_f_gradient        ? "log_f_gradient"
                        : !simulator && slots->summarize_gradient ? "summarize_gradient"
                        : slots->log_prior                        ? NULL
                        : slots->log_prior_gradient               ? "log_prior_gradient"
                        : slots->draw_prior                       ? "draw_prior"
                                                                  : NULL;
    return !stray || FAIL(error, STATUS_FAILED,
                          "%s is given without the slot that it belongs to. Remove it.", stray);
}

typedef struct {
    const char *name; /* NULL for that of the slot */
    bool (*run)(const Subject *subject, Error *error);
    SlotCall slot; /* which the plugin must have */
    bool applies;
} Check;

static bool run_check(Subject subject, const Check *check) {
    const bool in_table = check->slot == CALL_SIMULATE &&
                          (model_is_bulk(subject.model) || model_has_states(subject.model));
    if (!check->applies || !(in_table || call_exists(subject.model, check->slot)))
        return true;
    const char *name = check->name ? check->name : call_name(check->slot);
    Text note = {0};
    Error error = {0};
    subject.slot = check->slot;
    subject.note = &note;
    begin(subject.watch, name);
    const bool passed = check->run(&subject, &error);
    watch_send(subject.watch, finding(name, passed, passed ? note.data : error.message));
    text_free(&note);
    return passed;
}

/* The later checks would only repeat a fault that one of the foundations finds. */
static bool run_in_turn(const Subject *subject, const Check *foundations, size_t foundation_count,
                        const Check *checks, size_t count) {
    for (size_t c = 0; c < foundation_count; c++)
        if (!run_check(*subject, &foundations[c]))
            return false;
    bool passed = true;
    for (size_t c = 0; c < count; c++)
        passed &= run_check(*subject, &checks[c]);
    return passed;
}

static bool run_checks(const Subject *subject) {
    const Model *model = subject->model;
    const Plugin *plugin = model->plugin;
    mlvb_generator generator;
    const SlotCall first = plugin->slots.log_likelihood ? CALL_LOG_LIKELIHOOD : CALL_SIMULATE;
    const bool bulk = model_is_bulk(model);
    const Check foundations[] = {
        {"outputs", bulk ? check_bulk : check_outputs, first, true},
        {"call order", check_call_order, first, !bulk},
        {"batch size", check_batch_size, first, plugin->slots.flags & MLVB_BATCHED}};
    const Check checks[] = {
        {"summaries", check_summaries, CALL_SUMMARIZE, true},
        {NULL, check_gradient, CALL_SIMULATE_GRADIENT, true},
        {NULL, check_gradient, CALL_SUMMARIZE_GRADIENT, true},
        {NULL, check_gradient, CALL_LOG_F_GRADIENT, true},
        {NULL, check_gradient, CALL_LOG_LIKELIHOOD_GRADIENT, true},
        {NULL, check_fused, CALL_FUSED, true},
        {"fused gradient", check_gradient, CALL_FUSED, true},
        {"log_means", check_sweep, first, model_offers(model, MLVB_SWEEP)},
        {"twin", check_twins, first, model_offers(model, MLVB_TWINS)},
        {NULL, check_gradient, CALL_LOG_PRIOR_GRADIENT, true},
        {"draw_prior", check_draw_prior, CALL_LOG_PRIOR, plugin->slots.draw_prior},
        {"generator", check_generator, first, model_generator(model, &generator)},
        {"effects", check_effects, first, !bulk && model_has_effects(model)},
        {"threads", check_threads, first, !bulk && model_threads(model, 2) > 1}};
    return run_in_turn(subject, foundations, COUNT_OF(foundations), checks, COUNT_OF(checks));
}

static bool run_state_checks(const Subject *subject) {
    const Model *model = subject->model;
    const Check foundations[] = {
        {"outputs", check_state_outputs, CALL_SIMULATE, true},
        {"call order", check_state_call_order, CALL_SIMULATE, true},
        {"batch size", check_state_batch_size, CALL_SIMULATE, model->states.flags & MLVB_BATCHED}};
    const Check checks[] = {
        {"draw", check_draw, CALL_SIMULATE, model->states.draw},
        {"propose", check_proposal, CALL_SIMULATE, model->states.propose},
        {"draw_prior", check_draw_prior, CALL_LOG_PRIOR, model->plugin->slots.draw_prior},
        {"threads", check_state_threads, CALL_SIMULATE, model_threads(model, 2) > 1}};
    return run_in_turn(subject, foundations, COUNT_OF(foundations), checks, COUNT_OF(checks));
}

static bool time_model(const Subject *subject, bool gradient, double *seconds, Error *error) {
    if (model_is_bulk(subject->model))
        return time_bulk(subject, seconds, error);
    if (model_has_states(subject->model))
        return time_state_step(subject, seconds, error);
    return time_sample(subject, gradient, seconds, error);
}

static bool send_times(const Subject *subject, Error *error) {
    const char *keys[] = {"nanoseconds", "nanoseconds_with_gradient"};
    begin(subject->watch, "timing");
    for (size_t k = 0; k <= plugin_has_gradients(subject->model->plugin); k++) {
        double seconds = 0;
        if (!time_model(subject, k > 0, &seconds, error))
            return false;
        watch_send(subject->watch, json_pack("{sf}", keys[k], 1e9 * seconds));
    }
    return true;
}

static bool check_all(const void *context, Watch *watch, Error *error) {
    const Inspection *inspection = context;
    begin(watch, "descriptor");
    const Plugin *plugin = load(inspection, watch, error);
    if (!plugin || !descriptor_is_sound(plugin, error))
        return false;
    watch_send(watch, finding("descriptor", true, "loads, and has the slots that it needs"));

    begin(watch, "start");
    Model model = {0};
    if (!start(inspection, plugin, &model, watch, error) || !float_mode_kept("create", error) ||
        !model_can_sample(&model, error))
        return false;
    watch_send(watch, finding("start", true, "takes the settings and data"));

    const Subject subject = {
        .model = &model, .watch = watch, .key = key_from_seed(inspection->seed)};
    if (!(model_has_states(&model) ? run_state_checks : run_checks)(&subject))
        return true;
    if (!send_times(&subject, error))
        return false;
    begin(watch, "destroy");
    watch_doing(watch, "destroy");
    model_free(&model);
    return true;
}

/* Merges all that the child sent, even if it then failed. */
static json_t *gather(bool (*work)(const void *, Watch *, Error *), const Inspection *inspection,
                      Error *error) {
    json_t *records = json_array();
    json_t *result = json_object();
    watch_run(work, inspection, inspection->seconds, records, error);
    for (size_t i = 0; i < json_array_size(records); i++) {
        json_t *record = json_array_get(records, i);
        if (!json_object_get(record, "passed")) {
            json_object_update(result, record);
            continue;
        }
        if (!json_object_get(result, "checks"))
            json_object_set_new(result, "checks", json_array());
        json_array_append(json_object_get(result, "checks"), record);
    }
    json_decref(records);
    return result;
}

static json_t *unless_failed(json_t *result, const Error *error) {
    if (!error->status)
        return result;
    json_decref(result);
    return NULL;
}

json_t *inspect_descriptor(const Inspection *inspection, Error *error) {
    return unless_failed(gather(only_load, inspection, error), error);
}

json_t *inspect_model(const Inspection *inspection, Error *error) {
    return unless_failed(gather(load_and_start, inspection, error), error);
}

json_t *inspect_thoroughly(const Inspection *inspection, Error *error) {
    json_t *result = gather(check_all, inspection, error);
    if (!json_object_get(result, "checks"))
        json_object_set_new(result, "checks", json_array());
    json_t *checks = json_object_get(result, "checks");
    if (error->status == STATUS_FAILED) {
        json_array_append_new(checks, finding(text_at(result, "begun"), false, error->message));
        *error = (Error){0};
    }
    json_object_del(result, "begun");
    bool passed = true;
    for (size_t c = 0; c < json_array_size(checks); c++)
        passed &= json_is_true(json_object_get(json_array_get(checks, c), "passed"));
    json_object_set_new(result, "passed", json_boolean(passed));
    return unless_failed(result, error);
}

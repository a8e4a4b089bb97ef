#include <inttypes.h>
#include <string.h>

#include "output/json.h"
#include "support/machine.h"
#include "support/matrix.h"
#include "support/memory.h"

typedef struct {
    const char *key;
    json_t *value;
} Member;

static json_t *object_of(const Member *members, size_t count) {
    json_t *object = json_object();
    for (size_t i = 0; i < count; i++)
        json_object_set_new(object, members[i].key, members[i].value);
    return object;
}

#define OBJECT(members) object_of(members, COUNT_OF(members))

/* For keys that come from a plugin or the data. */
static void set_text(json_t *object, const char *key, const char *value) {
    json_t *valid = json_text(key);
    json_object_set_new(object, json_string_value(valid), json_text(value));
    json_decref(valid);
}

/* In settings, zero stands for what the run did not use. */
static json_t *used_count(size_t count) { return count ? json_whole(count) : json_null(); }
static json_t *used_number(double value) { return json_figure(value > 0 ? value : NAN); }
static json_t *used_word(const char *const *words, unsigned choice) {
    return json_text(choice ? words[choice] : NULL);
}
static json_t *used_character(char character) {
    return json_text(character ? (const char[]){character, '\0'} : NULL);
}

static json_t *used_vector(const double *values, size_t n) {
    for (size_t j = 0; values && j < n; j++)
        if (!isnan(values[j]))
            return json_figures(values, n);
    return json_null();
}

static json_t *matrix_json(const double *matrix, size_t n) {
    json_t *rows = matrix ? json_array() : json_null();
    for (size_t i = 0; matrix && i < n; i++)
        json_array_append_new(rows, json_figures(matrix + i * n, n));
    return rows;
}

static json_t *covariance_json(const double *cholesky, size_t n) {
    if (!cholesky)
        return json_null();
    double *covariance = allocate(n * n, sizeof *covariance);
    matrix_square(cholesky, n, covariance);
    json_t *rows = matrix_json(covariance, n);
    free(covariance);
    return rows;
}

static json_t *quantile_json(const Parameter *parameter, double value) {
    return parameter->integer && fabs(value) < 0x1p53 ? json_integer((json_int_t)value)
                                                      : json_figure(value);
}

static json_t *parameters_json(const Result *result) {
    const Space *space = &result->model->space;
    json_t *array = json_array();
    for (size_t j = 0; j < space->count; j++) {
        const Marginal *marginal = &result->marginals[j];
        const Parameter *parameter = &space->parameters[j];
        const Member members[] = {
            {"name", json_text(parameter->name)},
            {"mean", json_figure(marginal->mean)},
            {"sd", json_figure(marginal->sd)},
            {"q05", quantile_json(parameter, marginal->q05)},
            {"q50", quantile_json(parameter, marginal->q50)},
            {"q95", quantile_json(parameter, marginal->q95)},
            {"mcse", json_figure(marginal->mcse)},
            {"prior", json_text(parameter->prior_text)},
            {"integer", json_boolean(parameter->integer)},
        };
        json_array_append_new(array, OBJECT(members));
    }
    return array;
}

static json_t *components_json(const Result *result) {
    const Mixture family = result_family(result);
    json_t *array = json_array();
    for (size_t k = 0; k < family.count; k++) {
        const Gaussian *q = &family.components[k];
        const Member members[] = {
            {"weight", json_figure(family.weights[k])},
            {"mean", json_figures(q->mean, q->p)},
            {"cov", covariance_json(q->cholesky, q->p)},
        };
        json_array_append_new(array, OBJECT(members));
    }
    return array;
}

static json_t *modes_json(const Result *result) {
    const Modes *modes = &result->modes;
    const size_t p = result->model->space.count;
    json_t *each = json_array();
    for (size_t m = 0; m < modes->count; m++) {
        const Member members[] = {
            {"weight", json_figure(modes->weights[m])},
            {"mean", json_figures(modes->mean + m * p, p)},
            {"sd", json_figures(modes->sd + m * p, p)},
        };
        json_array_append_new(each, OBJECT(members));
    }
    const Member members[] = {
        {"count", json_whole(max_size(modes->count, 1))},
        {"scouts", json_whole(modes->scouts)},
        {"each", each},
    };
    return OBJECT(members);
}

static json_t *variational_json(const Result *result) {
    const Gaussian *q = &result->q;
    if (!q->p)
        return json_null();
    json_t *names = json_array();
    json_t *scales = json_array();
    json_t *bounds = json_array();
    for (size_t j = 0; j < q->p; j++) {
        const Parameter *parameter = &result->model->space.parameters[j];
        const char *scale = parameter_scale_name(parameter);
        json_array_append_new(names, json_text(parameter->name));
        json_array_append_new(scales, *scale ? json_stringn(scale, strcspn(scale, " "))
                                             : json_string("identity"));
        json_array_append_new(
            bounds, json_figures((const double[]){parameter->lower, parameter->upper}, 2));
    }
    const Member members[] = {
        {"names", names},
        {"scales", scales},
        {"bounds", bounds},
        {"mean", json_figures(q->mean, q->p)},
        {"cov", covariance_json(q->cholesky, q->p)},
        {"components", components_json(result)},
    };
    return OBJECT(members);
}

/* The Cholesky factor is kept too, so that --kernel-from repeats the kernel to the last digit. A
 * learned likelihood's kernel is all zeros, and is left empty where no kernel could be so large. */
static json_t *kernel_json(const Result *result) {
    const Model *model = result->model;
    const size_t d = model_summaries(model) <= MAX_SUMMARIES ? model_summaries(model) : 0;
    if (!result->kernel_cholesky && result->used.method != METHOD_LEARNED)
        return json_null();
    const KernelEffect *effect = &result->kernel_effect;
    double *zeros = allocate(d * d, sizeof *zeros);
    const double *cholesky = result->kernel_cholesky ? result->kernel_cholesky : zeros;
    const Member members[] = {
        {"names", json_texts(&model->summary_names)},
        {"observed", json_figures(model->observed, model->summary_names.count)},
        {"covariance", covariance_json(cholesky, d)},
        {"root", matrix_json(cholesky, d)},
        {"widening", json_figure(result->widening)},
        {"sd_ratio", json_figure(effect->measured ? effect->sd_ratio : NAN)},
        {"shift", json_figure(effect->measured ? effect->shift : NAN)},
        {"working_scale", json_figure(result->working_scale)},
    };
    free(zeros);
    return OBJECT(members);
}

static json_t *observed_json(const Model *model) {
    const size_t count = model->summary_names.count;
    const Member members[] = {
        {"names", json_texts(&model->summary_names)},
        {"values", count ? json_figures(model->observed, count) : json_array()},
    };
    return OBJECT(members);
}

static json_t *data_json(const Model *model, const RunInfo *info) {
    if (!model->table)
        return json_null();
    const Member members[] = {
        {"path", json_text(info->data)},
        {"hash", json_sprintf("%016" PRIx64, model_data_hash(model))},
        {"rows", json_whole(table_rows(model->table))},
        {"dropped_rows", json_whole(model->dropped_rows)},
        {"drop_missing", json_boolean(info->model->drop_missing)},
        {"keep_totals", json_boolean(info->table->keep_totals)},
        {"separator", used_character(info->table->separator)},
        {"decimal", used_character(info->table->decimal)},
        {"encoding", json_text(info->table->encoding)},
    };
    return OBJECT(members);
}

static json_t *model_settings_json(const Model *model, const RunInfo *info) {
    const Plugin *plugin = model->plugin;
    json_t *set = json_object();
    for (size_t i = 0; i < plugin->slots.setting_count; i++)
        set_text(set, plugin->settings[i].name, model->setting_values[i]);
    json_t *priors = json_object();
    for (size_t j = 0; j < model->space.count; j++)
        set_text(priors, model->space.parameters[j].name, model->space.parameters[j].prior_text);
    const Member identity[] = {
        {"name", json_text(plugin->slots.name)},
        {"version", json_text(plugin->slots.version)},
        {"path", json_text(plugin->path ? plugin->path : info->plugin)},
    };
    const Member members[] = {
        {"version", json_string(MLVB_VERSION)},
        {"plugin", OBJECT(identity)},
        {"data", data_json(model, info)},
        {"set", set},
        {"priors", priors},
    };
    return OBJECT(members);
}

static json_t *settings_json(const Result *result, const RunInfo *info) {
    const FitSettings *used = &result->used;
    const size_t p = result->model->space.count;
    const Member members[] = {
        {"method", json_string(method_names[used->method])},
        {"preset", json_string(preset_names[used->preset])},
        {"gradient", used_word(gradient_names, used->gradient)},
        {"inner", used_word(point_names, used->inner)},
        {"outer", used_word(point_names, used->outer)},
        {"m0", used_count(used->m0)},
        {"alpha", used_number(used->alpha)},
        {"inner_samples", used_count(used->inner_samples)},
        {"target_variance", used_number(used->target_variance)},
        {"outer_samples", used_count(used->outer_samples)},
        {"iterations", used_count(used->iterations)},
        {"draws", used_count(used->draws)},
        {"simulations", used_count(used->simulations)},
        {"components", used_count(used->components)},
        {"starts", used_count(used->starts)},
        {"step", used_word(step_names, used->step)},
        {"step_size", used_number(used->step_size)},
        {"step_delay", used_number(used->step_delay)},
        {"step_cap", used_number(used->step_cap)},
        {"bandwidth", used_number(used->bandwidth)},
        {"widening", used_number(used->widening)},
        {"start_mean", used_vector(result->asked.start_mean, p)},
        {"start_sd", used_vector(result->asked.start_sd, p)},
        {"on_failure", json_string(failure_names[used->on_failure])},
        {"seed", json_whole(result->asked.seed)},
        {"isa", json_string(isa_names[result->model->isa])},
        {"threads", json_whole(info->threads)},
        {"ranks", json_whole(info->ranks)},
        {"command", json_text(info->command)},
    };
    json_t *settings = model_settings_json(result->model, info);
    json_object_update_new(settings, OBJECT(members));
    if (used->method == METHOD_LEARNED) /* a default fit always has these, though not this one's */
        json_object_update_new(settings,
                               json_pack("{ss si sf si ss}", "gradient", "none", "m0", 0, "alpha",
                                         0.0, "outer_samples", 0, "step", "none"));
    if (result->filter.guide) /* likewise */
        json_object_update_new(settings,
                               json_pack("{sI sf}", "m0", (json_int_t)used->m0, "alpha", 0.0));
    return settings;
}

static json_t *filter_json(const Filtering *filter) {
    if (!filter->guide)
        return json_null();
    const Member members[] = {
        {"guide", json_string(filter->guide)},
        {"mean_particles", json_figure(filter->mean_particles)},
        {"most_particles", json_whole((uint64_t)filter->most_particles)},
        {"variance", json_figure(filter->variance)},
    };
    return OBJECT(members);
}

json_t *result_json(const Result *result, const RunInfo *info) {
    const Member cost[] = {
        {"iterations", json_whole(result->iterations)},
        {"inner_samples", json_whole(result->inner_samples)},
        {"failures", json_whole(result->failures)},
        {"seconds", json_figure(result->seconds)},
    };
    const Member members[] = {
        {"format", json_integer(RESULT_FORMAT)},
        {"converged", json_boolean(result->converged)},
        {"trusted", json_boolean(result->trusted)},
        {"corrected", json_boolean(result->corrected)},
        {"biased",
         json_boolean(result->used.method == METHOD_VBIL || result->used.method == METHOD_LEARNED)},
        {"parameters", parameters_json(result)},
        {"modes", modes_json(result)},
        {"variational", variational_json(result)},
        {"elbo", json_estimate(result->elbo)},
        {"log_evidence", json_estimate(result->log_evidence)},
        {"pareto_k", json_figure(result->pareto_k)},
        {"ess", json_figure(result->ess)},
        {"acceptance_rate", json_figure(result->acceptance_rate)},
        {"fit_error", json_figure(result->fit_error)},
        {"draws", json_whole(result->draw_count)},
        {"observed", observed_json(result->model)},
        {"kernel", kernel_json(result)},
        {"learned", learning_json(result)},
        {"filter", filter_json(&result->filter)},
        {"cost", OBJECT(cost)},
        {"warnings", json_texts(&result->warnings)},
        {"notes", json_texts(&result->notes)},
        {"settings", settings_json(result, info)},
    };
    return OBJECT(members);
}

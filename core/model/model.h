/* A plugin started on the user's settings, data and priors. It is read-only from then on. */
#pragma once

#include "model/series.h"
#include "model/space.h"

/* MAX_SUMMARIES is the most under a kernel; the learned likelihood takes more. */
enum { MAX_OUTPUTS = 4096, MAX_OBSERVED = 1 << 20 }; /* of one data set, and of all */
enum { MAX_SUMMARIES = 256, MAX_DIMENSION = 1 << 24 };

typedef struct {
    TextList settings; /* KEY=VALUE */
    TextList priors;   /* NAME=DISTRIBUTION */
    bool drop_missing;
    bool keep_fallbacks; /* the plugin may not choose its own settings */
    int32_t isa;
    void *closure;
} ModelOptions;

typedef struct {
    const Plugin *plugin;
    mlvb_model made; /* as `create` filled it, with at least one factor */
    bool started;
    mlvb_bulk_simulator bulk; /* if the plugin is one; its batch size is never 0 */
    int32_t isa;
    void *closure;
    const char **setting_values; /* of each declared setting; NULL if it has none */
    TextList chosen_values;      /* those that the plugin put in place of a fallback */
    Space space;
    TextList summary_names;
    double *observed;
    Table *table; /* NULL without data */
    /* Of a state-space model: its slots for this instruction set, and its steps. */
    mlvb_states states;
    TimeSeries series;
    size_t dropped_rows;
    TextList warnings;
    size_t plugin_warning_count; /* these come first, and the host's own after them */
    TextList notes;              /* how the input was read, with no doubt implied */
} Model;

/* Starts a zeroed model, which takes over `table`. The plugin and options must outlive it. After
 * a failure it holds what was declared up to then, and must be freed too. */
bool model_start(Model *model, const Plugin *plugin, const ModelOptions *options, Table *table,
                 Error *error);
/* Calls the plugin's `destroy`. What was declared can still be read. */
void model_stop(Model *model);
void model_free(Model *model);

static inline bool model_is_simulator(const Model *model) {
    return plugin_is_simulator(model->plugin);
}

static inline bool model_is_bulk(const Model *model) { return plugin_is_bulk(model->plugin); }

static inline bool model_has_states(const Model *model) {
    return plugin_kind(model->plugin) == MODEL_STATES;
}

/* Whether one sample of each factor gives the likelihood. */
static inline bool model_is_exact(const Model *model) {
    const ModelKind kind = plugin_kind(model->plugin);
    return kind == MODEL_CLOSED_FORM ||
           (kind == MODEL_LATENT && model->made.promises & MLVB_PROMISE_EXACT);
}

static inline size_t model_factors(const Model *model) {
    return model->made.factors ? model->made.factors : 1;
}

/* How many summaries each of a simulator's data sets has; 0 for a latent-variable model. */
static inline size_t model_summaries(const Model *model) {
    return model_is_simulator(model) ? model->summary_names.count / model_factors(model) : 0;
}

/* Whether the likelihood has a gradient in all of eta. In an integer's entry it has only steps. */
static inline bool model_has_gradients(const Model *model) {
    return plugin_has_gradients(model->plugin) && !space_has_integers(&model->space);
}

/* False for a simulator or a state-space model that has observed nothing. */
bool model_can_sample(const Model *model, Error *error);

/* Fails if the plugin asks for more than the model's own sizes. */
bool model_shape(const Model *model, size_t factor, mlvb_shape *shape, Error *error);

/* The threads that may call the plugin, out of those wanted. */
size_t model_threads(const Model *model, size_t wanted);

/* A fingerprint of the rows that the model was given, whatever the file's dialect. */
uint64_t model_data_hash(const Model *model);

/* Whether the log-likelihood is a sum of many terms. Work for each theta is the sign of an integral
 * of many dimensions, whose log f is such a sum by itself. */
static inline bool model_has_many_terms(const Model *model) {
    return model->made.factors > 1 || model->made.theta_nanoseconds > 0;
}

#include "model/setup.h"

#include <math.h>
#include <string.h>

#include "model/prior.h"
#include "model/settings.h"
#include "model/states.h"
#include "support/memory.h"

#define LEAST_PARAMETER (offsetof(mlvb_parameter, correlation_order) + sizeof(size_t))

static void plugin_fault(Setup *setup, const char *subject, const char *fault) {
    error_set(setup->error, STATUS_FAILED, "%s is faulty: '%s' %s.",
              setup->model->plugin->slots.name, subject ? subject : "(null)", fault);
}

static const char *setting(mlvb_setup *services, const char *name) {
    Setup *setup = (Setup *)services;
    const Plugin *plugin = setup->model->plugin;
    const size_t i = name ? settings_find(plugin, name, strlen(name)) : SIZE_MAX;
    if (i < plugin->slots.setting_count)
        return setup->model->setting_values[i];
    plugin_fault(setup, name, "is asked for, but is not among its declared settings");
    return NULL;
}

static double number(mlvb_setup *services, const char *name) {
    const char *text = setting(services, name);
    double value = NAN;
    if (text && !parse_number(text, &value))
        error_set(((Setup *)services)->error, STATUS_USAGE, "--set %s: '%s' is not a number.", name,
                  text);
    return value;
}

static const mlvb_column *find_column(Setup *setup, const char *name, int32_t as) {
    Table *table = setup->model->table;
    size_t index = 0;
    setup->read_data = true;
    if (!table)
        error_set(setup->error, STATUS_USAGE, "%s needs data%s%s%s. Give a file with --data FILE.",
                  setup->model->plugin->slots.name, name ? " with a column '" : "",
                  name ? name : "", name ? "'" : "");
    if (as < MLVB_COLUMN_NUMBERS || as > MLVB_COLUMN_COUNTS)
        plugin_fault(setup, name, "is asked for as something other than MLVB_COLUMN_*");
    if (setup->error->status || setup->found_gaps || !table_find(table, name, &index, setup->error))
        return NULL;
    if (setup->options->drop_missing && table_has_missing(table, index)) {
        setup->found_gaps = true;
        setup->gap_column = index;
        return NULL;
    }
    return table_read(table, index, as, setup->error);
}

static const char *parameter_fault(const Space *space, const mlvb_parameter *given) {
    if (given->size < LEAST_PARAMETER)
        return "needs .size = sizeof(mlvb_parameter)";
    if (!given->name || !*given->name)
        return "needs a name";
    for (size_t j = 0; j < space->count; j++)
        if (strcmp(space->parameters[j].name, given->name) == 0)
            return "is declared twice";
    if (given->correlation_order == 1 || given->correlation_order > MAX_CORRELATION_ORDER)
        return "needs a correlation_order of 0, or from 2 to 16";
    if (given->correlation_order && !given->prior)
        return "is a correlation, so it needs a prior such as lkj(1)";
    if (given->correlation_order && given->integer)
        return "cannot be both a correlation and an integer";
    if (given->above_previous && space->count == 0)
        return "is the first parameter, so it cannot be above the previous one";
    if (!(given->lower < given->upper))
        return "needs a lower bound below its upper bound";
    if (!(given->scale >= 0) || isinf(given->scale) || !isfinite(given->start))
        return "needs a finite start and a scale of 0 or more";
    return NULL;
}

static void add_parameter(Setup *setup, const mlvb_parameter *parameter) {
    Space *space = &setup->model->space;
    mlvb_parameter given;
    copy_sized(&given, sizeof given, parameter, parameter->size);
    if (given.correlation_order || (given.lower == 0 && given.upper == 0)) {
        given.upper = given.correlation_order ? 1 : INFINITY;
        given.lower = -given.upper;
    }
    const char *fault = parameter_fault(space, &given);
    if (fault)
        plugin_fault(setup, given.name ? given.name : "a parameter", fault);
    else if (space->count == MAX_PARAMETERS)
        error_set(setup->error, STATUS_USAGE,
                  "the model has more than %d parameters, which is the limit. Simplify it.",
                  MAX_PARAMETERS);
    if (setup->error->status)
        return;
    space->parameters = reallocate(space->parameters, space->count + 1, sizeof(Parameter));
    space->parameters[space->count++] =
        (Parameter){.name = copy_string(given.name),
                    .help = copy_string(given.help ? given.help : ""),
                    .prior_text = given.prior ? copy_string(given.prior) : NULL,
                    .lower = given.lower,
                    .upper = given.upper,
                    .start = given.start,
                    .scale = given.scale,
                    .correlation_order = given.correlation_order,
                    .integer = given.integer != 0,
                    .above_previous = given.above_previous != 0};
}

static void add_summary(Setup *setup, const char *name, double value) {
    Model *model = setup->model;
    if (!name)
        plugin_fault(setup, "a summary", "needs a name");
    else if (!isfinite(value))
        error_set(setup->error, STATUS_USAGE,
                  "the observed summary '%s' is %g. Check that the data suit this model.", name,
                  value);
    else if (model->summary_names.count == MAX_OBSERVED)
        error_set(setup->error, STATUS_USAGE,
                  "the model has more than %d summaries, which is the limit. Use a few that say "
                  "much about the parameters.",
                  MAX_OBSERVED);
    if (setup->error->status)
        return;
    model->observed = reallocate(model->observed, model->summary_names.count + 1, sizeof(double));
    model->observed[model->summary_names.count] = value;
    text_list_add(&model->summary_names, "%s", name);
}

/* A call of a service that allocates. Running out of memory must not jump out of the plugin. */
typedef struct {
    Setup *setup;
    const char *text;
    int32_t as;
    double value;
    const mlvb_parameter *parameter;
    TextList *list;
    const mlvb_column *column;
    mlvb_series *series;
} Service;

static void serve(bool (*work)(void *service, Error *error), Service *service) {
    memory_guard(work, service, service->setup->error);
}

static bool serve_column(void *context, Error *error) {
    Service *service = context;
    service->column = find_column(service->setup, service->text, service->as);
    return !error->status;
}

static bool serve_parameter(void *context, Error *error) {
    const Service *service = context;
    add_parameter(service->setup, service->parameter);
    return !error->status;
}

static bool serve_summary(void *context, Error *error) {
    const Service *service = context;
    add_summary(service->setup, service->text, service->value);
    return !error->status;
}

/* The sums are how `mlvb compare` tells two responses apart, as it does for other kinds. */
static bool serve_series(void *context, Error *error) {
    const Service *service = context;
    Model *model = service->setup->model;
    if (!states_read(model, service->series, error))
        return false;
    const TimeSeries *series = &model->series;
    double sums[2] = {0, 0};
    for (size_t row = 0; row < series->rows; row++) {
        for (size_t c = 0; c < series->columns.count; c++) {
            const double y = series_y(series, row)[c];
            sums[0] += isnan(y) ? 0 : y;
            sums[1] += isnan(y) ? 0 : y * (double)(row + 1);
        }
    }
    add_summary(service->setup, "sum of the response", sums[0]);
    add_summary(service->setup, "its sum weighted by row number", sums[1]);
    return !error->status;
}

static bool serve_message(void *context, Error *error) {
    const Service *service = context;
    text_list_add(service->list, "%s", service->text);
    return !error->status;
}

static const mlvb_column *column(mlvb_setup *services, const char *name, int32_t as) {
    Service service = {(Setup *)services, name, .as = as};
    serve(serve_column, &service);
    return service.column;
}

static void declare(mlvb_setup *services, const mlvb_parameter *parameter) {
    serve(serve_parameter, &(Service){(Setup *)services, .parameter = parameter});
}

static void observe(mlvb_setup *services, const char *name, double value) {
    serve(serve_summary, &(Service){(Setup *)services, name, .value = value});
}

static int read_series(mlvb_setup *services, mlvb_series *series) {
    Setup *setup = (Setup *)services;
    setup->read_data = true;
    if (!setup->error->status && !setup->found_gaps)
        serve(serve_series, &(Service){setup, .series = series});
    return setup->error->status || setup->found_gaps;
}

static void warn(mlvb_setup *services, const char *message) {
    if (message)
        serve(serve_message, &(Service){(Setup *)services, message,
                                        .list = &((Setup *)services)->model->warnings});
}

static void note(mlvb_setup *services, const char *message) {
    if (message)
        serve(serve_message,
              &(Service){(Setup *)services, message, .list = &((Setup *)services)->model->notes});
}

static const char *column_name(mlvb_setup *services, size_t index) {
    const Table *table = ((Setup *)services)->model->table;
    return table && index < table_columns(table) ? table_column_name(table, index) : NULL;
}

static int refuse(mlvb_setup *services, const char *message) {
    Setup *setup = (Setup *)services;
    error_set(setup->error, STATUS_USAGE, "%s: %s", setup->model->plugin->slots.name,
              message ? message : "it refused the data or settings, and gave no reason.");
    return 1;
}

static int has_prior(mlvb_setup *services, const char *name) {
    return name && prior_is_given(&((Setup *)services)->options->priors, name);
}

static int choose(mlvb_setup *services, const char *name, const char *value) {
    Setup *setup = (Setup *)services;
    Model *model = setup->model;
    setting(services, name); /* which checks the name */
    if (setup->error->status || !value || setup->options->keep_fallbacks ||
        settings_are_given(&setup->options->settings, name))
        return 0;
    TextList *chosen = &model->chosen_values;
    serve(serve_message, &(Service){setup, value, .list = chosen});
    if (setup->error->status)
        return 0;
    model->setting_values[settings_find(model->plugin, name, strlen(name))] =
        chosen->items[chosen->count - 1];
    return 1;
}

Setup setup_open(Model *model, const ModelOptions *options, Error *error) {
    const mlvb_setup services = {.size = sizeof services,
                                 .isa = model->isa,
                                 .setting = setting,
                                 .number = number,
                                 .rows = model->table ? table_rows(model->table) : 0,
                                 .column = column,
                                 .declare = declare,
                                 .observe = observe,
                                 .warn = warn,
                                 .refuse = refuse,
                                 .note = note,
                                 .column_name = column_name,
                                 .has_prior = has_prior,
                                 .choose = choose,
                                 .series = read_series,
                                 .closure = model->closure};
    return (Setup){.services = services, .model = model, .error = error, .options = options};
}

#include "api/session.h"

#include <math.h>
#include <string.h>

#include "output/stored.h"
#include "support/file.h"
#include "support/matrix.h"
#include "support/memory.h"

typedef struct {
    const Cluster *cluster;
    const char *path;
    const TableOptions *options;
    TextList *notes;
    Text bytes;
    Table *table;
} Reading;

static bool read_and_parse(void *context, Error *error) {
    Reading *reading = context;
    Text *bytes = &reading->bytes;
    if (reading->cluster->rank == 0)
        file_read(reading->path, TABLE_MAX_BYTES, bytes, error);
    if (!cluster_agree(reading->cluster, error))
        return false;
    cluster_share(reading->cluster, bytes);
    const char *name = strcmp(reading->path, "-") ? reading->path : "standard input";
    reading->table =
        table_parse(bytes->data, bytes->length, name, reading->options, reading->notes, error);
    return reading->table;
}

static Table *read_file(Reading reading, Error *error) {
    if (reading.path)
        memory_guard(read_and_parse, &reading, error);
    text_free(&reading.bytes);
    return reading.table;
}

Table *read_table(const Options *options, TextList *notes, Error *error) {
    return read_file((Reading){options->cluster, options->data, &options->table, .notes = notes},
                     error);
}

/* The caller's array has the stride of the struct that it was compiled with. */
static Table *copy_columns(const mlvb_problem *problem, const Options *options, Error *error) {
    static const size_t least_size = offsetof(mlvb_column, levels) + sizeof(char **);
    if (options->data) {
        error_set(error, STATUS_USAGE, "there are data both in memory and in --data. Keep one.");
        return NULL;
    }
    GivenColumn *columns = NEW(GivenColumn, problem->column_count);
    const char *at = (const char *)problem->columns;
    for (size_t j = 0; j < problem->column_count && !error->status; j++) {
        mlvb_column column = {0};
        if (at)
            copy_sized(&column, sizeof column, at, ((const mlvb_column *)at)->size);
        if (column.size < least_size)
            error_set(error, STATUS_USAGE, "column %zu needs .size = sizeof(mlvb_column).", j + 1);
        else
            at += column.size;
        columns[j] = (GivenColumn){column.name,   column.rows,
                                   column.values, column.level_count,
                                   column.levels, (column.traits & MLVB_TRAIT_ORDINAL) != 0};
    }
    Table *table = error->status
                       ? NULL
                       : table_from_columns(columns, problem->column_count, "the data", error);
    free(columns);
    return table;
}

static bool assign(char *item, const char *option, const Space *space, bool bare, double *values,
                   Error *error) {
    char *sign = strrchr(item, '=');
    double value = 0;
    if ((!sign && !bare) || !parse_number(sign ? sign + 1 : item, &value))
        return FAIL(error, STATUS_USAGE, "%s: cannot read '%s'. Write NAME=NUMBER.", option, item);
    if (!sign) {
        fill_doubles(values, value, space->count);
        return true;
    }
    *sign = '\0';
    const char *names[MAX_PARAMETERS];
    for (size_t j = 0; j < space->count; j++) {
        names[j] = space->parameters[j].name;
        if (strcmp(names[j], item) == 0) {
            values[j] = value;
            return true;
        }
    }
    return FAIL(error, STATUS_USAGE, "%s: the model has no parameter '%s'.%s", option, item,
                hint_nearest(item, names, space->count).text);
}

bool read_assignments(const TextList *lists, const char *option, const Space *space, bool bare,
                      double *values, Error *error) {
    bool ok = true;
    for (size_t i = 0; ok && i < lists->count; i++) {
        char *copy = copy_string(lists->items[i]);
        for (char *rest = copy; ok && rest;) {
            char *item = strsep(&rest, ",");
            ok = assign(item + strspn(item, " "), option, space, bare, values, error);
        }
        free(copy);
    }
    return ok;
}

/* Entries that the user left out are NAN, on both scales. */
static bool unconstrain_given(const Space *space, double *values, Error *error) {
    double theta[MAX_PARAMETERS] = {0};
    double eta[MAX_PARAMETERS] = {0};
    space_constrain(space, eta, theta);
    for (size_t j = 0; j < space->count; j++) {
        if (!isnan(values[j]) && !parameter_check_value(&space->parameters[j], values[j], error))
            return false;
        theta[j] = isnan(values[j]) ? theta[j] : values[j];
    }
    if (!space_unconstrain(space, theta, eta))
        return FAIL(error, STATUS_USAGE,
                    "--at: those correlations do not form a correlation matrix, or parameters that "
                    "must increase do not. Make them smaller, or put them in order.");
    for (size_t j = 0; j < space->count; j++)
        values[j] = isnan(values[j]) ? NAN : eta[j];
    return true;
}

static bool read_start(Session *session, const Options *options, Error *error) {
    const Space *space = &session->model.space;
    session->settings.start_mean = session->start_mean = NEW(double, space->count);
    session->settings.start_sd = session->start_sd = NEW(double, space->count);
    fill_doubles(session->start_mean, NAN, space->count);
    fill_doubles(session->start_sd, NAN, space->count);
    if (!read_assignments(&options->at, "--at", space, false, session->start_mean, error) ||
        !read_assignments(&options->spread, "--spread", space, true, session->start_sd, error))
        return false;
    for (size_t j = 0; j < space->count; j++)
        if (session->start_sd[j] <= 0)
            return FAIL(error, STATUS_USAGE, "--spread takes positive numbers.");
    return unconstrain_given(space, session->start_mean, error);
}

/* A learned likelihood is a kernel of no width, so taking that kernel chooses that method. */
static bool take_no_kernel(Session *session, const Options *options, Error *error) {
    if (session->settings.method != METHOD_AUTO && session->settings.method != METHOD_LEARNED)
        return FAIL(error, STATUS_USAGE,
                    "the fit in '%s' learned its likelihood, so it has no kernel for --method %s. "
                    "Leave out --method, or give both fits one --bandwidth.",
                    options->kernel_from, method_names[session->settings.method]);
    session->settings.method = METHOD_LEARNED;
    return true;
}

static bool read_kernel(Session *session, const Options *options, Error *error) {
    const size_t d = model_summaries(&session->model);
    bool learned = false;
    if (!options->kernel_from)
        return true;
    if (options->cluster->rank == 0) {
        Stored stored;
        if (stored_open(&stored, options->kernel_from, error) &&
            stored_has_summaries(&stored, &session->model, error)) {
            learned = stored_is_learned(&stored);
            if (!learned)
                session->kernel_cholesky = stored_kernel_cholesky(&stored, &session->model, error);
        }
        stored_close(&stored);
    }
    if (!cluster_agree(options->cluster, error))
        return false;
    options->cluster->broadcast(&learned, sizeof learned, 0);
    if (learned)
        return take_no_kernel(session, options, error);
    if (options->cluster->rank != 0)
        session->kernel_cholesky = NEW(double, d *d);
    options->cluster->broadcast(session->kernel_cholesky, d * d * sizeof(double), 0);
    session->settings.kernel_cholesky = session->kernel_cholesky;
    return true;
}

static bool read_simulations(Session *session, const Options *options, Error *error) {
    const TableOptions layout = {.keep_totals = true};
    TextList notes = {0};
    session->settings.imported = session->imported = read_file(
        (Reading){options->cluster, options->simulations_from, &layout, .notes = &notes}, error);
    text_list_free(&notes);
    return cluster_agree(options->cluster, error);
}

/* --bandwidth auto leaves no mark on the settings, but it still asks for a kernel. */
static void honour_bandwidth(Session *session, const Options *options) {
    for (size_t i = 0; i < options->given.count; i++)
        if (given_option(options->given.items[i]) == option_named("bandwidth") &&
            session->settings.method == METHOD_AUTO && session->settings.bandwidth == 0)
            session->settings.method = METHOD_MLMC;
}

/* The open sessions whose plugins set MLVB_SERIAL. That flag speaks of the whole process. */
static Session *serial_sessions;

static bool claim_plugin(Session *session, Error *error) {
    const Plugin *plugin = session->plugin;
    bool taken = false;
    if (!(plugin->slots.flags & MLVB_SERIAL))
        return true;
#pragma omp critical(serial_sessions)
    {
        for (const Session *other = serial_sessions; other; other = other->next_serial)
            taken |= other->plugin->given == plugin->given;
        if (!taken) {
            session->next_serial = serial_sessions;
            serial_sessions = session;
        }
    }
    return !taken || FAIL(error, STATUS_USAGE,
                          "%s is not thread-safe, so it can have one model at a time. Free its "
                          "other fit first; that fit's results stay valid.",
                          plugin->slots.name);
}

static void release_plugin(Session *session) {
#pragma omp critical(serial_sessions)
    {
        Session **link = &serial_sessions;
        while (*link && *link != session)
            link = &(*link)->next_serial;
        if (*link)
            *link = session->next_serial;
    }
}

static bool load_plugin(Session *session, const mlvb_problem *problem, Error *error) {
    if (!problem->plugin == !problem->descriptor)
        return FAIL(error, STATUS_USAGE, "a problem needs either a plugin or a descriptor.");
    session->plugin = problem->plugin ? plugin_load(problem->plugin, error)
                                      : plugin_adopt(problem->descriptor, error);
    if (!session->plugin)
        return false;
    session->plugin_name =
        copy_string(problem->plugin ? problem->plugin : session->plugin->slots.name);
    return claim_plugin(session, error);
}

static void start_model(Session *session, const mlvb_problem *problem, const Options *options,
                        Error *error) {
    ModelOptions model_options = options->model;
    model_options.closure = problem->closure;
    TextList notes = {0};
    Table *table = problem->column_count ? copy_columns(problem, options, error)
                                         : read_table(options, &notes, error);
    if (!error->status)
        model_start(&session->model, session->plugin, &model_options, table, error);
    for (size_t i = 0; i < notes.count; i++)
        text_list_add(&session->model.warnings, "%s", notes.items[i]);
    text_list_free(&notes);
}

bool session_open_problem(Session *session, const mlvb_problem *problem, const Options *options,
                          Error *error) {
    *session = (Session){.settings = options->fit};
    load_plugin(session, problem, error);
    if (!cluster_agree(options->cluster, error))
        return false;
    start_model(session, problem, options, error);
    if (!cluster_agree(options->cluster, error))
        return false;
    session->team =
        (Team){options->cluster, model_threads(&session->model, options->threads), &session->stop};
    honour_bandwidth(session, options);
    return read_start(session, options, error) && read_kernel(session, options, error) &&
           read_simulations(session, options, error);
}

bool session_open(Session *session, const Options *options, Error *error) {
    const mlvb_problem problem = {.size = sizeof problem, .plugin = options->operands.items[0]};
    return session_open_problem(session, &problem, options, error);
}

void session_stop_model(Session *session) {
    model_stop(&session->model);
    release_plugin(session);
}

void session_close(Session *session) {
    session_stop_model(session);
    model_free(&session->model);
    plugin_free(session->plugin);
    free(session->plugin_name);
    free(session->start_mean);
    free(session->start_sd);
    free(session->kernel_cholesky);
    if (session->imported)
        table_free(session->imported);
}

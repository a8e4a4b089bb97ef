#include "cli/session.h"

#include <math.h>
#include <string.h>

#include "output/stored.h"
#include "support/file.h"
#include "support/matrix.h"
#include "support/memory.h"

Table *read_table(const Options *options, TextList *notes, Error *error) {
    if (!options->data)
        return NULL;
    Text bytes = {0};
    if (options->cluster->rank == 0)
        file_read(options->data, TABLE_MAX_BYTES, &bytes, error);
    Table *table = NULL;
    if (cluster_agree(options->cluster, error)) {
        cluster_share(options->cluster, &bytes);
        const char *name = strcmp(options->data, "-") ? options->data : "standard input";
        table = table_parse(bytes.data, bytes.length, name, &options->table, notes, error);
    }
    text_free(&bytes);
    return table;
}

static bool assign(char *item, const char *option, const Space *space, bool bare, double *values,
                   Error *error) {
    char *sign = strrchr(item, '=');
    double value = 0;
    if ((!sign && !bare) || !parse_number(sign ? sign + 1 : item, &value))
        return FAIL(error, STATUS_USAGE, "%s: cannot read '%s'. Write NAME=NUMBER.", option, item);
    if (!sign)
        return fill_doubles(values, value, space->count), true;
    *sign = '\0';
    const char *names[MAX_PARAMETERS];
    for (size_t j = 0; j < space->count; j++)
        if (strcmp(names[j] = space->parameters[j].name, item) == 0)
            return (values[j] = value), true;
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
        const Parameter *parameter = &space->parameters[j];
        if (values[j] <= parameter->lower || values[j] >= parameter->upper)
            return FAIL(error, STATUS_USAGE, "--at: %s must lie strictly between %g and %g.",
                        parameter->name, parameter->lower, parameter->upper);
        theta[j] = isnan(values[j]) ? theta[j] : values[j];
    }
    if (!space_unconstrain(space, theta, eta))
        return FAIL(
            error, STATUS_USAGE,
            "--at: those correlations do not form a correlation matrix. Make them smaller.");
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

static bool read_kernel(Session *session, const Options *options, Error *error) {
    const size_t d = model_summaries(&session->model);
    if (!options->kernel_from)
        return true;
    if (options->cluster->rank == 0) {
        Stored stored;
        if (stored_open(&stored, options->kernel_from, error))
            session->kernel_root = stored_kernel_root(&stored, &session->model, error);
        stored_close(&stored);
    } else {
        session->kernel_root = NEW(double, d *d);
    }
    if (!cluster_agree(options->cluster, error))
        return false;
    options->cluster->broadcast(session->kernel_root, d * d * sizeof(double), 0);
    session->settings.kernel_root = session->kernel_root;
    return true;
}

bool session_open(Session *session, const Options *options, Error *error) {
    *session = (Session){.settings = options->fit};
    session->plugin = plugin_load(options->operands.items[0], error);
    if (!cluster_agree(options->cluster, error))
        return false;
    TextList notes = {0};
    Table *table = read_table(options, &notes, error);
    if (!error->status)
        model_start(&session->model, session->plugin, &options->model, table, error);
    if (!error->status && table)
        table_review(table, &notes);
    for (size_t i = 0; i < notes.count; i++)
        text_list_add(&session->model.warnings, "%s", notes.items[i]);
    text_list_free(&notes);
    if (!cluster_agree(options->cluster, error))
        return false;
    session->team = (Team){options->cluster, model_threads(&session->model, options->threads)};
    return read_start(session, options, error) && read_kernel(session, options, error);
}

void session_close(Session *session) {
    model_free(&session->model);
    plugin_free(session->plugin);
    free(session->start_mean);
    free(session->start_sd);
    free(session->kernel_root);
}

void print_warnings(const TextList *warnings) {
    for (size_t i = 0; i < warnings->count; i++)
        fprintf(stderr, "mlvb: warning: %s\n", warnings->items[i]);
}

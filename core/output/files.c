#include "output/files.h"

#include <string.h>

#include "output/report.h"
#include "output/tables.h"

static void write_json(const Result *result, const RunInfo *info, Text *text) {
    json_t *json = result_json(result, info);
    json_append(text, json);
    json_decref(json);
}

static void write_draws(const Result *result, const RunInfo *info, Text *text) {
    (void)info;
    draws_csv(result, text);
}

static void write_trace(const Result *result, const RunInfo *info, Text *text) {
    (void)info;
    trace_csv(result, text);
}

static void write_report(const Result *result, const RunInfo *info, Text *text) {
    report_html(result, info->command, text);
}

static void write_effects(const Result *result, const RunInfo *info, Text *text) {
    (void)info;
    if (result->effects.names.count)
        effects_csv(&result->effects, text);
}

static void write_states(const Result *result, const RunInfo *info, Text *text) {
    (void)info;
    if (result->smoothed.names.count)
        states_csv(result, text);
}

static void write_stan(const Result *result, const RunInfo *info, Text *text) {
    (void)info;
    stan_layout_csv(result, text);
}

/* The first vouches for the rest, and the last is only made on request. A file that the result has
 * nothing for is left empty, and is not written. */
static const struct {
    const char *name;
    void (*write)(const Result *result, const RunInfo *info, Text *text);
} kinds[] = {
    {"result.json", write_json},   {"draws.csv", write_draws},     {"trace.csv", write_trace},
    {"report.html", write_report}, {"effects.csv", write_effects}, {"states.csv", write_states},
    {"stan.csv", write_stan},
};

bool result_file(const Result *result, const RunInfo *info, const char *name, Text *text,
                 Error *error) {
    const char *names[COUNT_OF(kinds)];
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        names[i] = kinds[i].name;
        if (strcmp(name, names[i]) != 0)
            continue;
        kinds[i].write(result, info, text);
        return text->length || FAIL(error, STATUS_USAGE,
                                    "this result has no %s: the model has nothing for it, or its "
                                    "latent quantities were not asked for.",
                                    name);
    }
    return FAIL(error, STATUS_USAGE, "a result has no file '%s'.%s", name,
                hint_nearest(name, names, COUNT_OF(names)).text);
}

bool result_write(Folder *folder, const Result *result, const RunInfo *info, bool stan_csv,
                  Error *error) {
    FolderFile files[COUNT_OF(kinds)] = {{0}};
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(kinds) - !stan_csv; i++) {
        files[count].name = kinds[i].name;
        kinds[i].write(result, info, &files[count].content);
        count += files[count].content.length > 0;
    }
    const bool ok = folder_publish(folder, files, count, error);
    for (size_t i = 0; i < count; i++)
        text_free(&files[i].content);
    return ok;
}

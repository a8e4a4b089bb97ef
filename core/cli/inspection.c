#include "cli/inspection.h"

#include <string.h>

#include "api/session.h"
#include "check/watch.h"
#include "cli/commands.h"
#include "support/memory.h"

static void add_texts(TextList *list, const json_t *texts) {
    for (size_t i = 0; i < json_array_size(texts); i++)
        text_list_add(list, "%s", json_string_value(json_array_get(texts, i)));
}

json_t *run_inspection(const char *plugin, const Options *options,
                       json_t *(*inspect)(const Inspection *, Error *), Error *error) {
    /* The seed is fixed unless given, so that a fault is still there when its author looks. */
    Inspection inspection = {
        plugin, &options->model, NULL, options->seed_given ? options->fit.seed : 0,
        options->max_seconds > 0 ? options->max_seconds : WATCH_DEFAULT_SECONDS};
    TextList warnings = {0};
    inspection.table = read_table(options, &warnings, error);
    json_t *result = error->status ? NULL : inspect(&inspection, error);
    TextList notes = {0};
    add_texts(&notes, json_object_get(result, "notes"));
    add_texts(&warnings, json_object_get(result, "warnings"));
    print_notes(&notes);
    text_list_free(&notes);
    print_warnings(&warnings);
    text_list_free(&warnings);
    if (inspection.table)
        table_free(inspection.table);
    return result;
}

void print_inspection(json_t *result, const Options *options, void (*print)(const json_t *)) {
    if (options->json) {
        json_dumpf(result, stdout, JSON_INDENT(2));
        putchar('\n');
    } else {
        print(result);
    }
    json_decref(result);
}

void print_words(const char *title, const json_t *words) {
    const size_t count = json_array_size(words);
    for (size_t i = 0; i < count; i++)
        printf("%s%s %s%s", i ? "" : title, i ? "," : ":",
               json_string_value(json_array_get(words, i)), i + 1 == count ? "\n" : "");
}

void print_methods(const json_t *description) {
    json_int_t n[4];
    if (json_unpack(json_object_get(description, "sizes"), "{sI sI sI sI}", "factors", n, "normals",
                    n + 1, "uniforms", n + 2, "latents", n + 3) == 0)
        printf("Sizes: factors %lld, normals %lld, uniforms %lld, latents %lld\n", n[0], n[1], n[2],
               n[3]);
    print_words("Methods", json_object_get(description, "methods"));
    print_words("Gradient estimators", json_object_get(description, "gradients"));
}

int widest_at(const json_t *objects, const char *key) {
    size_t widest = 0;
    for (size_t i = 0; i < json_array_size(objects); i++)
        widest = max_size(widest, strlen(text_at(json_array_get(objects, i), key)));
    return (int)widest;
}

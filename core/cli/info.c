/* mlvb info */
#include <math.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/inspection.h"

static double number_or(const json_t *object, const char *key, double fallback) {
    const json_t *number = json_object_get(object, key);
    return json_is_number(number) ? json_number_value(number) : fallback;
}

/* Prints rows of strings under a title, in columns. */
static void print_section(const char *title, const json_t *items,
                          json_t *(*row_of)(const json_t *)) {
    json_t *rows = json_array();
    for (size_t i = 0; i < json_array_size(items); i++)
        json_array_append_new(rows, row_of(json_array_get(items, i)));
    if (json_array_size(rows))
        printf("\n%s:\n", title);
    const int widths[] = {widest_at(rows, "name"), widest_at(rows, "values"),
                          widest_at(rows, "default")};
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        Text line = {0};
        text_printf(&line, "  %-*s  %-*s  %-*s  %s", widths[0], text_at(row, "name"), widths[1],
                    text_at(row, "values"), widths[2], text_at(row, "default"),
                    text_at(row, "help"));
        while (line.length && line.data[line.length - 1] == ' ')
            line.length--;
        printf("%.*s\n", (int)line.length, line.data);
        text_free(&line);
    }
    json_decref(rows);
}

static json_t *make_row(const json_t *item, json_t *values, const char *fallback) {
    return json_pack("{ss so ss ss}", "name", text_at(item, "name"), "values", values, "default",
                     fallback, "help", text_at(item, "help"));
}

static json_t *parameter_row(const json_t *parameter) {
    const char *prior = text_at(parameter, "prior");
    const double lower = number_or(parameter, "lower", -HUGE_VAL);
    const double upper = number_or(parameter, "upper", HUGE_VAL);
    return make_row(
        parameter,
        json_is_true(json_object_get(parameter, "integer"))
            ? json_sprintf("integer, %.0f to %.0f", floor(lower) + 1, ceil(upper) - 1 + 0.0)
            : json_sprintf("(%g, %g)", lower, upper),
        *prior ? prior : "the joint prior");
}

static json_t *setting_row(const json_t *setting) {
    const char *choices = text_at(setting, "choices");
    const double lower = number_or(setting, "lower", -HUGE_VAL);
    const double upper = number_or(setting, "upper", HUGE_VAL);
    return make_row(setting,
                    isfinite(lower) || isfinite(upper)
                        ? json_sprintf("%s, %g to %g", text_at(setting, "kind"), lower, upper)
                        : json_string(*choices ? choices : text_at(setting, "kind")),
                    text_at(setting, "default"));
}

static json_t *summary_row(const json_t *summary) {
    return make_row(summary, json_sprintf("%g", number_or(summary, "observed", NAN)), "");
}

static void print_info(const json_t *info) {
    const char *version = text_at(info, "version");
    const char *help = text_at(info, "help");
    printf("%s%s%s%s%s\nFile: %s\nKind: %s\n", text_at(info, "name"), *version ? " " : "", version,
           *help ? ": " : "", help, text_at(info, "path"), text_at(info, "kind"));
    print_words("Abilities", json_object_get(info, "abilities"));
    print_methods(info);
    print_section("Parameters, with their ranges and priors", json_object_get(info, "parameters"),
                  parameter_row);
    print_section("Settings for --set, with their values and defaults",
                  json_object_get(info, "settings"), setting_row);
    print_section("Observed summaries", json_object_get(info, "summaries"), summary_row);
    if (*text_at(info, "needs"))
        printf("\nThere may be more to show: %s\n", text_at(info, "needs"));
}

bool command_info(const Options *options, Error *error) {
    json_t *info = run_inspection(options->operands.items[0], options, inspect_model, error);
    if (info)
        print_inspection(info, options, print_info);
    return info;
}

/* mlvb check */
#include "cli/commands.h"
#include "cli/inspection.h"

static void print_time(const char *title, const json_t *nanoseconds) {
    static const char *const units[] = {"ns", "microseconds", "ms", "s"};
    double time = json_number_value(nanoseconds);
    size_t unit = 0;
    for (; time >= 999.5 && unit + 1 < COUNT_OF(units); unit++)
        time /= 1000;
    if (nanoseconds)
        printf("%s: %.3g %s\n", title, time, units[unit]);
}

static void print_checks(const json_t *result) {
    const json_t *checks = json_object_get(result, "checks");
    for (size_t i = 0; i < json_array_size(checks); i++) {
        const json_t *check = json_array_get(checks, i);
        printf("%-6s%-*s  %s\n", json_is_true(json_object_get(check, "passed")) ? "ok" : "FAULT",
               widest_at(checks, "name"), text_at(check, "name"), text_at(check, "message"));
    }
    if (!json_is_true(json_object_get(result, "passed")))
        return;
    printf("\nNo faults found in %s.\n", text_at(result, "name"));
    print_time("Time for a sample", json_object_get(result, "nanoseconds"));
    print_time("With its gradient", json_object_get(result, "nanoseconds_with_gradient"));
    print_methods(result);
}

bool command_check(const Options *options, Error *error) {
    const char *plugin = options->operands.items[0];
    json_t *result = run_inspection(plugin, options, inspect_thoroughly, error);
    if (!result)
        return false;
    const bool passed = json_is_true(json_object_get(result, "passed"));
    print_inspection(result, options, print_checks);
    return passed ||
           FAIL(error, STATUS_FAILED,
                "'%s' is faulty. Mend it and check again: one fault can hide others.", plugin);
}

#include "api/session.h"
#include "cli/commands.h"
#include "output/comparison.h"
#include "output/json.h"

bool command_compare(const Options *options, Error *error) {
    Comparison comparison;
    const bool made = comparison_make(&comparison, &options->operands, error);
    if (made)
        print_warnings(&comparison.warnings);
    if (made && options->json) {
        json_t *json = comparison_json(&comparison);
        json_print(stdout, json);
        json_decref(json);
    } else if (made) {
        comparison_print(stdout, &comparison);
    }
    const bool ok = made && (comparison.trusted || exit_doubtful(error));
    comparison_free(&comparison);
    return ok;
}

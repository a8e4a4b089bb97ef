/* The library's calls on options. */
#include <string.h>

#include "api/call.h"
#include "api/options.h"
#include "support/memory.h"

static bool make_options(void *context, Error *error) {
    (void)error;
    Options **made = context;
    *made = NEW(Options, 1);
    options_init(*made, &single_process);
    return true;
}

mlvb_options *mlvb_options_new(mlvb_error *error) {
    Options *made = NULL;
    api_call(make_options, &made, error);
    return made;
}

void mlvb_options_free(mlvb_options *options) {
    if (options)
        options_free(options);
    free(options);
}

static const Option *option_at(size_t index) {
    for (const Option *option = option_table; option < option_table + option_count; option++)
        if (option->group & GROUPS_OF_FIT && index-- == 0)
            return option;
    return NULL;
}

const char *mlvb_option_name(size_t index) {
    return option_at(index) ? option_at(index)->name : NULL;
}

const char *mlvb_option_help(size_t index) {
    return option_at(index) ? option_at(index)->help : NULL;
}

typedef struct {
    Options *options;
    const char *name, *value;
} Setting;

static bool set(void *context, Error *error) {
    const Setting *setting = context;
    const char *name = setting->name ? setting->name : "";
    const Option *option = option_named(name);
    if (!option || !(option->group & GROUPS_OF_FIT))
        return FAIL(error, STATUS_USAGE, "a fit has no option '%s'.%s", name,
                    option_hint(name, "", GROUPS_OF_FIT).text);
    if (!setting->value && option->kind != VALUE_FLAG)
        return FAIL(error, STATUS_USAGE, "--%s needs a value: %s.", option->name, option->help);
    return options_set(setting->options, option, setting->value ? setting->value : "true", error);
}

int mlvb_options_set(mlvb_options *options, const char *name, const char *value,
                     mlvb_error *error) {
    return api_call(set, &(Setting){options, name, value}, error);
}

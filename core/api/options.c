#include "api/options.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "support/machine.h"
#include "support/memory.h"

static bool read_choice(const Option *option, const char *value, int *choice, Error *error) {
    size_t count = 0;
    for (; option->choices[count]; count++) {
        if (strcmp(option->choices[count], value) == 0) {
            *choice = (int)count;
            return true;
        }
    }
    return FAIL(error, STATUS_USAGE, "--%s: '%s' is not one of its choices.%s", option->name, value,
                hint_nearest(value, option->choices, count).text);
}

static bool read_count(const Option *option, const char *value, size_t *count, Error *error) {
    double number = 0;
    const bool takes_auto = option->kind == VALUE_COUNT_OR_AUTO;
    const bool in_range = parse_number(value, &number) && number == floor(number) &&
                          number >= option->least && number <= option->most;
    if (!in_range && !(takes_auto && strcmp(value, "auto") == 0))
        return FAIL(error, STATUS_USAGE, "--%s takes a whole number from %.0f to %.0f%s, not '%s'.",
                    option->name, option->least, option->most, takes_auto ? " or auto" : "", value);
    *count = in_range ? (size_t)number : 0;
    return true;
}

static bool read_number(const Option *option, const char *value, double *number, Error *error) {
    double read = 0;
    const bool automatic = option->kind == VALUE_BANDWIDTH && strcmp(value, "auto") == 0;
    if (automatic || (parse_number(value, &read) && read > option->least && read <= option->most)) {
        *number = read;
        return true;
    }
    if (option->kind == VALUE_BANDWIDTH)
        return FAIL(error, STATUS_USAGE, "--%s takes a positive number or auto, not '%s'.",
                    option->name, value);
    return FAIL(error, STATUS_USAGE, "--%s takes a number above %g and up to %g, not '%s'.",
                option->name, option->least, option->most, value);
}

/* Up to 2^63 - 1, so that JSON can hold it. */
static bool read_seed(const char *value, uint64_t *seed, Error *error) {
    errno = 0;
    const long long read = strtoll(value, NULL, 10);
    if (!*value || value[strspn(value, "0123456789")] || errno)
        return FAIL(error, STATUS_USAGE,
                    "--seed takes a whole number from 0 to 2^63 - 1, not '%s'.", value);
    *seed = (uint64_t)read;
    return true;
}

static bool read_character(const Option *option, const char *value, char *character, Error *error) {
    static const char *const names[][2] = {{"tab", "\t"},  {"\\t", "\t"},      {"space", " "},
                                           {"comma", ","}, {"semicolon", ";"}, {"point", "."}};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        value = strcmp(value, names[i][0]) == 0 ? names[i][1] : value;
    if (strlen(value) != 1)
        return FAIL(error, STATUS_USAGE,
                    "--%s takes one character, or tab, space, comma, semicolon or point, not '%s'.",
                    option->name, value);
    *character = *value;
    return true;
}

static bool read_flag(const Option *option, const char *value, bool *flag, Error *error) {
    if (strcmp(value, "true") != 0 && strcmp(value, "false") != 0)
        return FAIL(error, STATUS_USAGE, "--%s is true or false, not '%s'.", option->name, value);
    *flag = strcmp(value, "true") == 0;
    return true;
}

static bool read_text(const Option *option, const char *value, const char **text, Error *error) {
    if (*text)
        return FAIL(error, STATUS_USAGE, "--%s is given twice. Keep one.", option->name);
    if (!*value)
        return FAIL(error, STATUS_USAGE, "--%s is empty. Give it a value.", option->name);
    *text = value;
    return true;
}

/* `value` lives as long as the options. */
static bool store(Options *options, const Option *option, const char *value, Error *error) {
    void *field = (char *)options + option->offset;
    switch (option->kind) {
    case VALUE_FLAG:
        return read_flag(option, value, field, error);
    case VALUE_TEXT:
        return read_text(option, value, field, error);
    case VALUE_LIST:
        text_list_add(field, "%s", value);
        return true;
    case VALUE_CHOICE:
        return read_choice(option, value, field, error);
    case VALUE_COUNT:
    case VALUE_COUNT_OR_AUTO:
        return read_count(option, value, field, error);
    case VALUE_SEED:
        options->seed_given |= read_seed(value, field, error);
        return !error->status;
    case VALUE_CHARACTER:
        return read_character(option, value, field, error);
    default:
        return read_number(option, value, field, error);
    }
}

static bool check_isa(Options *options, int32_t before, Error *error) {
    const int32_t asked = options->model.isa;
    if (asked <= machine_isa())
        return true;
    options->model.isa = before;
    return FAIL(error, STATUS_USAGE, "--isa %s: the widest that this machine has is %s.",
                isa_names[asked], isa_names[machine_isa()]);
}

bool options_set(Options *options, const Option *option, const char *value, Error *error) {
    TextList *given = &options->given;
    const int32_t isa = options->model.isa;
    text_list_add(given, "%s=%s", option->name, value);
    if (store(options, option, given_value(given->items[given->count - 1]), error) &&
        check_isa(options, isa, error))
        return true;
    free(given->items[--given->count]);
    return false;
}

const Option *option_named(const char *name) {
    for (const Option *option = option_table; option < option_table + option_count; option++)
        if (strcmp(option->name, name) == 0)
            return option;
    return NULL;
}

const Option *given_option(const char *given) {
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(given, "="), given);
    return option_named(name);
}

const char *given_value(const char *given) { return strchr(given, '=') + 1; }

Hint option_hint(const char *word, const char *prefix, unsigned groups) {
    TextList names = {0};
    for (const Option *option = option_table; option < option_table + option_count; option++)
        if (option->group & groups)
            text_list_add(&names, "%s%s", prefix, option->name);
    const Hint hint = hint_nearest(word, (const char *const *)names.items, names.count);
    text_list_free(&names);
    return hint;
}

void options_init(Options *options, const Cluster *cluster) {
    *options = (Options){.cluster = cluster,
                         .threads = machine_threads(),
                         .model.isa = machine_isa(),
                         .fit.seed = machine_seed()};
    cluster->broadcast(&options->fit.seed, sizeof options->fit.seed, 0);
}

void options_copy(Options *to, const Options *from) {
    *to = (Options){.cluster = from->cluster, .threads = from->threads, .fit.seed = from->fit.seed};
    for (size_t i = 0; i < from->given.count; i++) {
        const char *given = from->given.items[i];
        options_set(to, given_option(given), given_value(given), &(Error){0});
    }
    to->model.isa = from->model.isa;
}

void options_free(Options *options) {
    text_list_free(&options->operands);
    text_list_free(&options->given);
    for (const Option *option = option_table; option < option_table + option_count; option++)
        if (option->kind == VALUE_LIST)
            text_list_free((TextList *)((char *)options + option->offset));
}

#include "cli/options.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "cli/option_table.h"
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
    if (!parse_number(value, &number) || number != floor(number) || number < option->least ||
        number > option->most)
        return FAIL(error, STATUS_USAGE, "--%s takes a whole number from %.0f to %.0f, not '%s'.",
                    option->name, option->least, option->most, value);
    *count = (size_t)number;
    return true;
}

static bool read_number(const Option *option, const char *value, double *number, Error *error) {
    if (option->kind == VALUE_BANDWIDTH && strcmp(value, "auto") == 0)
        return (*number = 0), true;
    if (parse_number(value, number) && *number > option->least && *number <= option->most)
        return true;
    if (option->kind == VALUE_BANDWIDTH)
        return FAIL(error, STATUS_USAGE, "--%s takes a positive number or auto, not '%s'.",
                    option->name, value);
    return FAIL(error, STATUS_USAGE, "--%s takes a number above %g and up to %g, not '%s'.",
                option->name, option->least, option->most, value);
}

/* Up to 2^63 - 1, so that JSON can hold it. */
static bool read_seed(const char *value, uint64_t *seed, Error *error) {
    errno = 0;
    *seed = (uint64_t)strtoll(value, NULL, 10);
    return (*value && !value[strspn(value, "0123456789")] && !errno) ||
           FAIL(error, STATUS_USAGE, "--seed takes a whole number from 0 to 2^63 - 1, not '%s'.",
                value);
}

static bool read_character(const Option *option, const char *value, char *character, Error *error) {
    static const char *const names[][2] = {{"tab", "\t"},  {"\\t", "\t"},      {"space", " "},
                                           {"comma", ","}, {"semicolon", ";"}, {"point", "."}};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        value = strcmp(value, names[i][0]) == 0 ? names[i][1] : value;
    *character = *value;
    return strlen(value) == 1 ||
           FAIL(error, STATUS_USAGE,
                "--%s takes one character, or tab, space, comma, semicolon or point, not '%s'.",
                option->name, value);
}

static bool store(Options *options, const Option *option, const char *value, Error *error) {
    void *field = (char *)options + option->offset;
    switch (option->kind) {
    case VALUE_FLAG:
        return *(bool *)field = true;
    case VALUE_TEXT:
        if (*(const char **)field)
            return FAIL(error, STATUS_USAGE, "--%s is given twice. Keep one.", option->name);
        *(const char **)field = value;
        return *value || FAIL(error, STATUS_USAGE, "--%s is empty. Give it a value.", option->name);
    case VALUE_LIST:
        text_list_add(field, "%s", value);
        return true;
    case VALUE_CHOICE:
        return read_choice(option, value, field, error);
    case VALUE_COUNT:
        return read_count(option, value, field, error);
    case VALUE_SEED:
        options->seed_given = true;
        return read_seed(value, field, error);
    case VALUE_CHARACTER:
        return read_character(option, value, field, error);
    default:
        return read_number(option, value, field, error);
    }
}

static const Option *find(const char *word, const char *command, unsigned groups, Error *error) {
    char name[64];
    const char *bare = word + strspn(word, "-");
    snprintf(name, sizeof name, "--%.*s", (int)strcspn(bare, "="), bare);
    TextList names = {0};
    const Option *found = NULL;
    for (const Option *option = option_table; option < option_table + option_count; option++) {
        if (option->group & groups)
            text_list_add(&names, "--%s", option->name);
        if (bare == word + 2 && strcmp(option->name, name + 2) == 0)
            found = option;
    }
    if (!found || !(found->group & groups))
        error_set(error, STATUS_USAGE, "`mlvb %s` has no option '%.*s'.%s See `mlvb %s --help`.",
                  command, (int)strcspn(word, "="), word,
                  found ? ""
                        : hint_nearest(name, (const char *const *)names.items, names.count).text,
                  command);
    text_list_free(&names);
    return error->status ? NULL : found;
}

/* Reads the option at argv[*at], and its value. */
static bool parse_option(Options *options, int *at, const char *command, unsigned groups,
                         Error *error) {
    const char *word = options->argv[*at];
    const Option *option = find(word, command, groups, error);
    if (!option)
        return false;
    const char *value = strchr(word, '=') ? strchr(word, '=') + 1 : NULL;
    if (option->kind == VALUE_FLAG)
        return value ? FAIL(error, STATUS_USAGE, "--%s takes no value.", option->name)
                     : store(options, option, "", error);
    if (!value && *at + 1 < options->argc && strncmp(options->argv[*at + 1], "--", 2) != 0)
        value = options->argv[++*at];
    return value ? store(options, option, value, error)
                 : FAIL(error, STATUS_USAGE, "--%s needs a value: %s.", option->name, option->help);
}

bool options_parse(Options *options, const char *command, unsigned groups, Error *error) {
    options->threads = machine_threads();
    options->model.isa = machine_isa();
    options->fit.seed = machine_seed();
    options->cluster->broadcast(&options->fit.seed, sizeof options->fit.seed, 0);
    bool only_operands = false;
    for (int at = 2; at < options->argc && !options->help; at++) {
        const char *word = options->argv[at];
        if (only_operands || word[0] != '-' || !word[1])
            text_list_add(&options->operands, "%s", word);
        else if (strcmp(word, "--") == 0)
            only_operands = true;
        else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0)
            options->help = true;
        else if (!parse_option(options, &at, command, groups, error))
            return false;
    }
    return options->model.isa <= machine_isa() ||
           FAIL(error, STATUS_USAGE, "--isa %s: the widest that this machine has is %s.",
                isa_names[options->model.isa], isa_names[machine_isa()]);
}

void options_free(Options *options) {
    text_list_free(&options->operands);
    text_list_free(&options->model.settings);
    text_list_free(&options->model.priors);
    text_list_free(&options->at);
    text_list_free(&options->spread);
}

void options_print_help(FILE *out, unsigned groups) {
    enum { COLUMN = 28 };
    for (const Option *option = option_table; option < option_table + option_count; option++) {
        if (!(option->group & groups))
            continue;
        int width = fprintf(out, "  --%s", option->name);
        if (option->value_name)
            width += fprintf(out, " %s", option->value_name);
        for (size_t i = 0; option->choices && option->choices[i]; i++)
            width += fprintf(out, "%c%s", i ? '|' : ' ', option->choices[i]);
        const bool fits = width + 2 <= COLUMN;
        fprintf(out, "%s%*s%s\n", fits ? "" : "\n", fits ? COLUMN - width : COLUMN, "",
                option->help);
    }
}

#include "cli/arguments.h"

#include <string.h>

typedef struct {
    int count, at;
    char **words;
    unsigned groups;
} Arguments;

static const Option *find(const Arguments *arguments, Error *error) {
    const char *command = arguments->words[1];
    const char *word = arguments->words[arguments->at];
    const char *bare = word + strspn(word, "-");
    char name[64];
    snprintf(name, sizeof name, "--%.*s", (int)strcspn(bare, "="), bare);
    const Option *found = bare == word + 2 ? option_named(name + 2) : NULL;
    if (found && found->group & arguments->groups)
        return found;
    error_set(error, STATUS_USAGE, "`mlvb %s` has no option '%.*s'.%s See `mlvb %s --help`.",
              command, (int)strcspn(word, "="), word,
              found ? "" : option_hint(name, "--", arguments->groups).text, command);
    return NULL;
}

/* Reads the option in hand, and its value. */
static bool parse_option(Options *options, Arguments *arguments, Error *error) {
    const Option *option = find(arguments, error);
    if (!option)
        return false;
    const char *sign = strchr(arguments->words[arguments->at], '=');
    if (option->kind == VALUE_FLAG)
        return sign ? FAIL(error, STATUS_USAGE, "--%s takes no value.", option->name)
                    : options_set(options, option, "true", error);
    if (sign)
        return options_set(options, option, sign + 1, error);
    if (++arguments->at == arguments->count ||
        strncmp(arguments->words[arguments->at], "--", 2) == 0)
        return FAIL(error, STATUS_USAGE, "--%s needs a value: %s.", option->name, option->help);
    return options_set(options, option, arguments->words[arguments->at], error);
}

bool arguments_parse(Options *options, const Cluster *cluster, int argc, char **argv,
                     unsigned groups, Error *error) {
    options_init(options, cluster);
    bool only_operands = false;
    for (Arguments arguments = {argc, 2, argv, groups}; arguments.at < argc && !options->help;
         arguments.at++) {
        const char *word = argv[arguments.at];
        if (only_operands || word[0] != '-' || !word[1])
            text_list_add(&options->operands, "%s", word);
        else if (strcmp(word, "--") == 0)
            only_operands = true;
        else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0)
            options->help = true;
        else if (!parse_option(options, &arguments, error))
            return false;
    }
    return true;
}

void arguments_print_help(FILE *out, unsigned groups) {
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

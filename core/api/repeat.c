#include "api/repeat.h"

#include <inttypes.h>
#include <string.h>

static void append_quoted(Text *line, const char *word) {
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
                                "_-+=.,/:@%";
    const bool bare = *word && !word[strspn(word, plain)];
    text_printf(line, bare ? " " : " '");
    for (; *word; word++)
        text_append(line, *word == '\'' ? "'\\''" : word, *word == '\'' ? 4 : 1);
    text_append(line, "'", !bare);
}

static void append_option(Text *line, const Option *option, const char *value) {
    if (option->kind == VALUE_FLAG) {
        if (strcmp(value, "true") == 0)
            text_printf(line, " --%s", option->name);
    } else if (strncmp(value, "--", 2) == 0) { /* which would be read as the next option */
        Text joined = {0};
        text_printf(&joined, "--%s=%s", option->name, value);
        append_quoted(line, joined.data);
        text_free(&joined);
    } else {
        text_printf(line, " --%s", option->name);
        append_quoted(line, value);
    }
}

void repeat_command(const char *command, const char *plugin, const Options *options, uint64_t seed,
                    Text *line) {
    const bool looks_like_option = *plugin == '-';
    text_printf(line, "mlvb %s --seed %" PRIu64, command, seed);
    if (!looks_like_option)
        append_quoted(line, plugin);
    for (size_t i = 0; i < options->given.count; i++) {
        const Option *option = given_option(options->given.items[i]);
        if (!(option->group & (GROUP_SEED | GROUP_FOLDER | GROUP_FIT)))
            append_option(line, option, given_value(options->given.items[i]));
    }
    if (looks_like_option) {
        text_printf(line, " --");
        append_quoted(line, plugin);
    }
}

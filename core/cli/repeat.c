#include "cli/repeat.h"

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

static bool is_option(const char *word, const char *name) {
    return strcspn(word, "=") == strlen(name) && strncmp(word, name, strlen(name)) == 0;
}

void repeat_command(const Options *options, uint64_t seed, Text *line) {
    text_printf(line, "mlvb %s --seed %" PRIu64, options->argv[1], seed);
    for (int at = 2; at < options->argc; at++) {
        const char *word = options->argv[at];
        if (is_option(word, "--out") || is_option(word, "--seed") ||
            is_option(word, "--checkpoint-seconds"))
            at += !strchr(word, '=');
        else if (!is_option(word, "--resume") && !is_option(word, "--overwrite") &&
                 !is_option(word, "--stan-csv"))
            append_quoted(line, word);
    }
}

#include "command.h"

#include <errno.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#define BLANKS " \t\r\n"

/* FNV-1a, of Fowler, Noll and Vo. */
static const uint64_t HASH_START = UINT64_C(0xcbf29ce484222325);
static const uint64_t HASH_PRIME = UINT64_C(0x100000001b3);

/* Copies one word without its quotes, which work as in sh. Returns the text after it, or NULL if a
 * quote is left open. */
static const char *copy_word(const char *text, char *word) {
    char quote = 0;
    for (; *text && (quote || !strchr(BLANKS, *text)); text++) {
        const bool escapes =
            *text == '\\' && text[1] && quote != '\'' && (!quote || strchr("\"\\$`", text[1]));
        if (escapes)
            *word++ = *++text;
        else if (*text == quote)
            quote = 0;
        else if (!quote && strchr("'\"", *text))
            quote = *text;
        else
            *word++ = *text;
    }
    *word = '\0';
    return quote ? NULL : text;
}

/* The words' letters follow their pointers, in one block. */
static bool split(Command *command, const char *text, mlvb_setup *setup) {
    const size_t most_words = strlen(text) / 2 + 2;
    command->words = mlvb_allocate(setup, most_words * sizeof(char *) + strlen(text) + 1);
    if (!command->words)
        return false;
    char *word = (char *)(command->words + most_words);
    bool noted = false;
    for (size_t count = 0; *(text += strspn(text, BLANKS)); word += strlen(word) + 1) {
        const bool looks_special = strchr("|&;<>$`~", *text) || strncmp(text, "2>", 2) == 0;
        text = copy_word(text, word);
        if (!text)
            return REFUSE(setup, "the command has a quote that is never closed. Close it.");
        if (looks_special && !noted)
            mlvb_note(setup,
                      "No shell reads the command, so the program gets '%s' as it stands. "
                      "For pipes, redirections and variables, write a script.",
                      word);
        noted |= looks_special;
        command->words[count++] = word;
    }
    return command->words[0] ||
           REFUSE(setup, "the command is empty. Give one, as in 'command=python3 sim.py'.");
}

static bool is_file(const char *path) {
    struct stat info;
    return stat(path, &info) == 0 && S_ISREG(info.st_mode);
}

static bool search_path(Command *command) {
    const char *folders = getenv("PATH");
    if (!folders)
        folders = "/usr/bin:/bin";
    for (;; folders++) {
        const int length = (int)strcspn(folders, ":");
        snprintf(command->path, sizeof command->path, "%.*s%s%s", length, folders,
                 length ? "/" : "", command->words[0]);
        if (is_file(command->path) && access(command->path, X_OK) == 0)
            return true;
        folders += length;
        if (!*folders)
            return false;
    }
}

static bool find_program(Command *command, mlvb_setup *setup) {
    const char *name = command->words[0];
    if (!strchr(name, '/')) {
        if (search_path(command))
            return true;
        if (is_file(name))
            return REFUSE(setup,
                          "'%s' is not on the PATH. For the file here, write ./%s, or "
                          "put its interpreter before it.",
                          name, name);
        return REFUSE(setup,
                      "there is no program '%s' on the PATH. Install it, or give its path.%s", name,
                      strchr(name, '=') ? " To set a variable, begin the command with env." : "");
    }
    snprintf(command->path, sizeof command->path, "%s", name);
    if (!is_file(name))
        return REFUSE(setup,
                      "there is no file '%s'. Check the command, and put quotes "
                      "around a path that has spaces.",
                      name);
    return access(name, X_OK) == 0 ||
           REFUSE(setup,
                  "'%s' is not executable. Run chmod +x on it, or put its interpreter "
                  "before it.",
                  name);
}

bool command_read(Command *command, const char *text, mlvb_setup *setup) {
    if (!getcwd(command->folder, sizeof command->folder))
        return REFUSE(setup, "cannot find the working folder: %s. Change to another.",
                      strerror(errno));
    return split(command, text, setup) && find_program(command, setup);
}

void command_free(Command *command) { free(command->words); }

static uint64_t hash_bytes(uint64_t hash, const char *bytes, size_t length) {
    for (size_t i = 0; i < length; i++)
        hash = (hash ^ (unsigned char)bytes[i]) * HASH_PRIME;
    return hash;
}

static uint64_t hash_file(uint64_t hash, const char *path) {
    FILE *file = is_file(path) ? fopen(path, "rbe") : NULL;
    if (!file)
        return hash;
    char block[BUFSIZ];
    for (size_t length; (length = fread(block, 1, sizeof block, file)) > 0;)
        hash = hash_bytes(hash, block, length);
    fclose(file);
    return hash;
}

/* Any other file that the command names may be one that the program writes. */
static bool is_script(const char *word) {
    static const char *const endings[] = {".py", ".r",  ".jl", ".m",   ".sh", ".awk",
                                          ".pl", ".rb", ".js", ".lua", ".jar"};
    const char *ending = strrchr(word, '.');
    for (size_t i = 0; ending && i < MLVB_COUNT(endings); i++)
        if (strcasecmp(ending, endings[i]) == 0)
            return true;
    return false;
}

uint64_t command_fingerprint(const Command *command) {
    uint64_t hash = HASH_START;
    for (size_t i = 0; command->words[i]; i++) {
        const char *word = command->words[i];
        hash = hash_bytes(hash, word, strlen(word) + 1);
        if (i == 0 ? strchr(word, '/') != NULL : is_script(word))
            hash = hash_file(hash, word);
    }
    return hash;
}

/* mlvb new */
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/commands.h"
#include "support/memory.h"

#include <templates.inc>

#define ALPHANUMERIC "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"
enum { LONGEST_NAME = 100 };

/* The name goes into C, make, CMake and shell commands, so it is held to what is text in all. */
static bool check_name(const char *name, Error *error) {
    const size_t length = strlen(name);
    return (strspn(name, ALPHANUMERIC) > 0 && strspn(name, ALPHANUMERIC "-.+") == length &&
            length <= LONGEST_NAME) ||
           FAIL(error, STATUS_USAGE,
                "a plugin is named after its folder, and cannot be named '%s'. Choose a folder "
                "whose name has up to %d ASCII letters, digits and _ - . + and does not begin with "
                "- . or +.",
                name, LONGEST_NAME);
}

/* The last part of the folder's path, which for "." is that of the working folder. */
static char *name_of(const char *folder) {
    char *path = copy_string(folder);
    const char *last = basename(path);
    char *real = strcmp(last, ".") == 0 || strcmp(last, "..") == 0 ? realpath(folder, NULL) : NULL;
    char *name = copy_string(real ? basename(real) : last);
    free(real);
    free(path);
    return name;
}

/* Where this mlvb is installed, or "" if make, CMake or a shell would read more than text in it.
 * The build files then find the SDK through PATH. */
static char *own_prefix(void) {
    char *binary = realpath("/proc/self/exe", NULL);
    const char *prefix = binary ? dirname(dirname(binary)) : "";
    char *copy = copy_string(strpbrk(prefix, "\"#$:;\\`\n\r") ? "" : prefix);
    free(binary);
    return copy;
}

static Text fill_in(const char *template, const char *name, const char *prefix) {
    const char *const fields[][2] = {{"@NAME@", name}, {"@PREFIX@", prefix}};
    Text text = {0};
    while (*template) {
        size_t f = 0;
        while (f < COUNT_OF(fields) && strncmp(template, fields[f][0], strlen(fields[f][0])) != 0)
            f++;
        const bool is_field = f < COUNT_OF(fields);
        text_append(&text, is_field ? fields[f][1] : template, is_field ? strlen(fields[f][1]) : 1);
        template += is_field ? strlen(fields[f][0]) : 1;
    }
    return text;
}

static bool make_folders(const char *folder, Error *error) {
    char *path = copy_string(folder);
    for (char *slash = path; *slash && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(path, 0777); /* if this mattered, the last one fails too */
        *slash = '/';
    }
    free(path);
    return mkdir(folder, 0777) == 0 || errno == EEXIST ||
           FAIL(error, STATUS_USAGE, "cannot make the folder '%s': %s. Choose another place.",
                folder, strerror(errno));
}

static bool write_new(const char *path, const Text *text, Error *error) {
    FILE *file = fopen(path, "wx");
    if (!file && errno == EEXIST)
        return FAIL(error, STATUS_USAGE,
                    "'%s' exists already, and `mlvb new` overwrites nothing. Choose a new folder.",
                    path);
    if (!file)
        return FAIL(error, STATUS_USAGE, "cannot make '%s': %s. Choose another folder.", path,
                    strerror(errno));
    const bool written = fwrite(text->data, 1, text->length, file) == text->length;
    if (fclose(file) == 0 && written)
        return true;
    error_set(error, STATUS_FAILED, "cannot write '%s': %s. Free some space.", path,
              strerror(errno));
    unlink(path);
    return false;
}

/* All the files, or none. */
static bool write_files(const char *folder, const char *name, ModelKind kind, Error *error) {
    static const struct {
        const char *model, *data;
    } kinds[] = {[MODEL_SIMULATOR] = {simulator_model_c, simulator_data_csv},
                 [MODEL_LATENT] = {latent_model_c, latent_data_csv},
                 [MODEL_CLOSED_FORM] = {likelihood_model_c, likelihood_data_csv},
                 [MODEL_STATES] = {states_model_c, states_data_csv}};
    const char *const files[][3] = {{name, ".c", kinds[kind].model},
                                    {"data", ".csv", kinds[kind].data},
                                    {"Makefile", "", makefile_in},
                                    {"CMakeLists", ".txt", cmakelists_txt_in},
                                    {"README", ".md", readme_md_in}};
    char *prefix = own_prefix();
    TextList paths = {0};
    bool ok = true;
    for (size_t f = 0; ok && f < COUNT_OF(files); f++) {
        text_list_add(&paths, "%s/%s%s", folder, files[f][0], files[f][1]);
        Text text = fill_in(files[f][2], name, prefix);
        ok = write_new(paths.items[f], &text, error);
        text_free(&text);
    }
    for (size_t f = 0; !ok && f + 1 < paths.count; f++)
        unlink(paths.items[f]);
    text_list_free(&paths);
    free(prefix);
    return ok;
}

bool command_new(const Options *options, Error *error) {
    const char *folder = options->operands.items[0];
    char *name = name_of(folder);
    const bool ok = check_name(name, error) && make_folders(folder, error) &&
                    write_files(folder, name, options->kind, error);
    if (ok)
        printf("Made a model, %s.c, that works as it is. In the folder %s, run:\n\n"
               "  make\n"
               "  mlvb check ./%s.so --data data.csv\n"
               "  mlvb fit ./%s.so --data data.csv\n",
               name, folder, name, name);
    free(name);
    return ok;
}

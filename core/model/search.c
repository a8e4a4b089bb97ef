#include "model/search.h"

#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <link.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/memory.h"

/* The real folder of the file that holds this code: bin for the command, or the library's. */
static char *own_folder(bool *is_library) {
    static const char here;
    Dl_info info;
    struct link_map *map = NULL;
    char origin[PATH_MAX];
    *is_library = dladdr1(&here, &info, (void **)&map, RTLD_DL_LINKMAP) && *map->l_name;
    if (*is_library)
        return dlinfo(map, RTLD_DI_ORIGIN, origin) == 0 ? realpath(origin, NULL) : NULL;
    char *program = realpath("/proc/self/exe", NULL);
    return program ? dirname(program) : NULL;
}

static char *shipped_folder(void) {
    bool is_library = false;
    char *own = own_folder(&is_library);
    Text folder = {0};
    if (own && is_library)
        text_printf(&folder, "%s/mlvb/plugins", own);
    else if (own)
        text_printf(&folder, "%s/%s", dirname(own), MLVB_PLUGIN_DIR);
    free(own);
    return folder.data;
}

void plugin_search_path(TextList *folders) {
    const char *list = getenv("MLVB_PLUGIN_PATH");
    while (list && *list) {
        const size_t length = strcspn(list, ":");
        if (length) /* an empty entry does not mean the working folder */
            text_list_add(folders, "%.*s", (int)length, list);
        list += length + (list[length] == ':');
    }
    char *shipped = shipped_folder();
    if (shipped)
        text_list_add(folders, "%s", shipped);
    free(shipped);
}

bool plugin_is_shipped(const char *path) {
    char *shipped = shipped_folder();
    char *real = realpath(path, NULL);
    const bool inside = shipped && real && strcmp(dirname(real), shipped) == 0;
    free(shipped);
    free(real);
    return inside;
}

static bool has_suffix(const char *name) {
    const size_t length = strlen(name);
    return length > 3 && strcmp(name + length - 3, ".so") == 0;
}

void plugin_names_in(const char *folder, TextList *names) {
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, NULL, alphasort);
    for (int i = 0; i < count; i++) {
        const char *file = entries[i]->d_name;
        if (has_suffix(file))
            text_list_add(names, "%.*s", (int)strlen(file) - 3, file);
        free(entries[i]);
    }
    free(entries);
}

static char *find_by_path(const char *path, Error *error) {
    struct stat info;
    if (stat(path, &info) != 0 || access(path, R_OK) != 0) {
        error_set(error, STATUS_USAGE,
                  "cannot read the plugin '%s': %s. Check the path, and that it has been built.",
                  path, strerror(errno));
        return NULL;
    }
    if (!S_ISREG(info.st_mode)) {
        error_set(error, STATUS_USAGE,
                  "'%s' is not a file. Give the path of the plugin's .so file.", path);
        return NULL;
    }
    Text text = {0};
    text_printf(&text, "%s%s", strchr(path, '/') ? "" : "./", path);
    return text.data;
}

static void not_found(const char *name, const TextList *folders, Error *error) {
    TextList names = {0};
    Text searched = {0};
    for (size_t i = 0; i < folders->count; i++) {
        plugin_names_in(folders->items[i], &names);
        text_printf(&searched, "%s%s", i ? ", " : "", folders->items[i]);
    }
    error_set(error, STATUS_USAGE,
              "there is no plugin named '%s' in %s.%s For a file of your own, give its path, as "
              "in ./%s.so, or add its folder to MLVB_PLUGIN_PATH.",
              name, searched.data ? searched.data : "any folder",
              hint_nearest(name, (const char *const *)names.items, names.count).text, name);
    text_free(&searched);
    text_list_free(&names);
}

char *plugin_find(const char *name, Error *error) {
    if (strchr(name, '/') || has_suffix(name))
        return find_by_path(name, error);
    TextList folders = {0};
    plugin_search_path(&folders);
    Text path = {0};
    for (size_t i = 0; i < folders.count && !path.data; i++) {
        text_printf(&path, "%s/%s.so", folders.items[i], name);
        if (access(path.data, F_OK) != 0)
            text_free(&path);
    }
    if (!path.data)
        not_found(name, &folders, error);
    text_list_free(&folders);
    return path.data;
}

/* mlvb list */
#include <string.h>

#include "cli/commands.h"
#include "cli/inspection.h"
#include "model/search.h"

/* Loading takes milliseconds, and one plugin that hangs should not hold up the list for long. */
static const double LOAD_SECONDS = 5;

static bool is_listed(const json_t *plugins, const json_t *name) {
    for (size_t i = 0; i < json_array_size(plugins); i++)
        if (json_equal(json_object_get(json_array_get(plugins, i), "name"), name))
            return true;
    return false;
}

/* A plugin is called by the name of its file, whatever its descriptor says. */
static void add_plugin(json_t *plugins, const char *folder, const char *name) {
    Text path = {0};
    text_printf(&path, "%s/%s.so", folder, name);
    Error error = {0};
    json_t *plugin =
        inspect_descriptor(&(Inspection){.plugin = path.data, .seconds = LOAD_SECONDS}, &error);
    if (!plugin)
        plugin =
            json_pack("{so so}", "path", printable(path.data), "error", printable(error.message));
    json_t *called = printable(name);
    json_object_set_new(plugin, "hidden", json_boolean(is_listed(plugins, called)));
    json_object_set_new(plugin, "name", called);
    json_array_append_new(plugins, plugin);
    text_free(&path);
}

static void print_list(const json_t *list) {
    const json_t *plugins = json_object_get(list, "plugins");
    for (size_t i = 0; i < json_array_size(plugins); i++) {
        const json_t *plugin = json_array_get(plugins, i);
        const bool broken = json_object_get(plugin, "error");
        printf("%-*s  ", widest_at(plugins, "name"), text_at(plugin, "name"));
        if (json_is_true(json_object_get(plugin, "hidden")))
            printf("%-9s  %s comes after another of its name\n", "hidden", text_at(plugin, "path"));
        else
            printf("%-10s  %s\n", broken ? "broken" : text_at(plugin, "kind"),
                   text_at(plugin, broken ? "error" : "help"));
    }
    puts(json_array_size(plugins) ? "" : "There are no plugins. Add a folder to MLVB_PLUGIN_PATH.");
    print_words("Searched", json_object_get(list, "search_path"));
}

bool command_list(const Options *options, Error *error) {
    (void)error;
    TextList folders = {0};
    plugin_search_path(&folders);
    json_t *searched = json_array();
    json_t *plugins = json_array();
    for (size_t f = 0; f < folders.count; f++) {
        TextList names = {0};
        plugin_names_in(folders.items[f], &names);
        for (size_t i = 0; i < names.count; i++)
            add_plugin(plugins, folders.items[f], names.items[i]);
        json_array_append_new(searched, printable(folders.items[f]));
        text_list_free(&names);
    }
    text_list_free(&folders);
    print_inspection(json_pack("{so so}", "plugins", plugins, "search_path", searched), options,
                     print_list);
    return true;
}

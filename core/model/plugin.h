/* Loading plugins. */
#pragma once

#include <mlvb/abi.h>

#include "support/error.h"

/* A plugin's descriptor at the host's own size: what an older plugin lacks is zero. */
typedef struct {
    mlvb_plugin slots;
    mlvb_setting *settings;
    char *path;
    bool changed_float_mode; /* when it was loaded; the host put the mode back */
} Plugin;

/* Takes a name or a path. Loading runs the plugin's code, and it is never unloaded. A plugin that
 * is not found is STATUS_USAGE, and so is a file that is no plugin; a faulty one is
 * STATUS_FAILED. */
Plugin *plugin_load(const char *name, Error *error);
void plugin_free(Plugin *plugin);

static inline bool plugin_is_simulator(const Plugin *plugin) { return plugin->slots.summarize; }
bool plugin_has_gradients(const Plugin *plugin);

/* Copies the named ability's table to `table`, of `size` bytes. False if the plugin lacks it or
 * any of its slots. */
bool plugin_extension(const Plugin *plugin, const char *name, void *table, size_t size);

/* Whether this thread rounds to nearest, keeps subnormals and has no traps. */
bool float_mode_is_standard(void);

/* Copies a struct of the ABI that its maker says has `given` bytes, by the rules of growth. */
void copy_sized(void *to, size_t size, const void *from, size_t given);

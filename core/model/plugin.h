/* Loading plugins. */
#pragma once

#include <mlvb/abi.h>

#include "support/error.h"

/* What the plugin gives towards the likelihood, which decides the estimators that suit it. */
typedef enum { MODEL_SIMULATOR, MODEL_LATENT, MODEL_CLOSED_FORM, MODEL_STATES } ModelKind;
/* As `mlvb new --kind` has them, then NULL. */
extern const char *const model_kind_names[];

/* A plugin's descriptor at the host's own size: what an older plugin lacks is zero. */
typedef struct {
    mlvb_plugin slots;
    mlvb_setting *settings;
    const mlvb_plugin *given; /* the original, which tells plugins apart */
    char *path;               /* NULL if it was not loaded from a file */
    bool changed_float_mode;  /* when it was loaded; the host put the mode back */
} Plugin;

/* Takes a name or a path. Loading runs the plugin's code, and it is never unloaded. A plugin that
 * is not found is STATUS_USAGE, and so is a file that is no plugin; a faulty one is
 * STATUS_FAILED. */
Plugin *plugin_load(const char *name, Error *error);
/* For a descriptor that is in this process already. */
Plugin *plugin_adopt(const mlvb_plugin *descriptor, Error *error);
void plugin_free(Plugin *plugin);

/* A simulator that takes many values of theta at once, through a table. */
static inline bool plugin_is_bulk(const Plugin *plugin) { return plugin->slots.flags & MLVB_BULK; }

static inline ModelKind plugin_kind(const Plugin *plugin) {
    if (plugin->slots.flags & MLVB_CLOSED_FORM)
        return MODEL_CLOSED_FORM;
    if (plugin->slots.flags & MLVB_STATE_SPACE)
        return MODEL_STATES;
    return plugin->slots.summarize || plugin_is_bulk(plugin) ? MODEL_SIMULATOR : MODEL_LATENT;
}

static inline bool plugin_is_simulator(const Plugin *plugin) {
    return plugin_kind(plugin) == MODEL_SIMULATOR;
}

bool plugin_has_gradients(const Plugin *plugin);

/* Whether this thread rounds to nearest, keeps subnormals and has no traps. */
bool float_mode_is_standard(void);

/* Copies a struct of the ABI that its maker says has `given` bytes, by the rules of growth. */
void copy_sized(void *to, size_t size, const void *from, size_t given);

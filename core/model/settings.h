/* A plugin's declared settings against the user's --set. */
#pragma once

#include "model/plugin.h"
#include "support/text.h"

/* Checks each KEY=VALUE, and points `values`, one for each declared setting, at the value or the
 * fallback. */
bool settings_resolve(const Plugin *plugin, const TextList *texts, const char **values,
                      Error *error);

/* The index of the setting whose name is the first `length` bytes, or the count of settings. */
size_t settings_find(const Plugin *plugin, const char *name, size_t length);

/* Whether one of the user's KEY=VALUE texts is for this setting. */
bool settings_are_given(const TextList *texts, const char *name);

/* From what the user typed to the path of a plugin's file. */
#pragma once

#include "support/error.h"
#include "support/text.h"

/* The folders in which names are looked up, in order. */
void plugin_search_path(TextList *folders);

/* The names of the plugins in a folder, sorted. */
void plugin_names_in(const char *folder, TextList *names);

/* Whether the file is in the plugin folder beside the command or the library. */
bool plugin_is_shipped(const char *path);

/* The path has a slash, so dlopen searches no further. Free it. */
char *plugin_find(const char *name, Error *error);

/* What a plugin says of itself, as JSON, in which it can leave the child process that loaded it. */
#pragma once

#include <jansson.h>

#include "model/model.h"

/* A string that is safe to print, whatever the bytes: control characters, and all but ASCII if it
 * is not UTF-8, become '?'. NULL gives null. */
json_t *printable(const char *text);

/* name, version, help, path, abi_version, kind, abilities and settings. */
json_t *describe_plugin(const Plugin *plugin);

/* Adds its own abilities, parameters and methods and, if the model has started, summaries and
 * sizes. */
void describe_model(const Model *model, json_t *description);

/* The string under a key, or "". */
const char *text_at(const json_t *object, const char *key);

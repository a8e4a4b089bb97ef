/* What `list`, `info` and `check` share. */
#pragma once

#include "api/options.h"
#include "check/describe.h"
#include "check/inspect.h"

/* Reads --data, inspects the plugin, and prints its warnings. */
json_t *run_inspection(const char *plugin, const Options *options,
                       json_t *(*inspect)(const Inspection *, Error *), Error *error);

/* Prints the result, as JSON under --json, and releases it. */
void print_inspection(json_t *result, const Options *options, void (*print)(const json_t *));

/* Prints "title: a, b, c" from an array of strings, unless it is empty. */
void print_words(const char *title, const json_t *words);

void print_methods(const json_t *description);

/* The length of the longest string under a key, in an array of objects. */
int widest_at(const json_t *objects, const char *key);

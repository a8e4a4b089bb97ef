/* Looking into a plugin that may be broken. Its code runs only in a child process. */
#pragma once

#include <jansson.h>

#include "model/model.h"

typedef struct {
    const char *plugin;
    const ModelOptions *options;
    Table *table; /* NULL without data. It stays the caller's */
    uint64_t seed;
    double seconds; /* for any one call */
} Inspection;

/* The plugin's description; see describe.h. */
json_t *inspect_descriptor(const Inspection *inspection, Error *error);

/* The same with the model's. If it cannot start for want of data or settings, the parameters are
 * those declared up to then, and "needs" says why. */
json_t *inspect_model(const Inspection *inspection, Error *error);

/* The same with "checks", a list of {name, passed, message}, with "passed", and if so with the
 * nanoseconds for a sample. It fails only if the user's input is wrong. */
json_t *inspect_thoroughly(const Inspection *inspection, Error *error);

/* A fit between two steps, as bytes. */
#pragma once

#include "fit/fit.h"

/* Fingerprints of what a checkpoint belongs to. */
typedef struct {
    uint64_t plugin, data, model, method;
} Identity;

/* It reads the plugin's file, so take it before the user can rebuild that. */
Identity checkpoint_identity(const Fit *fit);

void checkpoint_write(Fit *fit, const Identity *identity, Text *bytes);

/* The seed of a checkpoint's run, if it is sound. */
bool checkpoint_seed(const Text *bytes, uint64_t *seed);

/* Restores a new fit. `name` is for messages. After a failure the fit is only good for freeing. */
bool checkpoint_read(Fit *fit, const Identity *identity, const Text *bytes, const char *name,
                     Error *error);

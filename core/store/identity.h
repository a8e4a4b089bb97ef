/* Fingerprints of what a checkpoint belongs to. */
#pragma once

#include "settings/settings.h"

typedef struct {
    uint64_t plugin, data, model, method;
} Identity;

/* It reads the plugin's file, so take it before the user can rebuild that. */
Identity identity_of(const Model *model, const FitSettings *asked);

/* The fingerprint of the method's options. One that was not given adds nothing, so a new option
 * changes no older checkpoint's. */
uint64_t identity_of_method(const Model *model, const FitSettings *asked);

/* As in "comes from other data"; or NULL if they are the same. */
const char *identity_difference(const Identity *stored, const Identity *wanted);

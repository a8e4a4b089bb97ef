/* A fit between two steps, as bytes. */
#pragma once

#include "fit/fit.h"
#include "store/identity.h"

void checkpoint_write(Fit *fit, const Identity *identity, Text *bytes);

/* Whether the run's plugin left its settings as they were given, as in the first release it had
 * to. The model must then be started in the same way. */
bool checkpoint_kept_fallbacks(const Text *bytes);

/* What a checkpoint must belong to, and how to carry it on. */
typedef struct {
    const Model *model;
    const FitSettings *settings;
    bool seed_given; /* if not, the checkpoint's own is used */
    const Identity *identity;
    const FitLimits *limits;
} Resumption;

/* A new fit in the stored state, by the method that it began with. `name` is for messages. */
Fit *checkpoint_read(const Resumption *resumption, const Text *bytes, const char *name,
                     Error *error);

/* The reader of checkpoint format 1. It is frozen: it rewrites such a checkpoint in format 2, whose
 * records keep their names for ever, and it knows nothing of today's structs. */
#pragma once

#include "settings/settings.h"
#include "support/archive.h"

/* False if the checkpoint is damaged. Format 1 has only a fingerprint of its method, so `asked`
 * must say which that was; if it is wrong, the upgrade has an identity that matches nothing. */
bool format1_upgrade(const Archive *old, const Model *model, const FitSettings *asked,
                     Text *upgraded);

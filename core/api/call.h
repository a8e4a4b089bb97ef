/* The way into the library. */
#pragma once

#include <mlvb/library.h>

#include "support/error.h"

/* Runs `work` as library.h promises: in the C locale, with GSL's errors returned, and with a guard
 * against running out of memory. Returns the status. `out` may be NULL. */
int api_call(bool (*work)(void *context, Error *error), void *context, mlvb_error *out);

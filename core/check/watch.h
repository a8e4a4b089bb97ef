/* Running a plugin's code in a child process, which may crash or hang without taking us along. */
#pragma once

#include <jansson.h>

#include "support/error.h"

#define WATCH_DEFAULT_SECONDS 30.0

typedef struct Watch Watch;

/* Runs `work` in a child and appends all that it sent to the array `records`. Fails, saying what
 * the child was doing, if it crashes, exits, or spends `seconds` on one thing; or with the error
 * that `work` failed with. What the child prints goes to standard error. Call it before this
 * process has started any threads. */
bool watch_run(bool (*work)(const void *context, Watch *watch, Error *error), const void *context,
               double seconds, json_t *records, Error *error);

/* In the child: names the next thing, as the subject of a sentence, and restarts the clock. */
void watch_doing(Watch *watch, const char *format, ...) PRINTF_LIKE(2, 3);

/* In the child, on any thread: restarts the clock. */
void watch_beat(Watch *watch);

/* In the child: sends an object to the parent, and releases it. */
void watch_send(Watch *watch, json_t *record);

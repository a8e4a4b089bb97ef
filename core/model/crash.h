/* Saying what a plugin was doing when it crashed or called exit. */
#pragma once

#include <stddef.h>

typedef struct {
    const char *slot;
    /* Optional. Writes the particulars, without allocating. */
    void (*describe)(const void *context, char *text, size_t size);
    const void *context;
} Activity;

/* Brackets a call into the plugin on this thread. The activity must live until it ends. */
void crash_enter(const Activity *activity);
void crash_leave(void);

/* From now on a crash inside such a call prints a report and exits with status 1. `advice` ends
 * the report, and must live as long as the process. */
void crash_watch(const char *advice);

/* What each thread is doing inside a plugin, for a report if it crashes there. */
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

/* This thread's, or NULL. A signal handler may ask. */
const Activity *crash_activity(void);

/* For a program that reports crashes: each thread calls this once, before it calls a plugin. */
void crash_prepare_threads_by(void (*prepare)(void));

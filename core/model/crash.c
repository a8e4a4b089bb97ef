#include "model/crash.h"

#include <stdbool.h>

static void (*prepare_thread)(void);
static _Thread_local const Activity *current;
static _Thread_local bool prepared;

void crash_enter(const Activity *activity) {
    if (!prepared && prepare_thread) {
        prepared = true;
        prepare_thread();
    }
    current = activity;
}

void crash_leave(void) { current = NULL; }

const Activity *crash_activity(void) { return current; }

void crash_prepare_threads_by(void (*prepare)(void)) { prepare_thread = prepare; }

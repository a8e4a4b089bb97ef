/* Requests to stop early. Each run has its own. */
#pragma once

#include <stdatomic.h>

#include "support/error.h"

/* Zeroed, it asks for nothing. */
typedef struct {
    /* A clause such as "it was interrupted". Any thread or signal handler may set it. */
    _Atomic(const char *) reason;
    double deadline; /* by machine_seconds; 0 for none */
} Stop;

bool stop_check(const Stop *stop, Error *error);

/* False, with STATUS_STOPPED and the reason, once a stop is due. `stop` may be NULL. */
static inline bool may_continue(const Stop *stop, Error *error) {
    if (!stop ||
        (stop->deadline == 0 && !atomic_load_explicit(&stop->reason, memory_order_relaxed)))
        return true;
    return stop_check(stop, error);
}

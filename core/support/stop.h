/* Requests to stop early. They come by signal, so they belong to the process. */
#pragma once

#include <stdatomic.h>

#include "support/error.h"

/* From now on SIGINT, SIGTERM and SIGUSR1 ask for a stop. Another SIGINT, a second or more after
 * the first, ends the process. */
void stop_on_signals(void);
void stop_after(double seconds);

extern atomic_int stop_signal;

bool stop_report(Error *error);

/* False, with STATUS_STOPPED and the reason, once a stop has been asked for. */
static inline bool may_continue(Error *error) {
    return !atomic_load_explicit(&stop_signal, memory_order_relaxed) || stop_report(error);
}

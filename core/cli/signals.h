/* Signals that ask for a stop. */
#pragma once

#include <stdbool.h>

/* From now on SIGINT, SIGTERM and SIGUSR1 call `stop`, in the handler, with the reason. Another
 * SIGINT, a second or more after the first, ends the process. In a `timed` run, SIGALRM
 * says that the time is up. */
void signals_listen(void (*stop)(void *context, const char *reason), void *context, bool timed);
/* Before the context is freed. Signals are then caught, and do nothing. */
void signals_forget(void);

/* A limit on the size of files, or a reader that has gone, must not cost a run its files. */
void signals_ignore_failed_writes(void);

/* The one error type. It carries the user's message, cause and remedy, up to main. */
#pragma once

#include <stdbool.h>

#include "support/attributes.h"

/* The first four are the exit statuses. */
typedef enum {
    STATUS_DONE = 0,
    STATUS_FAILED = 1,   /* the plugin or the machine */
    STATUS_USAGE = 2,    /* the user's command or input */
    STATUS_DOUBTFUL = 3, /* there is a result, not to be trusted */
    STATUS_STOPPED = 4   /* work was cut short by a budget or a signal */
} Status;

typedef struct {
    Status status;
    char message[2048];
} Error;

/* Records an error, unless one is recorded already: the first cause is the real one. */
void error_set(Error *error, Status status, const char *format, ...) PRINTF_LIKE(3, 4);

/* For `return FAIL(error, ...)` from a function that returns whether it succeeded. */
#define FAIL(...) (error_set(__VA_ARGS__), false)

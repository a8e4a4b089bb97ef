#include "api/call.h"

#include <gsl/gsl_errno.h>
#include <stdio.h>

#include "support/c_locale.h"
#include "support/memory.h"

_Static_assert((int)STATUS_FAILED == MLVB_FAILED && (int)STATUS_USAGE == MLVB_USAGE &&
                   (int)STATUS_STOPPED == MLVB_STOPPED,
               "the library returns the engine's statuses");

/* GSL has one handler for the process, and by default it aborts. To us a failed Cholesky
 * factorisation is normal flow, and plugins were written for a host that has the handler off. */
static size_t calls_in_progress;
static gsl_error_handler_t *callers_handler;

static void begin_call(void) {
#pragma omp critical(gsl_handler)
    if (calls_in_progress++ == 0)
        callers_handler = gsl_set_error_handler_off();
}

static void end_call(void) {
#pragma omp critical(gsl_handler)
    if (--calls_in_progress == 0)
        gsl_set_error_handler(callers_handler);
}

int api_call(bool (*work)(void *context, Error *error), void *context, mlvb_error *out) {
    Error error = {0};
    const locale_t earlier = uselocale(c_locale());
    begin_call();
    memory_guard(work, context, &error);
    end_call();
    uselocale(earlier);
    if (out) {
        out->status = (int32_t)error.status;
        snprintf(out->message, sizeof out->message, "%s", error.message);
    }
    return (int)error.status;
}

const char *mlvb_version(void) { return MLVB_VERSION; }

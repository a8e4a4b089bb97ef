#include "support/stop.h"

#include <time.h>

#include "support/machine.h"

/* The coarse clock is cheap enough to read for every sample, and lags by at most this. */
static const double LONGEST_TICK = 0.01;

static bool has_come(double deadline) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    const double coarse = (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
    return coarse + LONGEST_TICK >= deadline && machine_seconds() >= deadline;
}

bool stop_check(const Stop *stop, Error *error) {
    const char *reason = stop->reason;
    if (!reason && stop->deadline > 0 && has_come(stop->deadline))
        reason = "the budget of --max-seconds was spent";
    return !reason || FAIL(error, STATUS_STOPPED, "%s", reason);
}

#include "cli/signals.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>

#include "support/machine.h"

/* A signal handler has no other way to its context. */
static void (*_Atomic listener)(void *context, const char *reason);
static void *_Atomic listener_context;

/* timeout(1) and some launchers deliver one request twice, which must not count as impatience. */
static bool is_repeated(void) {
    static _Atomic double first;
    double earlier = 0;
    const double now = machine_seconds();
    return !atomic_compare_exchange_strong(&first, &earlier, now) && now > earlier + 1;
}

static const char *reason_for(int number) {
    if (number == SIGINT)
        return "it was interrupted (SIGINT)";
    if (number == SIGALRM)
        return "the budget of --max-seconds was spent";
    return number == SIGUSR1 ? "it was told to end (SIGUSR1)" : "it was told to end (SIGTERM)";
}

static void on_signal(int number) {
    void (*const stop)(void *, const char *) = listener;
    if (stop)
        stop(listener_context, reason_for(number));
    if (number == SIGINT && is_repeated()) {
        signal(SIGINT, SIG_DFL);
        raise(SIGINT);
    }
}

void signals_listen(void (*stop)(void *context, const char *reason), void *context, bool timed) {
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    listener_context = context;
    listener = stop;
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGUSR1, &action, NULL);
    if (timed)
        sigaction(SIGALRM, &action, NULL);
}

void signals_forget(void) { listener = NULL; }

void signals_ignore_failed_writes(void) {
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
}

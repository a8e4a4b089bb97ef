#include "support/stop.h"

#include <math.h>
#include <signal.h>
#include <sys/time.h>

atomic_int stop_signal;

static void on_signal(int number) { stop_signal = number; }

static void listen_for(int number, unsigned flags) {
    const struct sigaction action = {.sa_handler = on_signal,
                                     .sa_flags = (int)(SA_RESTART | flags)};
    sigaction(number, &action, NULL);
}

void stop_on_signals(void) {
    listen_for(SIGTERM, 0);
    listen_for(SIGINT, SA_RESETHAND);
}

void stop_after(double seconds) {
    const long long micro = llround(fmin(fmax(seconds, 1e-6), 1e8) * 1e6);
    const struct itimerval timer = {.it_value = {micro / 1000000, micro % 1000000}};
    listen_for(SIGALRM, 0);
    setitimer(ITIMER_REAL, &timer, NULL);
}

bool stop_report(Error *error) {
    return FAIL(error, STATUS_STOPPED, "%s",
                stop_signal == SIGALRM  ? "the budget of --max-seconds was spent"
                : stop_signal == SIGINT ? "it was interrupted (SIGINT)"
                                        : "it was told to end (SIGTERM)");
}

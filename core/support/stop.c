#include "support/stop.h"

#include <math.h>
#include <signal.h>
#include <sys/time.h>

atomic_int stop_signal;

static void on_signal(int number) { stop_signal = number; }

void stop_on_signals(double seconds) {
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigaction(SIGTERM, &action, NULL);
    if (seconds > 0) {
        const long long micro = llround(fmin(seconds, 1e8) * 1e6) + 1;
        const struct itimerval timer = {.it_value = {micro / 1000000, micro % 1000000}};
        sigaction(SIGALRM, &action, NULL);
        setitimer(ITIMER_REAL, &timer, NULL);
    }
    action.sa_flags |= (int)SA_RESETHAND;
    sigaction(SIGINT, &action, NULL);
}

bool stop_report(Error *error) {
    return FAIL(error, STATUS_STOPPED, "%s",
                stop_signal == SIGALRM  ? "the budget of --max-seconds was spent"
                : stop_signal == SIGINT ? "it was interrupted (SIGINT)"
                                        : "it was told to end (SIGTERM)");
}

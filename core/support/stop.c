#include "support/stop.h"

#include <math.h>
#include <signal.h>
#include <sys/time.h>

#include "support/machine.h"

atomic_int stop_signal;

/* timeout(1) and some launchers deliver one request twice, which must not count as impatience. */
static bool is_repeated(void) {
    static _Atomic double first;
    double earlier = 0;
    const double now = machine_seconds();
    return !atomic_compare_exchange_strong(&first, &earlier, now) && now > earlier + 1;
}

static void on_signal(int number) {
    stop_signal = number;
    if (number == SIGINT && is_repeated()) {
        signal(SIGINT, SIG_DFL);
        raise(SIGINT);
    }
}

static void listen_for(int number) {
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigaction(number, &action, NULL);
}

void stop_on_signals(void) {
    listen_for(SIGINT);
    listen_for(SIGTERM);
    listen_for(SIGUSR1);
}

void stop_after(double seconds) {
    const long long micro = llround(fmin(fmax(seconds, 1e-6), 1e8) * 1e6);
    const struct itimerval timer = {.it_value = {micro / 1000000, micro % 1000000}};
    listen_for(SIGALRM);
    setitimer(ITIMER_REAL, &timer, NULL);
    if (seconds <= 0)
        stop_signal = SIGALRM;
}

bool stop_report(Error *error) {
    return FAIL(error, STATUS_STOPPED, "%s",
                stop_signal == SIGALRM   ? "the budget of --max-seconds was spent"
                : stop_signal == SIGINT  ? "it was interrupted (SIGINT)"
                : stop_signal == SIGUSR1 ? "it was told to end (SIGUSR1)"
                                         : "it was told to end (SIGTERM)");
}

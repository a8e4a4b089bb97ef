#include "cli/crash_watch.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "model/crash.h"
#include "support/error.h"

enum { STACK_BYTES = 1 << 17, REPORT_BYTES = 1 << 17 };

static const struct {
    int number;
    const char *name;
} fatal[] = {{SIGSEGV, "SIGSEGV (invalid memory access)"},
             {SIGBUS, "SIGBUS (invalid memory access)"},
             {SIGFPE, "SIGFPE (arithmetic error)"},
             {SIGILL, "SIGILL (illegal instruction)"},
             {SIGTRAP, "SIGTRAP (trap)"},
             {SIGABRT, "SIGABRT (abort, a failed assertion or an uncaught exception)"}};

/* A signal handler has no other way to its context. */
static const char *last_words;

static void report(const char *cause) {
    static atomic_flag taken = ATOMIC_FLAG_INIT;
    static char details[REPORT_BYTES];
    static char text[2 * REPORT_BYTES];
    while (atomic_flag_test_and_set(&taken))
        pause();
    const Activity *current = crash_activity();
    if (current->describe)
        current->describe(current->context, details, sizeof details);
    snprintf(text, sizeof text, "\nmlvb: error: the plugin crashed in %s: %s.%s\n%s\n",
             current->slot, cause, details, last_words);
    const ssize_t written = write(STDERR_FILENO, text, strlen(text));
    (void)written;
    _Exit(STATUS_FAILED);
}

static void on_fatal_signal(int number) {
    for (size_t i = 0; crash_activity() && i < COUNT_OF(fatal); i++)
        if (fatal[i].number == number)
            report(fatal[i].name);
    signal(number, SIG_DFL);
    raise(number);
}

static void on_exit_call(void) {
    if (crash_activity())
        report("it called exit, or STOP in Fortran");
}

/* The handler needs a stack of its own to report that the thread's has overflowed. */
static void give_stack(void) {
    stack_t stack;
    if (sigaltstack(NULL, &stack) != 0 || !(stack.ss_flags & SS_DISABLE))
        return;
    stack = (stack_t){.ss_size = STACK_BYTES};
    stack.ss_sp =
        mmap(NULL, STACK_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (stack.ss_sp != MAP_FAILED) /* NOLINT(performance-no-int-to-ptr) */
        sigaltstack(&stack, NULL);
}

/* Every caller of exit uses up a handler, and one that found none would end the process before the
 * report was out. So each thread adds its own. */
static void prepare_thread(void) {
    give_stack();
    atexit(on_exit_call);
}

void crash_watch(const char *advice) {
    last_words = advice;
    crash_prepare_threads_by(prepare_thread);
    const struct sigaction action = {.sa_handler = on_fatal_signal, .sa_flags = SA_ONSTACK};
    for (size_t i = 0; i < COUNT_OF(fatal); i++)
        sigaction(fatal[i].number, &action, NULL);
}

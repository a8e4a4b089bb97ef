#include "check/watch.h"

#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "support/machine.h"

/* In memory that parent and child share, so it outlasts a crash. */
struct Watch {
    atomic_ulong beats;
    char doing[768];
    bool finished;
    Error error;
    int records; /* a file in memory, which never blocks its writer as a pipe would */
};

void watch_beat(Watch *watch) { atomic_fetch_add_explicit(&watch->beats, 1, memory_order_relaxed); }

void watch_doing(Watch *watch, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(watch->doing, sizeof watch->doing, format, arguments);
    va_end(arguments);
    watch_beat(watch);
}

void watch_send(Watch *watch, json_t *record) {
    json_dumpfd(record, watch->records, JSON_COMPACT);
    json_decref(record);
}

static void become_child(void) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    dup2(STDERR_FILENO, STDOUT_FILENO);
    const int crashes[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
    for (size_t i = 0; i < COUNT_OF(crashes); i++)
        signal(crashes[i], SIG_DFL);
}

/* Whether the child ended by itself. */
static bool await_child(pid_t child, const Watch *watch, double seconds, int *status) {
    unsigned long beats = 0;
    double last_beat = machine_seconds();
    while (waitpid(child, status, WNOHANG) == 0) {
        if (beats != watch->beats) {
            beats = watch->beats;
            last_beat = machine_seconds();
        } else if (machine_seconds() - last_beat > seconds) {
            kill(child, SIGKILL);
            waitpid(child, status, 0);
            return false;
        }
        nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    }
    return true;
}

static bool judge_child(pid_t child, Watch *watch, double seconds, Error *error) {
    int status = 0;
    const bool ended = await_child(child, watch, seconds, &status);
    watch->doing[sizeof watch->doing - 1] = '\0';
    if (!ended)
        return FAIL(error, STATUS_FAILED,
                    "%s did not return within %g s. Look for a loop without end; if it is only "
                    "slow, give `mlvb check` a larger --max-seconds.",
                    watch->doing, seconds);
    if (WIFSIGNALED(status))
        return FAIL(error, STATUS_FAILED,
                    "%s crashed with signal %d (%s). Look for a bad index or pointer; valgrind "
                    "will name the line.",
                    watch->doing, WTERMSIG(status), strsignal(WTERMSIG(status)));
    if (!watch->finished)
        return FAIL(error, STATUS_FAILED,
                    "%s ended the process with status %d. Use `refuse` or `fail` in place of exit "
                    "or STOP.",
                    watch->doing, WEXITSTATUS(status));
    return watch->error.status == STATUS_DONE ||
           FAIL(error, watch->error.status, "%s", watch->error.message);
}

static bool cannot_start(Error *error) {
    return FAIL(error, STATUS_FAILED, "cannot start a process: %s. Close some programs.",
                strerror(errno));
}

bool watch_run(bool (*work)(const void *context, Watch *watch, Error *error), const void *context,
               double seconds, json_t *records, Error *error) {
    Watch *watch =
        mmap(NULL, sizeof *watch, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (watch == MAP_FAILED)
        return cannot_start(error);
    const int file = watch->records = memfd_create("records", MFD_CLOEXEC);
    signal(SIGCHLD, SIG_DFL); /* were it ignored, the child's status would be lost */
    fflush(NULL);
    const pid_t child = file < 0 ? -1 : fork();
    if (child == 0) {
        become_child();
        work(context, watch, &watch->error);
        watch->finished = true;
        fflush(NULL);
        _exit(0);
    }
    const bool ok = child < 0 ? cannot_start(error) : judge_child(child, watch, seconds, error);
    if (file >= 0) {
        lseek(file, 0, SEEK_SET);
        for (json_t *record; (record = json_loadfd(file, JSON_DISABLE_EOF_CHECK, NULL));)
            json_array_append_new(records, record);
        close(file);
    }
    munmap(watch, sizeof *watch);
    return ok;
}

/* The warden is a fork of a process with many threads, so it makes only async-signal-safe calls. */
#include "warden.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#if __GLIBC_PREREQ(2, 34)
/* Without the handlers of pthread_atfork, by which a host's BLAS would stop its threads. */
static pid_t fork_quietly(void) { return _Fork(); }
static void close_from(int first) { closefrom(first); }
#else
static pid_t fork_quietly(void) { return fork(); }
static void close_from(int first) {
    for (int file = getdtablesize(); file-- > first;)
        close(file);
}
#endif

static _Noreturn void report(int channel, FateKind kind, int code) {
    const Fate fate = {kind, code};
    _exit(write(channel, &fate, sizeof fate) != sizeof fate);
}

/* The parent may have died before the request was made. */
static void follow_parent(pid_t parent, int signal_number) {
    prctl(PR_SET_PDEATHSIG, signal_number);
    if (getppid() != parent)
        _exit(1);
}

/* The host may ignore or block signals, such as SIGPIPE, and exec would hand that on. */
static _Noreturn void become_program(const Command *command, pid_t warden) {
    follow_parent(warden, SIGKILL);
    setpgid(0, 0);
    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    if (chdir(command->folder) == 0)
        execv(command->path, command->words);
    report(CHANNEL_FATE, FATE_UNSTARTED, errno);
}

/* Gives each channel its own number, and closes every other file. The copies come first, as a host
 * without standard streams may have a channel at another's number. */
static void arrange(const int channels[CHANNELS]) {
    int copies[CHANNELS];
    for (int i = 0; i < CHANNELS; i++) {
        copies[i] = fcntl(channels[i], F_DUPFD, CHANNELS);
        if (copies[i] < 0)
            report(channels[CHANNEL_FATE], FATE_UNSTARTED, errno);
    }
    for (int i = 0; i < CHANNELS; i++)
        dup2(copies[i], i);
    close_from(CHANNELS);
    fcntl(CHANNEL_FATE, F_SETFD, FD_CLOEXEC);
}

/* The program is left unreaped, so that its number still names its process group. */
static Fate watch(pid_t program) {
    sigset_t wanted;
    sigemptyset(&wanted);
    sigaddset(&wanted, SIGCHLD);
    sigaddset(&wanted, SIGTERM);
    for (;;) {
        siginfo_t child = {0};
        waitid(P_ALL, 0, &child, WEXITED | WNOHANG | WNOWAIT);
        if (child.si_pid == program)
            return (Fate){child.si_code == CLD_EXITED ? FATE_EXITED : FATE_SIGNALLED,
                          child.si_status};
        if (child.si_pid)
            waitpid(child.si_pid, NULL, 0);
        else if (sigwaitinfo(&wanted, NULL) == SIGTERM)
            return (Fate){FATE_DISMISSED, 0};
    }
}

/* Kills and reaps some of our children, whose own then become ours. Returns whether it found any.
 */
static bool kill_children(void) {
    char list[4096];
    const int file = open("/proc/thread-self/children", O_RDONLY);
    if (file < 0)
        return false;
    const ssize_t length = read(file, list, sizeof list);
    close(file);
    bool found = false;
    pid_t child = 0;
    for (ssize_t i = 0; i < length; i++) {
        if (list[i] != ' ') {
            child = 10 * child + (list[i] - '0');
            continue;
        }
        if (child > 0 && kill(child, SIGKILL) == 0)
            found |= waitpid(child, NULL, 0) == child;
        child = 0;
    }
    return found;
}

/* In a process group and under a name of its own, so that what kills the host spares it. */
static _Noreturn void become_warden(const Command *command, const int channels[CHANNELS],
                                    pid_t host) {
    follow_parent(host, SIGTERM);
    setpgid(0, 0);
    prctl(PR_SET_NAME, "warden");
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    signal(SIGCHLD, SIG_DFL);
    arrange(channels);
    const pid_t warden = getpid();
    const pid_t program = fork_quietly();
    if (program < 0)
        report(CHANNEL_FATE, FATE_UNSTARTED, errno);
    if (program == 0)
        become_program(command, warden);
    const Fate fate = watch(program);
    kill(program, SIGKILL);
    kill(-program, SIGKILL);
    waitpid(program, NULL, 0);
    while (kill_children()) /* those that have left the group, too */
        continue;
    report(CHANNEL_FATE, fate.kind, fate.code);
}

/* All signals are blocked across the fork, so that none of the host's handlers runs in the warden.
 */
pid_t warden_start(const Command *command, const int channels[CHANNELS]) {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const pid_t host = getpid();
    const pid_t warden = fork_quietly();
    if (warden == 0)
        become_warden(command, channels, host);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return warden;
}

void warden_dismiss(pid_t warden) { kill(warden, SIGTERM); }

void warden_await(pid_t warden) {
    while (waitpid(warden, NULL, 0) < 0 && errno == EINTR)
        continue;
}

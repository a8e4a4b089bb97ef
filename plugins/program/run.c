/* The input is a file in memory, written in full beforehand, and both outputs are read as they
 * come. So nothing can deadlock, and we never write to a pipe that might raise SIGPIPE. */
#include "run.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "warden.h"

/* How often a silent program leaves us free to ask whether the fit is to stop. */
enum { POLL_MILLISECONDS = 50 };
/* A longer wait means that we were suspended, which is not the program's fault. */
static const double LONGEST_WAIT = 1;
/* A program whose reply has gone wrong gets this many seconds to say why. */
static const double GRACE_SECONDS = 0.5;

typedef struct {
    Run *run;
    const mlvb_rows *rows;
    Reply reply;
    struct pollfd ends[CHANNELS]; /* our ends of the pipes; -1 once closed */
    Fate fate;
    double deadline; /* in the run's seconds */
} Listener;

void run_print_row(FILE *file, const mlvb_rows *rows, size_t i) {
    const Program *program = rows->state;
    fprintf(file, "%" PRIu64, rows->seeds[i]);
    for (size_t j = 0; j < program->parameters; j++)
        fprintf(file, ",%.17g", rows->theta[i * program->parameters + j]);
}

/* Returns a file at its beginning, or -1 with errno set. */
static int write_input(const mlvb_rows *rows, size_t from, size_t to) {
    const int memory = memfd_create("input", MFD_CLOEXEC);
    if (memory < 0)
        return -1;
    FILE *file = fdopen(memory, "w");
    if (!file) {
        close(memory);
        return -1;
    }
    fprintf(file, "%s\n", ((const Program *)rows->state)->header);
    for (size_t i = from; i < to; i++) {
        run_print_row(file, rows, i);
        fputc('\n', file);
    }
    const bool written = fseek(file, 0, SEEK_SET) == 0 && !ferror(file);
    const int input = written ? fcntl(memory, F_DUPFD_CLOEXEC, 0) : -1;
    fclose(file);
    return input;
}

static void close_end(int *file) {
    if (*file >= 0)
        close(*file);
    *file = -1;
}

/* Returns the warden, or -1 once the fate says why not. */
static pid_t start(Listener *listener, size_t from, size_t to) {
    int channels[CHANNELS] = {write_input(listener->rows, from, to)};
    bool ready = channels[CHANNEL_INPUT] >= 0;
    listener->ends[CHANNEL_INPUT].fd = -1;
    for (size_t i = CHANNEL_OUTPUT; i < CHANNELS; i++) {
        int ends[2] = {-1, -1};
        ready = ready && pipe2(ends, O_CLOEXEC) == 0 && fcntl(ends[0], F_SETFL, O_NONBLOCK) == 0;
        listener->ends[i] = (struct pollfd){.fd = ends[0], .events = POLLIN};
        channels[i] = ends[1];
    }
    const Program *program = listener->rows->state;
    const pid_t warden = ready ? warden_start(&program->command, channels) : -1;
    if (warden < 0)
        listener->fate = (Fate){FATE_UNSTARTED, errno};
    for (size_t i = 0; i < CHANNELS; i++)
        close_end(&channels[i]);
    return warden;
}

static void keep_last_words(char *words, const char *bytes, size_t length) {
    const size_t room = LAST_WORDS_SIZE - 1;
    const size_t fresh = length < room ? length : room;
    const size_t held = strlen(words);
    const size_t kept = held < room - fresh ? held : room - fresh;
    memmove(words, words + held - kept, kept);
    memcpy(words + kept, bytes + length - fresh, fresh);
    for (char *at = words + kept; at < words + kept + fresh; at++)
        if (!*at)
            *at = '?';
    words[kept + fresh] = '\0';
}

static void take_output(Listener *listener, const char *bytes, size_t length) {
    Reply *reply = &listener->reply;
    const size_t before = reply->rows;
    if (*reply->fault)
        return;
    reply_feed(reply, bytes, length);
    if (*reply->fault)
        listener->deadline = listener->run->seconds + GRACE_SECONDS;
    else if (reply->rows > before)
        listener->deadline =
            listener->run->seconds + ((const Program *)listener->rows->state)->timeout;
}

/* Reads once from the program's output or errors. Returns whether there was anything. */
static bool receive(Listener *listener, size_t channel) {
    char bytes[1 << 14];
    int *file = &listener->ends[channel].fd;
    const ssize_t length = *file < 0 ? -1 : read(*file, bytes, sizeof bytes);
    if (length == 0)
        close_end(file);
    if (length <= 0)
        return false;
    if (channel == CHANNEL_OUTPUT)
        take_output(listener, bytes, (size_t)length);
    else
        keep_last_words(listener->run->last_words, bytes, (size_t)length);
    return true;
}

/* Once the writers are dead. The limit is for one that the warden had no right to kill. */
static void drain(Listener *listener, size_t channel) {
    enum { MOST_READS = 256 };
    for (size_t reads = 0; reads < MOST_READS && receive(listener, channel);)
        reads++;
}

static double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Returns whether the fate has come. If not, the deadline has passed or the fit is to stop. */
static bool listen_to_program(Listener *listener) {
    Run *run = listener->run;
    double last = seconds_now();
    while (run->seconds < listener->deadline && !listener->rows->stopping(listener->rows)) {
        poll(listener->ends, CHANNELS, POLL_MILLISECONDS);
        const double now = seconds_now();
        run->seconds += fmin(now - last, LONGEST_WAIT);
        last = now;
        receive(listener, CHANNEL_OUTPUT);
        receive(listener, CHANNEL_ERRORS);
        if (read(listener->ends[CHANNEL_FATE].fd, &listener->fate, sizeof(Fate)) >= 0)
            return true;
    }
    return false;
}

__attribute__((format(printf, 3, 4))) static void blame(Run *run, RunEnding ending,
                                                        const char *format, ...) {
    run->ending = ending;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(run->fault, sizeof run->fault, format, arguments);
    va_end(arguments);
}

static const char *remedy_for_start(int error) {
    if (error == ENOEXEC || error == ENOENT)
        return "A script must begin with #! and the path of an interpreter, and have Unix line "
               "ends.";
    return "Check the command, and the limits on memory, processes and open files.";
}

static void judge(Listener *listener, bool ended) {
    Run *run = listener->run;
    Reply *reply = &listener->reply;
    const Fate fate = listener->fate;
    const bool ended_well = ended && fate.kind == FATE_EXITED && fate.code == 0;
    if (ended_well)
        reply_end(reply);
    run->answered = reply->rows;
    if (*reply->fault)
        blame(run, RUN_UNUSABLE, "%s", reply->fault);
    else if (ended_well && reply->rows == reply->expected.rows)
        run->ending = RUN_ANSWERED;
    else if (ended_well)
        blame(run, RUN_FAILED,
              "ended after answering %zu of %zu rows. Print a header, and then a "
              "row for each; Inf in a row means zero likelihood.",
              reply->rows, reply->expected.rows);
    else if (listener->rows->stopping(listener->rows) || fate.kind == FATE_DISMISSED)
        run->ending = RUN_STOPPED;
    else if (!ended)
        blame(run, RUN_HUNG,
              "hung: it %s for %g s. If it is only slow, raise --set timeout=SECONDS.",
              reply->rows < reply->expected.rows ? "printed no row" : "answered, but did not exit",
              ((const Program *)listener->rows->state)->timeout);
    else if (fate.kind == FATE_UNSTARTED)
        blame(run, RUN_UNUSABLE, "could not be started: %s. %s", strerror(fate.code),
              remedy_for_start(fate.code));
    else if (fate.kind == FATE_SIGNALLED)
        blame(run, RUN_FAILED, "was killed by signal %d (%s).", fate.code, strsignal(fate.code));
    else
        blame(run, RUN_FAILED, "exited with status %d.", fate.code);
}

void run_program(Run *run, const mlvb_rows *rows, size_t from, size_t to, double *s) {
    const Program *program = rows->state;
    *run = (Run){0};
    /* A warden that tells no fate was killed, and the program with it. */
    Listener listener = {run, rows, .fate = {FATE_SIGNALLED, SIGKILL},
                         .deadline = program->timeout};
    reply_open(&listener.reply, (Expected){program->summary_names, program->summaries, to - from,
                                           rows->seeds + from, s + from * program->summaries});
    const pid_t warden = start(&listener, from, to);
    bool ended = true;
    if (warden > 0) {
        ended = listen_to_program(&listener);
        if (!ended)
            warden_dismiss(warden);
        warden_await(warden);
        drain(&listener, CHANNEL_OUTPUT);
        drain(&listener, CHANNEL_ERRORS);
    }
    judge(&listener, ended);
    for (size_t i = 0; i < CHANNELS; i++)
        close_end(&listener.ends[i].fd);
    reply_close(&listener.reply);
}

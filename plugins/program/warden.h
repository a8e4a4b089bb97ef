/* Starting a program so that nothing of it can outlive us.
 *
 * A warden process stands between the host and the program. It adopts whatever the program leaves
 * behind, and kills all of that when the program ends, when it is dismissed, or when the thread
 * that started it dies, even by SIGKILL. The host needs no signal handler, and may treat SIGCHLD as
 * it likes: the program's fate comes through a pipe. */
#pragma once

#include <sys/types.h>

#include "command.h"

typedef enum {
    FATE_EXITED,    /* the code is its exit status */
    FATE_SIGNALLED, /* the signal */
    FATE_UNSTARTED, /* errno */
    FATE_DISMISSED  /* the warden got SIGTERM */
} FateKind;

typedef struct {
    FateKind kind;
    int code;
} Fate;

/* The program's standard streams, and the pipe to which a Fate is written once all are dead. */
enum { CHANNEL_INPUT, CHANNEL_OUTPUT, CHANNEL_ERRORS, CHANNEL_FATE, CHANNELS };

/* Returns the warden, or -1 with errno set. The caller still closes its copies of the channels. */
pid_t warden_start(const Command *command, const int channels[CHANNELS]);

/* Has it kill everything now. Call it only before the fate has come. */
void warden_dismiss(pid_t warden);

/* Call it once for each warden, on the thread that started it. */
void warden_await(pid_t warden);

/* Sharing tasks among threads and processes.
 *
 * Every process runs the same program on the same state. A job's tasks are divided among them,
 * and all get all the results. A task writes only its own result and the caller adds results in
 * task order, so the digits do not depend on who ran what. */
#pragma once

#include <stddef.h>

#include "support/stop.h"
#include "support/text.h"

/* The processes of a run. Each must make the same calls in the same order. */
typedef struct {
    size_t rank, size;
    void (*broadcast)(void *bytes, size_t length, size_t from);
    void (*merge)(void *bytes, size_t length); /* the bitwise or over all processes */
    /* The last call, which a process that has failed alone may make out of turn. The others would
     * wait for it for ever, so it then prints the error and ends them all. */
    void (*leave)(const Error *error);
} Cluster;

extern const Cluster single_process;

/* Whether no process has an error. If any has, all get the gravest, from its lowest rank. */
bool cluster_agree(const Cluster *cluster, Error *error);

/* Gives every process the text that rank 0 has. */
void cluster_share(const Cluster *cluster, Text *text);

typedef struct {
    const Cluster *cluster;
    size_t threads;
    const Stop *stop; /* may be NULL */
} Team;

typedef struct {
    size_t tasks;
    bool (*run)(void *context, size_t task, size_t thread, Error *error);
    void *context;
    const double *costs; /* of each task, in any unit; NULL if they are alike */
    const size_t *order; /* in which a lone process had best take the tasks; may be NULL */
    size_t grain;        /* how many a thread takes at once; 0 means 1 */
    /* Where the tasks write. It must be zeroed. */
    void *results;
    size_t result_bytes; /* of all tasks together */
} Job;

/* Runs every task, or fails with the error of the first that failed, or with STATUS_STOPPED. */
bool team_run(const Team *team, const Job *job, Error *error);

/* Calls `run` for slices that cover 0 to `count`, on this process's threads. It is for work on
 * each draw that is too light to send between processes. */
void team_each(const Team *team, size_t count, size_t slice,
               void (*run)(void *context, size_t from, size_t to), void *context);

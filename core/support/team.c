#include "support/team.h"

#include <omp.h>
#include <stdint.h>

#include "support/memory.h"
#include "support/statistics.h"
#include "support/stop.h"

static void broadcast_alone(void *bytes, size_t length, size_t from) {
    (void)bytes, (void)length, (void)from;
}

static void merge_alone(void *bytes, size_t length) { (void)bytes, (void)length; }

static void leave_alone(const Error *error) { (void)error; }

const Cluster single_process = {0, 1, broadcast_alone, merge_alone, leave_alone};

bool cluster_agree(const Cluster *cluster, Error *error) {
    if (cluster->size == 1)
        return error->status == STATUS_DONE;
    unsigned char *statuses = NEW(unsigned char, cluster->size);
    statuses[cluster->rank] = (unsigned char)error->status;
    cluster->merge(statuses, cluster->size);
    size_t from = cluster->size;
    for (size_t rank = cluster->size; rank-- > 0;) /* a failure outranks a stop */
        if (statuses[rank] && (from == cluster->size || statuses[rank] <= statuses[from]))
            from = rank;
    free(statuses);
    if (from < cluster->size)
        cluster->broadcast(error, sizeof *error, from);
    return from == cluster->size;
}

void cluster_share(const Cluster *cluster, Text *text) {
    size_t length = text->length;
    cluster->broadcast(&length, sizeof length, 0);
    if (cluster->rank != 0) {
        free(text->data);
        *text = (Text){NEW(char, length + 1), length, length + 1};
    }
    cluster->broadcast(text->data, length, 0);
}

/* This process's tasks. Dealing them by falling cost, back and forth along the ranks, evens out
 * the deep levels. */
static size_t *deal(const Cluster *cluster, const Job *job, size_t *count) {
    size_t *order = job->costs ? sorting_order(job->costs, job->tasks) : NULL;
    size_t *mine = NEW(size_t, job->tasks / cluster->size + 1);
    *count = 0;
    for (size_t i = 0; i < job->tasks; i++) {
        const size_t seat = i % (2 * cluster->size);
        if (min_size(seat, 2 * cluster->size - 1 - seat) == cluster->rank)
            mine[(*count)++] = order ? order[job->tasks - 1 - i] : i;
    }
    free(order);
    return mine;
}

typedef struct {
    size_t task;
    Error *error;
} Failure;

static void keep_earliest(Failure *failure, size_t task, const Error *error) {
#pragma omp critical(team_failure)
    if (task < failure->task) {
        failure->task = task;
        *failure->error = *error;
    }
}

static void run_tasks(const Team *team, const Job *job, const size_t *tasks, size_t count,
                      Error *error) {
    const size_t grain = max_size(job->grain, 1);
    atomic_size_t next = 0;
    Failure failure = {SIZE_MAX, error};
#pragma omp parallel num_threads((int)team->threads) if (team->threads > 1 && count > grain)
    {
        const size_t thread = (size_t)omp_get_thread_num();
        Error own;
        own.status = STATUS_DONE;
        size_t i = 0;
        while (!own.status && (i = atomic_fetch_add(&next, grain)) < count) {
            const size_t end = min_size(i + grain, count);
            while (i < end && may_continue(&own) &&
                   job->run(job->context, tasks ? tasks[i] : i, thread, &own))
                i++;
        }
        if (own.status) {
            next = count;
            keep_earliest(&failure, i, &own);
        }
    }
}

bool team_run(const Team *team, const Job *job, Error *error) {
    size_t count = job->tasks;
    size_t *tasks = team->cluster->size > 1 ? deal(team->cluster, job, &count) : NULL;
    run_tasks(team, job, tasks, count, error);
    free(tasks);
    if (!cluster_agree(team->cluster, error))
        return false;
    team->cluster->merge(job->results, job->result_bytes);
    return true;
}

void team_each(const Team *team, size_t count, size_t slice,
               void (*run)(void *context, size_t from, size_t to), void *context) {
#pragma omp parallel for num_threads((int)team->threads) if (team->threads > 1 && count > 2 * slice)
    for (size_t from = 0; from < count; from += slice)
        run(context, from, min_size(from + slice, count));
}

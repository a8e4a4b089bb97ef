#include "support/team.h"

#include <omp.h>
#include <stdint.h>

#include "support/c_locale.h"
#include "support/machine.h"
#include "support/memory.h"
#include "support/statistics.h"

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

/* Tasks that threads take from a common counter. */
typedef struct {
    const Job *job;
    const Stop *stop;
    const size_t *tasks; /* NULL for all the job's */
    size_t count, grain;
    Failure failure;
    char padding[8]; /* so that the counter has its own cache line */
    _Alignas(64) atomic_size_t next;
} Queue;

/* One thread's turn at a queue. */
typedef struct {
    Queue *queue;
    size_t thread;
    double until; /* on the clock; 0 for no limit */
    size_t place; /* of the task in hand */
} Shift;

static bool take_tasks(void *context, Error *error) {
    Shift *shift = context;
    Queue *queue = shift->queue;
    const Job *job = queue->job;
    while (shift->until == 0 || machine_seconds() <= shift->until) {
        shift->place = atomic_fetch_add(&queue->next, queue->grain);
        if (shift->place >= queue->count)
            break;
        const size_t end = min_size(shift->place + queue->grain, queue->count);
        for (; shift->place < end; shift->place++) {
            const size_t task = queue->tasks ? queue->tasks[shift->place] : shift->place;
            if (!may_continue(queue->stop, error) ||
                !job->run(job->context, task, shift->thread, error))
                return false;
        }
    }
    return true;
}

/* Works until the queue is empty or, if it is positive, the clock reaches `until`. */
static void serve(Queue *queue, size_t thread, double until) {
    Shift shift = {queue, thread, until, 0};
    Error own;
    own.status = STATUS_DONE;
    const locale_t earlier = uselocale(c_locale());
    if (!memory_guard(take_tasks, &shift, &own)) {
        queue->next = queue->count;
        keep_earliest(&queue->failure, shift.place, &own);
    }
    uselocale(earlier);
}

/* On a busy machine, the other threads may wait milliseconds for a core at each of a fit's hundreds
 * of jobs. Having twice running waited far longer than it worked, the caller works alone for a
 * while. */
static void drain(Queue *queue, size_t threads) {
    static _Thread_local double alone_until;
    static _Thread_local bool started, was_let_down;
    if (threads == 1 || queue->count <= queue->grain) {
        serve(queue, 0, 0);
        return;
    }
    if (!started)
        machine_spread_threads(threads);
    started = true;
    if (alone_until > 0)
        serve(queue, 0, alone_until);
    if (queue->next >= queue->count)
        return;
    const double began = machine_seconds();
    double busy = 0;
#pragma omp parallel num_threads((int)threads)
    if (omp_get_thread_num() == 0) {
        const double from = machine_seconds();
        serve(queue, 0, 0);
        busy = machine_seconds() - from;
    } else {
        serve(queue, (size_t)omp_get_thread_num(), 0);
    }
    const double now = machine_seconds();
    const double waited = now - began - busy;
    const bool let_down = waited > 1e-3 && waited > 2 * busy;
    alone_until = let_down && was_let_down ? now + fmin(10 * waited, 0.2) : 0;
    was_let_down = let_down;
}

bool team_run(const Team *team, const Job *job, Error *error) {
    size_t count = job->tasks;
    size_t *tasks = team->cluster->size > 1 ? deal(team->cluster, job, &count) : NULL;
    Queue queue = {job,
                   team->stop,
                   tasks ? tasks : job->order,
                   count,
                   max_size(job->grain, 1),
                   .failure = {SIZE_MAX, error}};
    drain(&queue, team->threads);
    free(tasks);
    if (!cluster_agree(team->cluster, error))
        return false;
    team->cluster->merge(job->results, job->result_bytes);
    return true;
}

typedef struct {
    void (*run)(void *context, size_t from, size_t to);
    void *context;
    size_t count, slice;
} Slices;

static bool run_slice(void *context, size_t task, size_t thread, Error *error) {
    (void)thread, (void)error;
    const Slices *slices = context;
    const size_t from = task * slices->slice;
    slices->run(slices->context, from, min_size(from + slices->slice, slices->count));
    return true;
}

void team_each(const Team *team, size_t count, size_t slice,
               void (*run)(void *context, size_t from, size_t to), void *context) {
    const Job job = {.run = run_slice, .context = &(Slices){run, context, count, slice}};
    Error error;
    Queue queue = {
        .job = &job, .count = divide_up(count, slice), .grain = 1, .failure = {SIZE_MAX, &error}};
    drain(&queue, count > 2 * slice ? team->threads : 1);
    if (queue.failure.task != SIZE_MAX) /* a slice can only fail for want of memory */
        memory_exhausted((double)slice * sizeof(double));
}

/* Threads stand in for the ranks of a cluster. */
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "common/suite.h"
#include "support/team.h"

enum { TASKS = 100, RANKS = 3 };

typedef struct {
    Cluster cluster;
    size_t threads, failing; /* this task fails, and every later one */
    size_t results[TASKS];
    double load;
    Text text;
    Error error;
} Rank;

static double costs[TASKS];
static pthread_barrier_t barrier;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static unsigned char wire[sizeof(Error)];
static _Thread_local size_t own_rank;

static void receive(void *bytes, size_t length) {
    pthread_barrier_wait(&barrier);
    memcpy(bytes, wire, length);
    pthread_barrier_wait(&barrier);
    if (own_rank == 0)
        memset(wire, 0, sizeof wire);
    pthread_barrier_wait(&barrier);
}

static void broadcast(void *bytes, size_t length, size_t from) {
    if (own_rank == from)
        memcpy(wire, bytes, length);
    receive(bytes, length);
}

static void merge(void *bytes, size_t length) {
    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < length; i++)
        wire[i] |= ((unsigned char *)bytes)[i];
    pthread_mutex_unlock(&lock);
    receive(bytes, length);
}

static bool run_task(void *context, size_t task, size_t thread, Error *error) {
    Rank *rank = context;
    rank->results[task] += thread < rank->threads ? task + 1 : 0;
    if (rank->threads == 1)
        rank->load += costs[task];
    return task < rank->failing || FAIL(error, STATUS_FAILED, "task %zu", task);
}

static void *run_rank(void *context) {
    Rank *rank = context;
    own_rank = rank->cluster.rank;
    const Job job = {TASKS, run_task, rank, costs, NULL, 3, rank->results, sizeof rank->results};
    team_run(&(Team){&rank->cluster, rank->threads}, &job, &rank->error);
    text_printf(&rank->text, "from rank %zu", own_rank);
    cluster_share(&rank->cluster, &rank->text);
    return NULL;
}

START_TEST(the_first_error_is_reported_on_any_number_of_threads) {
    for (size_t failing = 0; failing < TASKS; failing += 7) {
        Rank rank = {single_process, (size_t)_i, failing};
        run_rank(&rank);
        ck_assert_int_eq(rank.error.status, STATUS_FAILED);
        ck_assert_uint_eq(strtoul(rank.error.message + strlen("task"), NULL, 10), failing);
        text_free(&rank.text);
    }
}

START_TEST(ranks_share_work_results_and_errors) {
    const size_t failing = _i ? TASKS - 1 : SIZE_MAX;
    for (size_t task = 0; task < TASKS; task++)
        costs[task] = (double)(task * 37 % TASKS);
    static Rank ranks[RANKS];
    pthread_t threads[RANKS];
    pthread_barrier_init(&barrier, NULL, RANKS);
    for (size_t r = 0; r < RANKS; r++) {
        ranks[r] = (Rank){{r, RANKS, broadcast, merge}, 1, failing};
        ck_assert(!pthread_create(&threads[r], NULL, run_rank, &ranks[r]));
    }
    for (size_t r = 0; r < RANKS; r++) {
        pthread_join(threads[r], NULL);
        ck_assert_str_eq(ranks[r].error.message, _i ? "task 99" : "");
        ck_assert_str_eq(ranks[r].text.data, "from rank 0");
        text_free(&ranks[r].text);
        for (size_t task = 0; !_i && task < TASKS; task++)
            ck_assert_uint_eq(ranks[r].results[task], task + 1);
        if (!_i)
            assert_near(ranks[r].load, TASKS * (TASKS - 1) / 2.0 / RANKS, 5);
    }
    pthread_barrier_destroy(&barrier);
}

static void visit(void *context, size_t from, size_t to) {
    while (from < to)
        ((int *)context)[from++]++;
}

START_TEST(slices_cover_everything_once) {
    int visits[TASKS + 1] = {0};
    team_each(&(Team){&single_process, 3}, TASKS, 7, visit, visits);
    for (size_t i = 0; i <= TASKS; i++)
        ck_assert_int_eq(visits[i], i < TASKS);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_first_error_is_reported_on_any_number_of_threads, 1, 5);
    tcase_add_loop_test(tests, ranks_share_work_results_and_errors, 0, 2);
    tcase_add_test(tests, slices_cover_everything_once);
}

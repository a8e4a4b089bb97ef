/* For estimators: each thread's tools, and running tasks with their costs
 * counted. */
#pragma once

#include "estimate/pool.h"

/* A task should take about this many nominal nanoseconds. */
static const double TASK_COST = 40e3;

struct Worker {
    _Alignas(64) Sampler *sampler; /* aligned so that threads share no cache line */
    Call call;
    Key draw_keys[LANES];
    double *theta;
    double *stack; /* for the multilevel ladder, which allocates it */
};

/* Made on first use, by the thread that will use it. */
Worker *worker_for(Pool *pool, size_t thread);

/* Puts `active` draws of the request in the lanes, and the first of them in those left over. */
void worker_take_draws(Worker *worker, const Request *request, const uint32_t *draws,
                       size_t active);

static inline void worker_take_factor(Worker *worker, size_t factor) {
    worker->call.factor = factor;
    for (size_t lane = 0; lane < LANES; lane++)
        worker->call.lanes.key[lane] = key_child(worker->draw_keys[lane], factor);
}

/* The request's draws that are not skipped. Free the result. */
uint32_t *request_draws(const Request *request, size_t *count);

/* How many of these tasks a thread should take at once. */
size_t pool_grain(const Pool *pool, double samples, size_t tasks);

/* Runs a job that is to take this many samples, unless they would pass the budget. */
bool pool_run(Pool *pool, const Job *job, double samples, Error *error);

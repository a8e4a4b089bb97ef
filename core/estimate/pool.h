/* The threads and ranks that call a plugin, with what they have spent and may spend. Estimators
 * and methods do all their sampling through it. */
#pragma once

#include "model/sampler.h"
#include "support/rows.h"
#include "support/team.h"

/* Work to be done at many values of theta at once. */
typedef struct {
    size_t count;
    const double *theta; /* [draw][parameter] */
    const bool *skip;    /* draws that the plugin must not see, which get -INFINITY; or NULL */
    Key key;
    double *value;    /* of the log-likelihood; -INFINITY if the estimate of it is zero */
    double *gradient; /* [draw][parameter], or NULL if it is not wanted */
    double *variance; /* of the plain estimate under Monte Carlo, or NULL */
    /* Counts estimates that fell back on the plain one because a block had no likelihood. */
    size_t patched;
    size_t factor; /* the data set whose summaries are simulated */
} Request;

typedef struct Worker Worker;

typedef struct {
    Likelihood likelihood;
    Team team; /* of one thread, for a plugin that is not thread-safe */
    Tally tally;
    uint64_t max_samples; /* 0 for no limit */
    double sample_cost;   /* in nominal nanoseconds */
    Worker *workers;
    /* What a bulk simulator had made of a request when it was cut short, and its fingerprint. */
    Rows unfinished;
    uint64_t unfinished_request;
} Pool;

/* The model must outlive it. */
Pool *pool_create(const Model *model, const Team *team);
void pool_free(Pool *pool);

/* Tunes every factor's proposal to theta, if the plugin has proposals. */
bool pool_adapt(Pool *pool, const double *theta, Error *error);

/* Simulates once at each theta, into summaries[draw][summary]. They are INFINITY where the sample
 * was rejected or skipped. The request's outputs are not used. */
bool pool_summaries(Pool *pool, const Request *request, PointKind points, double *summaries,
                    Error *error);

/* What a tally is reckoned to have cost, in nominal seconds. It does not depend on the machine. */
double pool_work(const Pool *pool, const Tally *tally);

/* The nominal nanoseconds that an estimate takes before its first sample. */
static inline double pool_theta_cost(const Pool *pool) {
    const mlvb_model *made = &pool->likelihood.model->made;
    return made->theta_nanoseconds * (double)made->factors;
}

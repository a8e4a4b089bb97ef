/* Drawing the levels of a request, and cutting its work into tasks of bounded size. The plan does
 * not depend on the threads or ranks that will carry it out. */
#pragma once

#include "estimate/multilevel/ladder.h"

/* Draws that share the lanes of a batch, and so share each factor's level. */
typedef struct {
    const uint32_t *draws;
    size_t active;
    size_t level;   /* unless each factor has its own */
    uint64_t phase; /* of the rotation that stratifies the factors' levels */
} Group;

/* The whole group over a run of factors, except those that are split. Or, if `split`, one piece
 * of one factor for one of its draws. */
typedef struct {
    uint32_t group, factor, end;
    uint16_t piece;
    uint8_t lane, cuts;
    bool split;
} Task;

typedef struct {
    PointKind points;
    bool by_factor;
    const uint8_t *copies;          /* as in Design */
    uint64_t tails[MAX_HEIGHT + 2]; /* 2^64 P(L >= l) */
    Ladder ladders[MAX_HEIGHT + 1]; /* by level */
    size_t most_whole;              /* samples that a lane takes without being split */
    size_t least_piece;             /* samples that are not worth cutting in two */
    uint32_t *draws;
    Group *groups;
    Task *tasks;
    double *costs; /* in samples */
    size_t group_count, task_count;
    double samples;
} Plan;

/* `doublings` may give each draw's level under SCHEME_PLAIN. */
Plan *plan_create(const Pool *pool, const Design *design, const uint8_t *doublings,
                  const Request *request);
void plan_free(Plan *plan);

/* Makes such a plan, and carries it out. */
bool plan_and_sum(Pool *pool, const Design *design, const uint8_t *doublings, Request *request,
                  Error *error);

/* In sweep.c: the same estimate, where the plugin has a short cut to it. */
bool sweep_suits(const Pool *pool, const Design *design, const Request *request);
bool sweep_and_sum(Pool *pool, const Design *design, Request *request, Error *error);
/* Fails if the design would take the short cut, and that is wrong at the request's first draws. */
bool sweep_audit(Pool *pool, const Design *design, Request request, Error *error);

static inline size_t plan_level_at(const Plan *plan, uint64_t uniform) {
    size_t level = 0;
    while (uniform < plan->tails[level + 1])
        level++;
    return level;
}

static inline double plan_copies(const Plan *plan, size_t factor) {
    return plan->copies ? plan->copies[factor] : 1;
}

/* Steps of the golden ratio spread any run of factors evenly over the levels. */
static inline const Ladder *plan_ladder(const Plan *plan, const Group *group, size_t factor) {
    return &plan->ladders[plan->by_factor ? plan_level_at(plan, group->phase + factor * KEY_SPACING)
                                          : group->level];
}

/* Long runs are split among threads, and middling ones to fill lanes that would be idle. */
static inline bool plan_splits(const Plan *plan, const Group *group, const Ladder *ladder) {
    const size_t samples = ladder->samples;
    return samples % LANES == 0 &&
           (samples > plan->most_whole || (samples >= 64 && group->active < LANES - 1));
}

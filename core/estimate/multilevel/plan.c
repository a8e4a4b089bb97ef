#include "estimate/multilevel/plan.h"

#include <math.h>

#include "support/memory.h"

enum { MOST_CUTS = 12 };

/* A piece has its theta in every lane, and so does the work for that theta eight times. Its samples
 * must cost several times as much again. */
static const double PIECE_PER_THETA = 4 * LANES;

/* P(L >= level). Levels stop where a factor would pass 2^31 samples. */
static double tail(const Design *design, size_t level) {
    return level <= MAX_HEIGHT && design->m0 << level <= (size_t)1 << MAX_HEIGHT
               ? exp2(-design->alpha * (double)level)
               : 0;
}

/* The coefficient of psi_l, shared among its 2^(L - l) blocks. */
static void make_ladder(const Design *design, size_t level, Ladder *ladder) {
    ladder->samples = design->m0 << level;
    ladder->correction = design->scheme == SCHEME_CORRECTION && level > 0;
    ladder->weights[0] = 1;
    if (design->scheme == SCHEME_COUPLED) {
        ladder->depth = level;
        for (size_t height = 0; height <= level; height++) {
            const size_t l = level - height;
            const double coefficient = 1 / tail(design, l) - (height ? 1 / tail(design, l + 1) : 0);
            ladder->weights[height] = ldexp(coefficient, -(int)height);
        }
    } else if (design->scheme != SCHEME_PLAIN) {
        if (design->scheme == SCHEME_SINGLE)
            ladder->weights[0] = 1 / (tail(design, level) - tail(design, level + 1));
        ladder->depth = level > 0;
        ladder->weights[1] = -ladder->weights[0] / 2;
    }
}

static const Ladder *ready(Plan *plan, const Design *design, const Ladder *wanted) {
    const size_t level = (size_t)(wanted - plan->ladders);
    if (!wanted->samples)
        make_ladder(design, level, &plan->ladders[level]);
    return wanted;
}

static size_t draw_level(const Plan *plan, const Design *design, const uint8_t *doublings, Key key,
                         size_t draw) {
    if (design->scheme == SCHEME_SINGLE)
        return plan_level_at(plan, key_child(key, draw));
    if (design->scheme == SCHEME_COUPLED)
        return plan->by_factor ? 0 : plan_level_at(plan, key + draw * KEY_SPACING);
    size_t level = doublings ? doublings[draw] : design->level;
    while (design->m0 << level > (size_t)1 << MAX_HEIGHT)
        level--;
    return level;
}

/* Sorts the draws by level, and packs those of each level into groups. */
static void make_groups(Plan *plan, const Design *design, const uint8_t *doublings,
                        const Request *request, size_t factors) {
    const Key key = key_child(request->key, 1);
    size_t count = 0;
    uint32_t *draws = request_draws(request, &count);
    uint8_t *levels = NEW(uint8_t, count);
    size_t ends[MAX_HEIGHT + 2] = {0};
    for (size_t i = 0; i < count; i++) {
        levels[i] = (uint8_t)draw_level(plan, design, doublings, key, draws[i]);
        ends[levels[i] + 1]++;
    }
    for (size_t level = 1; level <= MAX_HEIGHT; level++)
        ends[level] += ends[level - 1];
    plan->draws = NEW(uint32_t, count);
    for (size_t i = 0; i < count; i++)
        plan->draws[ends[levels[i]]++] = draws[i];
    plan->groups = NEW(Group, count / LANES + MAX_HEIGHT + 1);
    for (size_t level = 0, at = 0; level <= MAX_HEIGHT; level++) {
        while (at < ends[level]) {
            const size_t active = min_size(LANES, ends[level] - at);
            const uint64_t phase = key + plan->group_count * factors * KEY_SPACING;
            plan->groups[plan->group_count++] = (Group){plan->draws + at, active, level, phase};
            at += active;
        }
    }
    free(levels);
    free(draws);
}

static void add_task(Plan *plan, Task task, double samples) {
    if ((plan->task_count & (plan->task_count - 1)) == 0) {
        const size_t room = max_size(2 * plan->task_count, 1);
        plan->tasks = reallocate(plan->tasks, room, sizeof *plan->tasks);
        plan->costs = reallocate(plan->costs, room, sizeof *plan->costs);
    }
    plan->tasks[plan->task_count] = task;
    plan->costs[plan->task_count++] = samples;
    plan->samples += samples;
}

static void add_pieces(Plan *plan, size_t group, size_t factor, size_t samples,
                       double task_samples) {
    uint8_t cuts = 0;
    while (cuts < MOST_CUTS && (double)(samples >> cuts) > task_samples &&
           samples >> cuts > plan->least_piece && (samples >> cuts) % (2 * LANES) == 0)
        cuts++;
    for (size_t lane = 0; lane < plan->groups[group].active; lane++)
        for (size_t piece = 0; piece < (size_t)1 << cuts; piece++)
            add_task(plan,
                     (Task){(uint32_t)group, (uint32_t)factor, (uint32_t)factor + 1,
                            (uint16_t)piece, (uint8_t)lane, cuts, true},
                     (double)(samples >> cuts));
}

static void add_group(Plan *plan, const Design *design, size_t index, const Model *model,
                      double task_samples) {
    const Group *group = &plan->groups[index];
    const size_t factors = model->made.factors;
    const size_t lanes = model->plugin->slots.flags & MLVB_BATCHED ? LANES : group->active;
    for (size_t from = 0, end = 0; from < factors; from = end) {
        double samples = 0;
        while (end < factors && samples < task_samples) {
            if (plan_copies(plan, end) == 0) {
                end++;
                continue;
            }
            const Ladder *ladder = ready(plan, design, plan_ladder(plan, group, end));
            const double each = (double)(ladder->samples * lanes);
            if (plan_splits(plan, group, ladder)) {
                add_pieces(plan, index, end++, ladder->samples, task_samples);
                continue;
            }
            const size_t run = plan->by_factor || plan->copies
                                   ? 1
                                   : min_size(factors - end, 1 + (size_t)(task_samples / each));
            samples += (double)run * each;
            end += run;
        }
        if (samples > 0)
            add_task(plan, (Task){(uint32_t)index, (uint32_t)from, (uint32_t)end, 0, 0, 0, false},
                     samples);
    }
}

Plan *plan_create(const Pool *pool, const Design *design, const uint8_t *doublings,
                  const Request *request) {
    const Model *model = pool->likelihood.model;
    const size_t factors = model->made.factors;
    Plan *plan = NEW(Plan, 1);
    plan->points = design->points;
    plan->copies = design->copies;
    plan->by_factor = design->scheme == SCHEME_COUPLED && factors > 1;
    for (size_t level = 1; design->alpha > 0 && level <= MAX_HEIGHT; level++)
        plan->tails[level] = (uint64_t)ldexp(tail(design, level), 64);
    for (size_t level = 0; level <= MAX_HEIGHT; level++) {
        plan->ladders[level].entries = request->gradient ? model->space.count : 0;
        plan->ladders[level].variance = request->variance;
    }
    /* A simulator that takes one sample at a time may be slow without saying so, and a cluster
     * needs many tasks. With many factors there are tasks enough, and their results take room. */
    double task_samples = fmax(TASK_COST / pool->sample_cost, LANES);
    if (!(model->plugin->slots.flags & MLVB_BATCHED) && model->made.nanoseconds == 0)
        task_samples = factors == 1 ? 32 : 512;
    if (factors > 1)
        task_samples =
            fmax(task_samples, (double)(factors * request->count) * design_cost(design) / 8192);
    plan->most_whole = max_size((size_t)task_samples / LANES, factors > 1 ? 256 : 1);
    const double per_theta = model->made.theta_nanoseconds / pool->sample_cost;
    plan->least_piece = (size_t)fmin(PIECE_PER_THETA * per_theta, 1U << 30U);
    plan->most_whole = max_size(plan->most_whole, plan->least_piece);
    make_groups(plan, design, doublings, request, factors);
    for (size_t group = 0; group < plan->group_count; group++)
        add_group(plan, design, group, model, task_samples);
    return plan;
}

void plan_free(Plan *plan) {
    free(plan->draws);
    free(plan->groups);
    free(plan->tasks);
    free(plan->costs);
    free(plan);
}

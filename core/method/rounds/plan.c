#include "method/rounds/plan.h"

#include <math.h>

#include "support/memory.h"

/* Enough for most simulators with a few parameters. */
enum { USUAL_GOAL = 10000, GOAL_A_PARAMETER = 1000 };

/* A twentieth of the simulations are tests. 1,500 show a shift of a tenth of a posterior sd. */
enum { TEST_SHARE = 20, LEAST_TESTS = 20, MOST_TESTS = 1500 };

enum { LEAST_BATCH = 16, USUAL_BATCH = 256, LARGEST_BATCH = 2048 };

static size_t clamp_size(size_t x, size_t least, size_t most) {
    return min_size(max_size(x, least), most);
}

size_t plan_first_goal(const Budget *budget) {
    const size_t usual = max_size(USUAL_GOAL, GOAL_A_PARAMETER * budget->p);
    /* An imported bank was made for other data or priors, so some rounds are always added. */
    const size_t goal = max_size(usual, budget->imported + usual / 4);
    return budget->fixed ? budget->most : min_size(goal, budget->most);
}

/* The error falls about as the simulations rise. A small last step is not worth its training. */
size_t plan_next_goal(const Budget *budget, size_t size, double excess) {
    if (!(excess > 1) || 5 * size > 4 * budget->most)
        return 0;
    const size_t goal = (size_t)((double)size * fmin(fmax(1.5 * excess, 2), 5));
    return 3 * goal > 2 * budget->most ? budget->most : goal;
}

size_t plan_tests(const Budget *budget, size_t goal) {
    const size_t own = goal - budget->imported;
    return min_size(clamp_size(goal / TEST_SHARE, LEAST_TESTS, MOST_TESTS), own / 4);
}

/* A scouting round: a tenth of a usual budget, and of a small one as much as a density needs. */
static size_t unit(const Budget *budget, size_t goal) {
    const size_t own = goal - budget->imported;
    const size_t needed = 200 + 20 * budget->p;
    return clamp_size(own / 10, min_size(needed, own / 6), 10 * needed);
}

RoundPlan plan_first_round(const Budget *budget, size_t goal) {
    return (RoundPlan){budget->imported + unit(budget, goal) * 3 / 2, false};
}

RoundPlan plan_round(const Budget *budget, size_t goal, size_t size, size_t inside, bool moving) {
    const size_t end = max_size(goal - plan_tests(budget, goal), size);
    const size_t small = unit(budget, goal);
    const size_t next = moving ? small : max_size(small, inside);
    /* The last round is the one in the best place, so it should be no smaller than the one before.
     */
    if (size + 2 * next <= end)
        return (RoundPlan){size + next, false};
    return (RoundPlan){end, true};
}

/* The first are small, so that even a slow simulator soon gives a forecast of the time. */
size_t plan_batch(size_t simulated) {
    if (simulated < USUAL_BATCH)
        return max_size(simulated, LEAST_BATCH);
    return clamp_size(simulated / 64 / USUAL_BATCH * USUAL_BATCH, USUAL_BATCH, LARGEST_BATCH);
}

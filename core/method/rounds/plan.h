/* How a budget of simulations is shared among rounds. Sizes count rows of the bank.
 *
 * Scouting rounds are small while the region still shrinks or moves, and double once it has
 * settled. A concluding round spends the rest, but for the fresh simulations that test it. Without
 * a budget, a fit plans for a modest one, and raises it until the posterior is stable. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t p;
    size_t imported; /* rows that were there to begin with */
    size_t most;     /* that the bank may ever have */
    bool fixed;      /* the user set that, and it is all to be used */
} Budget;

typedef struct {
    size_t size; /* of the bank, once the round has been simulated */
    bool concludes;
} RoundPlan;

/* Where a fit without --simulations stops, stable or not. */
enum { MOST_SIMULATIONS = 200000 };

/* What the bank is first meant to reach, tests included. */
size_t plan_first_goal(const Budget *budget);
/* The same after a conclusion whose error was so many times the tolerance; 0 to stop. */
size_t plan_next_goal(const Budget *budget, size_t size, double excess);

RoundPlan plan_first_round(const Budget *budget, size_t goal);
/* `inside` rows lie in the new region, which is `moving` if it is far from the last. */
RoundPlan plan_round(const Budget *budget, size_t goal, size_t size, size_t inside, bool moving);

size_t plan_tests(const Budget *budget, size_t goal);

/* The rows of one step, and so the most that a kill can lose. */
size_t plan_batch(size_t simulated);

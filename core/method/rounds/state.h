/* What the rounds remember between steps. The networks are not among it: they follow from it, and
 * are trained again if a restored fit needs them. */
#pragma once

#include "method/method.h"
#include "method/rounds/checks.h"
#include "method/rounds/plan.h"
#include "method/rounds/repeats.h"

typedef enum {
    ROUNDS_BEGIN,
    ROUNDS_SIMULATE,
    ROUNDS_LEARN,
    ROUNDS_TEST, /* simulates from the posterior */
    ROUNDS_CHECK,
    ROUNDS_DONE
} RoundsStage;

typedef struct {
    Method base;
    RoundsStage stage;
    uint64_t round;
    uint64_t imported; /* rows of the bank */
    uint64_t goal;     /* for its size, tests included */
    bool concludes;    /* this round */
    Bank bank;
    Rows queue; /* thetas still to be simulated, the last first */
    Repeats repeats;

    Region region;
    Holders *holders;      /* of each kind of data set, as this round's contests find them */
    uint64_t learned_from; /* the bank's size when this round learned */

    /* The latest posterior, and the checks that it has had. */
    Rows sample;
    Figure log_constant;
    Checks checks;
    Rows parameter_checks; /* empty until then */
    bool out_of_reach;
    Rows history; /* of RoundRow */
} Rounds;

Budget rounds_budget(const Rounds *self);

/* stages.c */
bool rounds_step(Method *method, Error *error);

/* report.c */
bool rounds_report(const Method *method, const char *stopped, Result *result, Error *error);
void rounds_judge(const Method *method, Result *result);

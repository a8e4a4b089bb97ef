/* Variational Bayes, by natural gradients of the ELBO, and then an importance correction. Each
 * stage is a module with its own state, and knows nothing of the others: schedule.c alone puts them
 * in order. */
#pragma once

#include "method/importance/correction.h"
#include "method/kernel/bandwidth.h"
#include "method/method.h"
#include "method/variational/average.h"
#include "method/variational/ends.h"
#include "method/variational/explore.h"
#include "method/variational/family.h"
#include "method/variational/mix.h"

extern const MethodType variational_method;

typedef enum {
    STAGE_LOCATE,   /* a simulator closes in on the data under a narrowing kernel */
    STAGE_FREEZE,   /* and its kernel is fixed */
    STAGE_SEARCH,   /* long natural-gradient steps */
    STAGE_TUNE,     /* the estimator measures its noise */
    STAGE_AVERAGE,  /* short steps, averaged until their error is small */
    STAGE_ASCEND,   /* another method's optimiser, in place of the search and the average */
    STAGE_EVALUATE, /* the ELBO */
    STAGE_EXPLORE,  /* scouts look for other modes */
    STAGE_MIX,      /* natural-gradient steps for a mixture */
    STAGE_RETUNE,   /* the estimator prepares for importance weights */
    STAGE_CORRECT,  /* importance sampling */
    STAGE_DONE
} Stage;

/* As checkpoints and the progress line have them, then NULL. */
extern const char *const stage_names[];

/* What a method that has its own optimiser supplies. */
typedef struct {
    void (*begin)(Method *method);
    bool (*step)(Method *method, Climbing *outcome, Error *error);
} Optimiser;

typedef struct {
    Method base;
    const Optimiser *optimiser; /* NULL for natural gradients */
    Stage stage;
    size_t starts;  /* there may be more than the user asked for */
    size_t tunings; /* of this start */
    Locator locator;
    Bandwidth bandwidth;
    Climb climb;
    Search search;
    Average average;
    Elbo elbo;
    Rows ends;
    Explorer explorer;
    Mix mix;
    Approximation family;
    Correction correction;
} Variational;

/* The slots, for a method whose struct begins with a Variational. */
void variational_init(Variational *self, Run *run, const Optimiser *optimiser);
void variational_destroy(Method *method);
bool variational_done(const Method *method);
void variational_visit(Method *method, Archive *archive);

/* The family once every start has ended, over the method's own memory; and the best ELBO so far,
 * which may be NAN. */
Mixture variational_family(const Variational *self);
Figure variational_elbo(const Variational *self);

/* In schedule.c. */
void variational_begin(Variational *self);
bool variational_step(Method *method, Error *error);

/* In report.c. */
void variational_progress(const Method *method, Progress *progress);
bool variational_report(const Method *method, const char *stopped, Result *result, Error *error);
void variational_judge(const Method *method, Result *result);

/* An estimator of the log-likelihood: one of the engine's three tables. Each implementation owns
 * its tuning and its checkpoint records, and is listed in estimator.c. */
#pragma once

#include "estimate/draws.h"
#include "result/result.h"

/* What an estimate is for. An estimator may spend differently on each. */
typedef enum {
    FOR_SEARCH, /* far from the posterior, where a bias does no harm but noise does */
    FOR_ASCENT, /* the optimiser's averaged steps */
    FOR_ELBO,   /* the value alone, averaged over draws */
    FOR_WEIGHTS /* importance weights, which take its exponential */
} Purpose;

typedef struct {
    bool unbiased_log;        /* for the ascent and the ELBO; if not, the ELBO is only a bound */
    bool unbiased_likelihood; /* for the weights */
    bool gradient;
    bool noiseless;
    /* Its noise is a sum of many independent terms. Each draw is then costly and close to normal,
     * so that few are needed. */
    bool many_terms;
    /* It is as good at any theta as where it was adapted. If not, it is adapted to each component
     * of a mixture in turn. */
    bool same_everywhere;
} Promises;

/* Draws from the current Gaussian, placed but not estimated, on which to measure the noise. */
typedef struct {
    Draws *draws;
    const Gaussian *q;
    Key key;
    /* The fit may still be far out, where the noise is at its worst. It will tune again after a
     * large rise in effort, so the effort should rise by stages. */
    bool provisional;
} Pilot;

typedef enum {
    TUNING_CONTINUES,
    TUNING_DONE,
    TUNING_RAISED,  /* done, and estimates so far were much noisier than the next will be */
    TUNING_HOPELESS /* done, but the greatest effort leaves too much noise to average away */
} Tuning;

typedef struct Estimator Estimator;

/* A slot that samples changes nothing unless it succeeds. Those marked optional may be NULL. */
typedef struct {
    const char *name;
    bool (*suits)(const Model *model, const FitSettings *settings);
    /* Allocates a struct that begins with an Estimator. The settings are complete, and they and
     * the pool outlive it. */
    Estimator *(*create)(Pool *pool, const FitSettings *settings);
    void (*destroy)(Estimator *estimator);

    /* Optional. Prepares for draws around theta. What it makes must follow from theta and the
     * tuning alone: it is not saved, but made again after a restore. */
    bool (*adapt)(Estimator *estimator, const double *theta, Error *error);

    /* Optional. One step of tuning for the ascent or for the weights, on `pilot_draws` draws. */
    bool (*tune)(Estimator *estimator, Purpose purpose, const Pilot *pilot, Tuning *outcome,
                 Error *error);
    /* Optional. Spend more from now on: nearly all of the search's estimates were zero, or the
     * weights have heavy tails. */
    void (*raise_effort)(Estimator *estimator, Purpose purpose);

    bool (*estimate)(Estimator *estimator, Purpose purpose, Request *request, Error *error);
    /* The expected inner samples of one estimate. */
    double (*cost)(const Estimator *estimator, Purpose purpose);

    /* Optional. Saves or restores the tuning. */
    void (*visit)(Estimator *estimator, Archive *archive);
    /* Optional. Adds its choices and measurements to a result, without sampling. */
    void (*report)(const Estimator *estimator, Result *result);
    /* Optional. Samples at a finished fit's draws, to add its warnings and, if they are wanted,
     * the posterior of the latent quantities. Its keys are children 3 and up of `key`. */
    bool (*examine)(Estimator *estimator, Key key, bool with_latents, Result *result, Error *error);
} EstimatorType;

struct Estimator {
    const EstimatorType *type;
    Pool *pool;
    const FitSettings *settings;
    Promises promises;
    PointKind points; /* of its inner samples */
    size_t pilot_draws;
};

/* All of them, then NULL. */
extern const EstimatorType *const estimator_types[];

/* Makes the first that suits the pool's model and the settings. */
Estimator *estimator_create(Pool *pool, const FitSettings *settings);
void estimator_free(Estimator *estimator);

/* Estimates the log-likelihood at placed draws and, if asked, the log posterior's gradient. */
bool estimator_score(Estimator *estimator, Purpose purpose, bool gradient, Key key, Draws *draws,
                     Error *error);

void estimator_raise_effort(Estimator *estimator, Purpose purpose);

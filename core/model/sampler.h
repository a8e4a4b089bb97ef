/* One thread's means of calling a plugin's sampling slots. Whether the plugin takes batches or
 * single samples, the caller gets a batch: entry k of sample i = row * LANES + lane is at
 * [k * rows * LANES + i]. Outputs are checked, so no NaN gets past. */
#pragma once

#include "model/batch_math.h"
#include "model/model.h"
#include "sampling/points.h"
#include "support/stop.h"

/* A likelihood this small is zero for every purpose, and its gradient may overflow. */
static const double LEAST_LOG_F = -1e100;

/* What to make of each sample. */
typedef enum {
    WANT_LOG_F,    /* log_f, and a simulator's s */
    WANT_GRADIENT, /* and theta_bar */
    WANT_LATENTS,  /* log_f and x, through the separate slots */
    WANT_MOMENTS   /* log_f and the effects' moments, through an effect table */
} Want;

typedef struct {
    Lanes lanes;
    size_t active; /* lanes in use; the rest repeat one of them */
    size_t factor;
    const double *theta; /* [parameter][lane], aligned */
    Want want;
    /* For WANT_MOMENTS: the table's slot, and the factor's count. */
    void (*moments)(const mlvb_batch *batch, double *log_f, double *mean, double *square);
    size_t effects;
} Call;

/* What all the threads share. */
typedef struct {
    const Model *model;
    Points points;
    Kernel kernel;
    double *proposals; /* of every factor; NULL without `adapt` */
    size_t *proposal_start;
    double *adapted_at;
    size_t adaptations; /* how many times the proposals have changed */
    const Stop *stop;   /* may be NULL */
    bool failures_are_zero;
    size_t max_rows; /* a power of two, lowered for large models */
} Likelihood;

static inline double *likelihood_proposal(const Likelihood *likelihood, size_t factor) {
    return likelihood->proposals ? likelihood->proposals + likelihood->proposal_start[factor]
                                 : NULL;
}

typedef struct {
    uint64_t samples, stream_draws, failures;
} Tally;

static inline void tally_add(Tally *total, const Tally *part) {
    total->samples += part->samples;
    total->stream_draws += part->stream_draws;
    total->failures += part->failures;
}

/* What a sampling slot was last called with, for the batch's `same_theta`. */
typedef struct {
    bool known;
    size_t factor, adaptations;
    double *theta;
} LastCall;

typedef enum { SAMPLE_LIVE, SAMPLE_ZERO, SAMPLE_FAILED, SAMPLE_IDLE } SampleState;

typedef struct {
    mlvb_batch batch; /* first, so that its services find the rest */
    const Likelihood *likelihood;
    const BatchMath *math;
    Tally tally;
    /* The outputs. For a sample of zero likelihood, log_f is -INFINITY, theta_bar is 0, and s is
     * INFINITY unless it was made. */
    double *log_f, *theta_bar, *s;
    /* The rest is the sampler's own. */
    double *v, *x, *x_bar, *s_bar, *direct_bar, *single;
    double *moments;      /* the means, and then the squares */
    double *least_points; /* for a sweep, which allocates them */
    size_t moment_room;
    LastCall last;
    const Call *call;
    mlvb_shape shape;
    size_t stride, sample;
    bool all_live;
    unsigned char states[MLVB_MAX_BATCH];
    Stream stream;
    char message[400];
} Sampler;

/* The kernel starts with H = I. It is empty if the summaries are too many for one. */
Likelihood likelihood_create(const Model *model);
void likelihood_free(Likelihood *likelihood);

Sampler *sampler_create(const Likelihood *likelihood);
void sampler_free(Sampler *sampler);

bool sampler_run(Sampler *sampler, const Call *call, Error *error);

/* Entry k of sample i's x, after WANT_LATENTS. */
double sampler_latent(const Sampler *sampler, size_t k, size_t i);

typedef struct {
    double mean, square;
} EffectMoments;

/* Of effect k in sample i, after WANT_LATENTS or WANT_MOMENTS. */
EffectMoments sampler_effect(const Sampler *sampler, size_t k, size_t i);

/* Tunes one factor's proposal to likelihood->adapted_at. */
void sampler_adapt(Sampler *sampler, size_t factor);

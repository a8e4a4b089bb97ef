/* What a fit found. NAN marks a figure that does not exist. */
#pragma once

#include "density/mixture.h"
#include "result/learning.h"
#include "settings/settings.h"
#include "support/statistics.h"

/* One parameter's final posterior, on the natural scale. */
typedef struct {
    double mean, sd, q05, q50, q95;
    double mcse; /* the Monte Carlo error of the mean */
} Marginal;

/* One step of the optimiser. */
typedef struct {
    double start; /* which of --starts, from 0 */
    double elbo;  /* this step's own estimate; -INFINITY if a draw had no likelihood */
    double draws, inner_samples; /* of this step, and of the run so far */
    double move;                 /* how far the Gaussian moved, as a KL divergence */
    double averaged;             /* 1 once the search has ended and steps are being averaged */
} TraceRow;

/* The correction between samples / 2 and `samples` inner samples a factor, as last measured. */
typedef struct {
    double samples;
    double value, gradient; /* second moments; the gradient is whitened, and NAN under SF */
} LevelMoments;

/* The posterior of a plugin's effects, with an entry of each list for each. `groupings` is empty
 * unless there are several kinds of group. */
typedef struct {
    TextList groupings, groups, names;
    double *mean, *sd;
} Effects;

/* The posterior of a state-space model's states, and of new observations given them. */
typedef struct {
    TextList names;
    Marginal *marginals; /* [row][name] */
} Smoothed;

/* How a particle filter ran. */
typedef struct {
    const char *guide; /* NULL if there was none */
    double mean_particles, most_particles;
    double variance; /* of the log-likelihood, at the posterior's draws */
} Filtering;

/* Of a posterior that has several, the heaviest first. */
typedef struct {
    size_t count; /* 0 if there is only one */
    double *weights;
    double *mean, *sd; /* [mode][parameter], on the natural scale */
    uint8_t *of_draw;  /* for each of the result's draws */
    size_t scouts;     /* that looked for them; 0 if there was no search */
} Modes;

/* How the posterior under a kernel differs from that under none, on the unconstrained scale. */
typedef struct {
    bool measured;
    size_t parameter; /* whose sd it raises most */
    double sd_ratio;
    double shift; /* the greatest of any mean, in sds */
} KernelEffect;

typedef struct {
    const Model *model;
    FitSettings asked; /* what repeats the run */
    FitSettings used;  /* with the engine's choices filled in */

    bool exact; /* the likelihood was not estimated, but worked out */
    bool converged;
    bool trusted;   /* false is exit status 3 */
    bool corrected; /* whether the posterior is more than the Gaussian */
    /* Each says what to do next. They are in three runs: the causes of doubt; one line into which
     * their symptoms are folded, if there are any; and the rest. */
    TextList warnings;
    size_t cause_count;
    bool has_folded;
    TextList notes; /* the model's, and then the method's */

    Marginal *marginals;
    Gaussian q;     /* q.p is 0 under rejection ABC */
    Mixture family; /* q has its moments. If it is empty, q is the whole family */
    Modes modes;
    Figure elbo, log_evidence;
    double pareto_k, ess, acceptance_rate;
    size_t weight_count; /* of the importance sample, which sets the limit for Pareto k */
    double fit_error;    /* the Monte Carlo error of q, as a KL divergence */

    /* Equally weighted draws of the final posterior in random order, [draw][parameter]. */
    size_t draw_count;
    double *draws;

    /* A simulator's kernel, as the Cholesky factor of H, or NULL; and how much it widens the
     * posterior, as H over the covariance of the summaries. */
    double *kernel_cholesky;
    double widening;
    KernelEffect kernel_effect;
    /* The kernel under which q and its ELBO were found is this many times H. */
    double working_scale;
    /* Summaries simulated from the final posterior, [draw][summary]; all are finite. */
    size_t predictive_count;
    double *predictive;

    size_t trace_count, level_count;
    TraceRow *trace;
    LevelMoments *levels;
    Effects effects;   /* empty unless they were asked for and the plugin has them */
    Smoothed smoothed; /* likewise */
    Filtering filter;
    Learning learning;

    uint64_t iterations, inner_samples, failures;
    double seconds;
} Result;

/* The variational family as a mixture, over the result's own memory. It may be empty. */
static inline Mixture result_family(const Result *result) {
    if (result->family.count || !result->q.p)
        return result->family;
    return mixture_view(&result->q);
}

/* With no figures yet. The model must outlive it. */
Result result_create(const Model *model, const FitSettings *asked, const FitSettings *used);
void result_free(Result *result);

/* Each of these adds a warning. Add causes before what they may lead to. */

/* One that stands on its own. */
void result_warn(Result *result, const char *format, ...) PRINTF_LIKE(2, 3);
/* A cause that makes the result untrusted. */
void result_doubt(Result *result, const char *format, ...) PRINTF_LIKE(2, 3);
/* One that leaves the result trusted, but may be the cause of any later doubt. */
void result_suspect(Result *result, const char *format, ...) PRINTF_LIKE(2, 3);

/* What many causes lead to, such as a large Pareto k. If the result is untrusted already, only
 * `brief` is told, a clause like "the fit did not converge", on a line with the other symptoms.
 * Otherwise a grave symptom is a doubt, and a mild one a warning. */
typedef enum { SYMPTOM_MILD, SYMPTOM_GRAVE } Severity;
void result_symptom(Result *result, Severity severity, const char *brief, const char *format, ...)
    PRINTF_LIKE(4, 5);

/* How many of the first warnings say why the result is untrusted. */
static inline size_t result_doubt_count(const Result *result) {
    return result->trusted ? 0 : result->cause_count + result->has_folded;
}

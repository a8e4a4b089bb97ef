/* Everything that a fit remembers between steps, and its phases.
 *
 * A phase is a function that takes one step. It does all its sampling first, and changes the state
 * only once that has succeeded. Its randomness comes from fit_key, and its choices from the state
 * alone, never from the clock or the number of workers. */
#pragma once

#include "fit/fit.h"
#include "fit/window.h"

/* Checkpoints store these numbers. */
typedef enum {
    PHASE_LOCATE = 0,  /* a simulator closes in on the data under a narrowing kernel */
    PHASE_FREEZE = 1,  /* and its kernel is fixed */
    PHASE_TUNE = 2,    /* the levels are measured, to choose the estimator */
    PHASE_SEARCH = 3,  /* long natural-gradient steps */
    PHASE_AVERAGE = 4, /* short ones, averaged until their error is small */
    PHASE_ASCEND = 5,  /* instead of those two, the paper's steps */
    PHASE_ELBO = 6,
    PHASE_SIZE = 7,    /* the inner samples for the correction are chosen */
    PHASE_CORRECT = 8, /* importance sampling */
    PHASE_REJECT = 9,  /* rejection ABC */
    PHASE_DONE = 10
} Phase;

/* A growing table of doubles. */
typedef struct {
    double *values;
    size_t width, count, room;
} Rows;

/* The new rows are not zeroed. */
double *rows_add(Rows *rows, size_t count);
static inline double *rows_at(const Rows *rows, size_t i) { return rows->values + i * rows->width; }

typedef struct {
    double steps, stalls, least_log_volume;
    double narrowings;     /* onto the best draw, after a centre that did not fit the data */
    double first_distance; /* of the data from that centre's simulations, squared */
    double *best;          /* eta of the last step's best draw */
    double *scatter_root;  /* of the summaries in the last step */
} Locating;

typedef struct {
    double base;          /* of the next trial; 0 before the first */
    double last_variance; /* at half that base, or 0 */
    double chosen;        /* the least base that was good enough, or 0 */
    double times;         /* how often this start has been tuned */
} Tuning;

typedef struct {
    double draws, rate, reach;
    double steps;             /* in this phase */
    double stalls;            /* steps of the search since its best */
    double best, best_spread; /* of the residuals there */
    Gaussian best_q;
    double barren;        /* steps in a row with no likelihood */
    double swing, energy; /* recent sums of g_t . g_(t-1) and of g_t . g_t */
    double *last_gradient;
} Climbing;

/* The paper's parameters and their optimiser. Each array has the layout of a Gaussian. */
typedef struct {
    double *lambda, *control, *first_moment, *second_moment;
} Ascent;

typedef struct {
    Moments terms; /* of the draws with some likelihood */
    double barren, lowest, highest;
} Elbo;

typedef struct {
    Gaussian centre; /* the location and scale of the Student t */
    double freedom, base;
    double refits, retries;
    bool settled; /* on this proposal */
    double size;  /* effective, of the sample so far */
    uint64_t key;
} Correction;

typedef struct {
    double trials;  /* up to the last that was kept */
    Moments chance; /* of acceptance, over all that were simulated */
} Rejection;

/* What has been spent. */
typedef struct {
    Tally tally;
    double draws;
} Spent;

/* The head of each row of `ends`; the Gaussian follows. */
enum { END_ELBO, END_ELBO_SE, END_DOMINATED, END_CONVERGED, END_ERROR, END_HEAD };

struct Fit {
    const Model *model;
    const FitSettings *asked;
    FitSettings settings;
    FitLimits limits;
    Estimator *estimator;
    Points outer;
    bool adapted; /* whether the proposals are tuned to `anchor` */
    double born;  /* on the clock; for messages only */

    Phase phase;
    uint64_t step, iterations, start_iterations;
    uint64_t start, starts; /* there may be more than the user asked for */
    Spent spent, spent_at_start, spent_at_phase;
    double draws_in_step;
    Gaussian q;
    double *anchor; /* eta */
    Design design;
    bool kernel_fixed;
    double widening;
    double *kernel_root;  /* of the final kernel, once it is fixed */
    double working_scale; /* the working kernel over the final one */
    Locating locating;
    Tuning tuning;
    Climbing climbing;
    Window window;
    Ascent ascent;
    bool converged;
    double error, patched;
    Elbo elbo;
    Correction correction;
    Rejection rejection;
    Rows sample; /* the correction's or the rejection's: a log weight, then theta */
    Rows ends;   /* of each start */
    Rows trace, levels;
};

bool locate_step(Fit *fit, Error *error);
bool freeze_step(Fit *fit, Error *error);
bool tune_step(Fit *fit, Error *error);
bool search_step(Fit *fit, Error *error);
bool average_step(Fit *fit, Error *error);
bool ascend_step(Fit *fit, Error *error);
bool elbo_step(Fit *fit, Error *error);
bool size_step(Fit *fit, Error *error);
bool correct_step(Fit *fit, Error *error);
bool reject_step(Fit *fit, Error *error);

/* Moves on to another phase. */
void fit_enter(Fit *fit, Phase phase);

/* This step's key number `use`. */
Key fit_key(const Fit *fit, uint64_t use);

/* Draws from the current Gaussian, placed but not yet estimated. Free them even after a failure. */
bool fit_draw(Fit *fit, size_t count, Drawing drawing, Draws *draws, Error *error);

/* Has the proposals follow the current mean, from the next step on. */
void fit_move_anchor(Fit *fit);
bool fit_adapt(Fit *fit, Error *error);

/* The settings with the engine's choices so far filled in. */
FitSettings fit_settings_used(const Fit *fit);

/* What has been spent since then, this step included. */
typedef struct {
    double seconds;             /* nominal */
    double draws, samples_each; /* the latter for each factor */
} Effort;
Effort fit_effort(const Fit *fit, const Spent *since);

/* Whether that is more than a phase should spend on a goal that it is not reaching. */
bool effort_exhausted(const Fit *fit, Effort effort);

/* The most draws in one step, which bounds what an interruption loses. */
size_t fit_most_draws(const Fit *fit, const Design *design);

/* The number of free entries in a Gaussian. */
static inline double lambda_size(size_t p) { return (double)p * (double)(p + 3) / 2; }

/* The error, as a KL divergence, below which a Gaussian counts as converged. */
static inline double fit_tolerance(const Fit *fit) { return 0.01 * (double)fit->q.p; }

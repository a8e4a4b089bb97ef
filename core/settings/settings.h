/* How to fit. Zero everywhere is the default method, with every choice left to the engine. */
#pragma once

#include "model/model.h"
#include "sampling/points.h"

typedef enum {
    METHOD_AUTO,
    METHOD_MLMC,
    METHOD_VBIL,
    METHOD_VBSL,
    METHOD_ABC,
    METHOD_LEARNED
} MethodChoice;
typedef enum { GRADIENT_AUTO, GRADIENT_SF, GRADIENT_RP } GradientKind;
typedef enum { STEP_AUTO, STEP_NATURAL, STEP_DECAY, STEP_ADAM, STEP_ADAGRAD } StepRule;
typedef enum { PRESET_DEFAULT, PRESET_PAPER } Preset;
typedef enum { FAILURE_STOPS, FAILURE_IS_ZERO } FailureRule;

/* At this alpha, fewer than one estimate in a thousand goes past level 0. */
enum { MOST_ALPHA = 10 };

/* The user's words for the enumerations, in their order; each list ends with NULL. */
extern const char *const method_names[];
extern const char *const gradient_names[];
extern const char *const point_names[];
extern const char *const step_names[];
extern const char *const preset_names[];
extern const char *const failure_names[];

typedef struct {
    MethodChoice method;
    Preset preset;
    GradientKind gradient;
    PointKind inner, outer;
    size_t m0, inner_samples, outer_samples, iterations, draws, starts;
    size_t simulations; /* the most that a learned likelihood may make; 0 until it is stable */
    size_t components;  /* of the variational family; 0 for as many as pay */
    double alpha, target_variance;
    StepRule step;
    double step_size, step_delay, step_cap;
    /* A simulator's kernel: a given Cholesky factor of H, or H = bandwidth I, or else automatic, as
     * `widening` times the covariance of the summaries. */
    const double *kernel_cholesky;
    double bandwidth, widening;
    /* Where the Gaussian starts, on the unconstrained scale; NULL, or NAN in an entry, for the
     * plugin's choice. */
    const double *start_mean, *start_sd;
    /* Adds the kernel's own noise to the observed summaries, which makes the ABC posterior exact
     * for what is then observed. Calibration needs this. */
    bool blur;
    /* Earlier simulations for a learned likelihood to start from, or NULL. */
    const Table *imported;
    /* It was resumed from a checkpoint of the first release, and samples only what that did. */
    bool from_first_release;
    FailureRule on_failure;
    uint64_t seed;
} FitSettings;

/* The one that was asked for, or else the engine's choice for this model. */
MethodChoice settings_method(const FitSettings *settings, const Model *model);

/* Fills in the method, and the other defaults that need no sampling. It refuses what the plugin
 * cannot support, and options that would have no effect. */
bool settings_complete(FitSettings *settings, const Model *model, Error *error);

static inline size_t settings_draws(const FitSettings *settings) {
    return settings->draws ? settings->draws : 2000;
}

static inline bool settings_give_kernel(const FitSettings *settings) {
    return settings->bandwidth > 0 || settings->widening > 0 || settings->kernel_cholesky;
}

/* For a simulator, once the method is known. */
static inline bool settings_use_kernel(const FitSettings *settings) {
    return settings->method != METHOD_VBSL && settings->method != METHOD_LEARNED;
}

/* Whether the Gaussian is corrected by importance sampling. */
static inline bool settings_correct(const FitSettings *settings) {
    return settings->method == METHOD_MLMC && settings->preset != PRESET_PAPER;
}

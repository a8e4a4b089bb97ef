/* Models with known likelihoods, started in this process and given an estimator. */
#pragma once

#include <stdatomic.h>

#include "estimate/multilevel/design.h"
#include "support/statistics.h"

enum { MU, TAU, SIGMA, RIG_PARAMETERS, RIG_WIDEST = 3 };

/* What becomes of a sample whose first normal is above the cutoff. */
typedef enum { TAIL_KEPT, TAIL_REJECTED, TAIL_ZERO, TAIL_FAILED, TAIL_NAN, TAIL_INFINITE } Tail;

/* Factor g has 3 - g % 3 latents x = mu + tau z. Each has one observation, which is N(x, sigma^2),
 * or if `counts`, Poisson with mean sigma exp(x). */
typedef struct {
    size_t factors, threads; /* 0 means 1 */
    bool batched, counts;
    double offset; /* added to log f */
    Tail tail;
    double cutoff;
    int32_t isa;
} Recipe;

typedef struct {
    Plugin *plugin;
    ModelOptions options;
    Model model;
    Pool *pool;
} Rig;

extern const double rig_theta[RIG_PARAMETERS];
/* The samples that log_f has been given. */
extern atomic_size_t rig_evaluations;

Rig *rig_latent(Recipe recipe);
/* The gaussian plugin on four zeros, with H = h I. */
Rig *rig_toy(double h, int32_t isa);
void rig_free(Rig *rig);

/* log f of one sample, and its gradient, without the engine. */
double rig_log_f(const Recipe *recipe, size_t factor, const double *z, double *gradient);

/* In closed form, or by quadrature for counts. The gradient is by finite differences. */
double rig_log_likelihood(const Recipe *recipe, double *gradient);

/* Estimates `count` times at one theta. It must succeed. `gradient` may be NULL. */
Request rig_estimate(Rig *rig, Design design, const double *theta, size_t count, uint64_t seed,
                     double *value, double *gradient);

/* Within four standard errors, which must be less than `widest`, or it would show nothing. */
#define assert_mean(moments, expected, widest)                                                     \
    assert_mean_at(__FILE__, __LINE__, moments, expected, widest)
void assert_mean_at(const char *file, int line, const Moments *moments, double expected,
                    double widest);

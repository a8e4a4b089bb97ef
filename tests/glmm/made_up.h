/* Made-up data for every family, and their likelihood by a route that shares nothing with the
 * plugin's: GSL's special functions, and quadrature. */
#pragma once

#include "fixture.h"

typedef enum {
    BERNOULLI_LOGIT,
    BERNOULLI_PROBIT,
    BINOMIAL_LOGIT,
    BINOMIAL_PROBIT,
    POISSON,
    NEGBINOMIAL,
    GAUSSIAN,
    LAW_COUNT
} Law;

/* eta = offset + beta0 + beta1 x + b0 + b1 z1 + ..., with `effects` entries of b. */
typedef struct {
    Law law;
    size_t effects;
    double sd;
    size_t groups;
    const size_t *sizes; /* of the first groups, up to a 0; the rest have `size` rows */
    size_t size;
    bool ties; /* few distinct rows, which the plugin may merge */
    unsigned long seed;
} Recipe;

typedef struct {
    size_t group;
    double y, trials, offset, x, z[MOST_EFFECTS];
} MadeRow;

typedef struct {
    Recipe recipe;
    MadeRow *rows;
    size_t count, parameters;
    double theta[MOST_PARAMETERS]; /* that made the data */
    Text csv, formula;
} MadeUp;

MadeUp made_up(Recipe recipe);
void made_up_free(MadeUp *data);
/* Puts new responses in the rows and the CSV. */
void made_up_replace(MadeUp *data, const double *y);

/* The setting that names the law. */
extern const char *const law_settings[LAW_COUNT];
Glmm *made_up_start(const MadeUp *data, const char *proposal, int32_t isa);

/* log p(y of the group | b, theta) */
double conditional_log_likelihood(const MadeUp *data, size_t group, const double *theta,
                                  const double *b);
/* b = L u */
void colour_effects(const MadeUp *data, const double *theta, const double *u, double *b);
/* log p(y of the group | theta), for one or two effects. */
double quadrature_log_likelihood(const MadeUp *data, size_t group, const double *theta);

/* The left side of the formula, and the family that describes it. */
#pragma once

#include "variable.h"

typedef enum {
    FAMILY_LOGIT,
    FAMILY_PROBIT,
    FAMILY_POISSON,
    FAMILY_NEGBINOMIAL,
    FAMILY_GAUSSIAN
} Family;

static inline bool is_binomial(Family family) {
    return family == FAMILY_LOGIT || family == FAMILY_PROBIT;
}

/* Whether theta ends with sigma or shape. */
static inline bool has_dispersion(Family family) {
    return family == FAMILY_GAUSSIAN || family == FAMILY_NEGBINOMIAL;
}

typedef struct {
    Family family;
    const double *y;
    const double *trials;      /* of cbind(successes, failures); NULL for 1 in every row */
    const char *const *levels; /* the labels of failure and success, or NULL */
} Response;

/* Reads the settings `family` and `link` too. Refuses a value that the family cannot produce. */
Response response_read(const Data *data, const Node *node);

static inline double response_trials(const Response *response, size_t row) {
    return response->trials ? response->trials[row] : 1;
}

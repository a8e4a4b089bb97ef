/* The distributions that a response may have. */
#pragma once

#include <stdbool.h>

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

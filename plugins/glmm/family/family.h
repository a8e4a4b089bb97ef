/* The distributions that a response may have. density.h has their formulas. */
#pragma once

#include "design/response.h"

typedef enum {
    DENSITY_BINOMIAL,
    DENSITY_BETABINOMIAL,
    DENSITY_POISSON,
    DENSITY_NBINOM1,
    DENSITY_NBINOM2,
    DENSITY_GAUSSIAN,
    DENSITY_STUDENT,
    DENSITY_GAMMA,
    DENSITY_BETA,
    DENSITY_CUMULATIVE
} Density;

/* The first three give a probability, and a family that takes one of them takes them all. */
typedef enum { LINK_LOGIT, LINK_PROBIT, LINK_CLOGLOG, LINK_LOG, LINK_IDENTITY } Link;

/* A family's positive parameter, which `dispformula` may predict. */
typedef struct {
    const char *name, *help;
    /* The default prior is lognormal with this mean of the log, unless the link is the identity. */
    double log_centre;
} DispersionKind;

typedef struct {
    const char *name;
    const char *aliases; /* between bars: "|Gamma|ziGamma|" */
    Density density;
    Support support;                  /* SUPPORT_POSITIVE_COUNT truncates the density at zero */
    Link link;                        /* the default */
    const DispersionKind *dispersion; /* or NULL */
} Family;

typedef struct {
    const Family *family;
    Link link;
} FamilyChoice;

/* `name` is a family as R writes it, perhaps with a link: "poisson", "binomial(link = 'probit')".
 * Reads the setting `link` too. */
FamilyChoice family_choose(Arena *arena, mlvb_setup *setup, const char *name);

static inline bool gives_probability(Link link) { return link <= LINK_CLOGLOG; }

static inline bool is_truncated(const Family *family) {
    return family->support == SUPPORT_POSITIVE_COUNT;
}

static inline bool is_count(const Family *family) {
    return family->support == SUPPORT_COUNT || is_truncated(family);
}

/* Whether a zero can come only from `ziformula`, which then makes a hurdle model. */
static inline bool excludes_zero(const Family *family) {
    return is_truncated(family) || family->support == SUPPORT_POSITIVE ||
           family->support == SUPPORT_UNIT;
}

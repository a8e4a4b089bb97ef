/* The inverse links that give a probability. */
#pragma once

#include "family/family.h"
#include "support/lanes.h"

/* Each is good to its last digits, however small. None falls below about exp(-TAME). */
typedef struct {
    Vec yes, no; /* F(eta) and 1 - F(eta) */
    Vec slope;   /* F'(eta) */
} Chance;

INLINE Chance logit_chance(Vec eta) {
    const Vec odds = exp_clamped(eta);
    const Vec no = 1 / (1 + odds);
    return (Chance){odds * no, no, odds * no * no};
}

INLINE Chance probit_chance(Vec eta) {
    const double farthest = 24.4; /* sqrt(2 TAME) */
    const Vec size = mlvb_vec_min(mlvb_vec_abs(eta), all(farthest));
    const Vec bell = exp_unchecked(-0.5 * size * size);
    const Vec tail = bell * scaled_normal_tail(size);
    return (Chance){mlvb_vec_if_less(eta, all(0), tail, 1 - tail),
                    mlvb_vec_if_less(eta, all(0), 1 - tail, tail), NORMAL_PEAK * bell};
}

/* F(eta) = 1 - exp(-exp(eta)) */
INLINE Chance cloglog_chance(Vec eta) {
    const Vec hazard = mlvb_vec_min(exp_clamped(eta), all(TAME));
    const Vec no = exp_unchecked(-hazard);
    return (Chance){one_minus_exp(-hazard), no, hazard * no};
}

INLINE Chance chance_of(Link link, Vec eta) {
    if (link == LINK_LOGIT)
        return logit_chance(eta);
    return link == LINK_PROBIT ? probit_chance(eta) : cloglog_chance(eta);
}

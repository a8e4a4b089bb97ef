/* Each family's log density for one row, with its derivatives, in the parameterisations of glmmTMB
 * and brms. It is the sum of three parts, so that each is worked out as seldom as it can be:
 *
 *     density_constant   of the data alone;
 *     density_base       of theta too;
 *     density_term       of the linear predictor eta too. */
#pragma once

#include "family/link.h"

/* A row, and the parameters of its distribution besides eta. */
typedef struct {
    Vec dispersion, log_dispersion, inverse_dispersion;
    /* Student's nu; or half the distance between the two thresholds of a middle category. */
    Vec extra;
    double y;
    double trials;          /* of a binomial; for a Poisson, how many rows add up to y */
    double log_y, log_rest; /* of y and 1 - y, in the families that need them */
    int end;                /* -1 for the lowest category, 1 for the highest, and otherwise 0 */
    Link link;
} Observation;

/* A part of the log density, and its derivatives in eta, the log of the dispersion and `extra`. */
typedef struct {
    Vec value, eta, dispersion, extra;
} LogDensity;

INLINE LogDensity log_density_add(LogDensity a, LogDensity b) {
    return (LogDensity){a.value + b.value, a.eta + b.eta, a.dispersion + b.dispersion,
                        a.extra + b.extra};
}

INLINE LogDensity binomial_term(const Observation *o, Vec eta) {
    const Chance chance = chance_of(o->link, eta);
    const double failures = o->trials - o->y;
    LogDensity term = {0};
    if (o->y > 0) {
        term.value = o->y * log_unchecked(chance.yes);
        term.eta = o->y * chance.slope / chance.yes;
    }
    if (failures > 0) {
        term.value += failures * log_unchecked(chance.no);
        term.eta -= failures * chance.slope / chance.no;
    }
    return term;
}

/* B(y + a, n - y + b) / B(a, b), with a = m phi and b = (1 - m) phi. */
INLINE LogDensity betabinomial_term(const Observation *o, Vec eta) {
    const Chance chance = chance_of(o->link, eta);
    const Vec a = chance.yes * o->dispersion;
    const Vec b = chance.no * o->dispersion;
    Vec a_slope;
    Vec b_slope;
    const Vec value = log_rising_factorial(a, o->y, &a_slope) +
                      log_rising_factorial(b, o->trials - o->y, &b_slope);
    return (LogDensity){.value = value,
                        .eta = (a_slope - b_slope) * chance.slope * o->dispersion,
                        .dispersion = a * a_slope + b * b_slope};
}

INLINE LogDensity poisson_term(const Observation *o, double y, Vec eta) {
    const Vec mean = o->trials * exp_clamped(eta);
    return (LogDensity){.value = y * eta - mean, .eta = y - mean};
}

/* A negative binomial of size m / phi, whose odds are phi. */
INLINE LogDensity nbinom1_term(const Observation *o, double y, Vec eta) {
    const double largest_size = 1e30; /* for log_rising_factorial */
    const Vec size = mlvb_vec_min(exp_clamped(eta) * o->inverse_dispersion, all(largest_size));
    const Vec log_failure = -log_one_plus(o->dispersion);
    LogDensity term = {.value = size * log_failure, .eta = size * log_failure};
    if (y > 0) {
        Vec slope;
        term.value += log_rising_factorial(size, y, &slope) + y * (o->log_dispersion + log_failure);
        term.eta += size * slope;
    }
    term.dispersion = (y - size * o->dispersion) / (1 + o->dispersion) - term.eta;
    return term;
}

/* A negative binomial of size `shape`, whose odds are m / shape. */
INLINE LogDensity nbinom2_term(const Observation *o, double y, Vec eta) {
    const Vec log_odds = clamp(eta - o->log_dispersion, -TAME, TAME);
    const Vec odds = exp_unchecked(log_odds);
    const Vec softplus = log_one_plus(odds);
    const Vec score = y - (y + o->dispersion) * odds / (1 + odds);
    return (LogDensity){.value = y * log_odds - (y + o->dispersion) * softplus,
                        .eta = score,
                        .dispersion = -score - o->dispersion * softplus};
}

INLINE LogDensity gaussian_term(const Observation *o, Vec eta) {
    const Vec z = (o->y - eta) * o->inverse_dispersion;
    return (LogDensity){
        .value = -0.5 * z * z, .eta = z * o->inverse_dispersion, .dispersion = z * z};
}

INLINE LogDensity student_term(const Observation *o, Vec eta) {
    const Vec nu = o->extra;
    const Vec z = clamp((o->y - eta) * o->inverse_dispersion, -1e100, 1e100);
    const Vec log_kernel = log_one_plus(z * z / nu);
    const Vec pull = (nu + 1) * z / (nu + z * z);
    return (LogDensity){.value = -0.5 * (nu + 1) * log_kernel,
                        .eta = pull * o->inverse_dispersion,
                        .dispersion = pull * z,
                        .extra = 0.5 * (pull * z / nu - log_kernel)};
}

INLINE LogDensity gamma_term(const Observation *o, Vec eta) {
    const Vec log_ratio = o->log_y - eta; /* of y to its mean */
    const Vec ratio = exp_clamped(log_ratio);
    const Vec value = o->dispersion * (log_ratio - ratio);
    return (LogDensity){.value = value, .eta = o->dispersion * (ratio - 1), .dispersion = value};
}

/* Beta(a, b), with a = m phi and b = (1 - m) phi. */
INLINE LogDensity beta_term(const Observation *o, Vec eta) {
    const Chance chance = chance_of(o->link, eta);
    const Vec a = chance.yes * o->dispersion;
    const Vec b = chance.no * o->dispersion;
    Vec a_digamma;
    Vec b_digamma;
    const Vec value =
        a * o->log_y + b * o->log_rest - log_gamma(a, &a_digamma) - log_gamma(b, &b_digamma);
    const Vec a_slope = o->log_y - a_digamma;
    const Vec b_slope = o->log_rest - b_digamma;
    return (LogDensity){.value = value,
                        .eta = (a_slope - b_slope) * chance.slope * o->dispersion,
                        .dispersion = a * a_slope + b * b_slope};
}

/* F(upper threshold - x'b) - F(lower threshold - x'b). Here eta is x'b less the mean of the
 * category's finite thresholds. The difference is taken in the tail that keeps its digits. */
INLINE LogDensity cumulative_term(const Observation *o, Vec eta) {
    const Chance bottom = {all(0), all(1), all(0)};
    const Chance top = {all(1), all(0), all(0)};
    const Chance lower = o->end < 0 ? bottom : chance_of(o->link, -eta - o->extra);
    const Chance upper = o->end > 0 ? top : chance_of(o->link, -eta + o->extra);
    const Vec difference =
        mlvb_vec_if_less(lower.yes, lower.no, upper.yes - lower.yes, lower.no - upper.no);
    const Vec chance = mlvb_vec_max(difference, all(1e-140)); /* about where a link stops */
    return (LogDensity){.value = log_unchecked(chance),
                        .eta = (lower.slope - upper.slope) / chance,
                        .extra = (lower.slope + upper.slope) / chance};
}

/* `y` stands in for the observation's own in the families of counts. */
INLINE LogDensity density_term(Density density, const Observation *o, double y, Vec eta) {
    switch (density) {
    case DENSITY_BINOMIAL:
        return binomial_term(o, eta);
    case DENSITY_BETABINOMIAL:
        return betabinomial_term(o, eta);
    case DENSITY_POISSON:
        return poisson_term(o, y, eta);
    case DENSITY_NBINOM1:
        return nbinom1_term(o, y, eta);
    case DENSITY_NBINOM2:
        return nbinom2_term(o, y, eta);
    case DENSITY_GAUSSIAN:
        return gaussian_term(o, eta);
    case DENSITY_STUDENT:
        return student_term(o, eta);
    case DENSITY_GAMMA:
        return gamma_term(o, eta);
    case DENSITY_BETA:
        return beta_term(o, eta);
    default:
        return cumulative_term(o, eta);
    }
}

/* -log(1 - P(0)), which truncates a count at zero, from log P(0). */
INLINE LogDensity truncation_term(LogDensity zero) {
    const Vec rest = mlvb_vec_max(one_minus_exp(zero.value), all(1e-300));
    const Vec odds = (1 - rest) / rest;
    return (LogDensity){.value = -log_unchecked(rest),
                        .eta = odds * zero.eta,
                        .dispersion = odds * zero.dispersion};
}

/* Whether density_base differs between rows of equal dispersion. */
static inline bool base_depends_on_row(Density density) {
    return density == DENSITY_BETABINOMIAL || density == DENSITY_NBINOM2;
}

INLINE LogDensity student_base(const Observation *o) {
    const Vec nu = o->extra;
    Vec upper_digamma;
    Vec lower_digamma;
    const Vec ratio =
        log_gamma(0.5 * (nu + 1), &upper_digamma) - log_gamma(0.5 * nu, &lower_digamma);
    return (LogDensity){.value = ratio - 0.5 * log_unchecked(nu) - o->log_dispersion,
                        .dispersion = all(-1),
                        .extra = 0.5 * (upper_digamma - lower_digamma - 1 / nu)};
}

INLINE LogDensity density_base(Density density, const Observation *o) {
    const Vec d = o->dispersion;
    Vec value;
    Vec slope;
    switch (density) {
    case DENSITY_BETABINOMIAL:
        value = log_rising_factorial(d, o->trials, &slope);
        return (LogDensity){.value = -value, .dispersion = -d * slope};
    case DENSITY_NBINOM2:
        if (o->y == 0)
            return (LogDensity){0};
        value = log_rising_factorial(d, o->y, &slope);
        return (LogDensity){.value = value, .dispersion = d * slope};
    case DENSITY_GAUSSIAN:
        return (LogDensity){.value = -o->log_dispersion, .dispersion = all(-1)};
    case DENSITY_STUDENT:
        return student_base(o);
    case DENSITY_GAMMA:
        value = d * o->log_dispersion - log_gamma(d, &slope);
        return (LogDensity){.value = value, .dispersion = d * (o->log_dispersion + 1 - slope)};
    case DENSITY_BETA:
        value = log_gamma(d, &slope);
        return (LogDensity){.value = value, .dispersion = d * slope};
    default:
        return (LogDensity){0};
    }
}

static inline double log_factorial(double n) { return n < 2 ? 0 : mlvb_log_gamma(n + 1); }

/* It is 0 for a y of 0 in every family that may have a `ziformula`, so it stays outside their
 * mixture. */
static inline double density_constant(Density density, double y, double trials) {
    const double log_sqrt_pi = 0.57236494292470008;
    switch (density) {
    case DENSITY_BINOMIAL:
    case DENSITY_BETABINOMIAL:
        return log_factorial(trials) - log_factorial(y) - log_factorial(trials - y);
    case DENSITY_GAUSSIAN:
        return -MLVB_LOG_SQRT_2PI;
    case DENSITY_STUDENT:
        return -log_sqrt_pi;
    case DENSITY_GAMMA:
        return y > 0 ? -log(y) : 0;
    case DENSITY_BETA:
        return y > 0 ? -log(y) - log1p(-y) : 0;
    case DENSITY_CUMULATIVE:
        return 0;
    default:
        return -log_factorial(y);
    }
}

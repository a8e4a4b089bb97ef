#include "family/draw.h"

#include <float.h>
#include <mlvb/draw.h>

/* The first event of a Poisson process that has one in (0, mean), and then the rest. */
static double draw_positive_poisson(mlvb_stream *stream, double mean) {
    const double first = -log1p(mlvb_draw_uniform(stream) * expm1(-mean));
    return 1 + mlvb_draw_poisson(stream, fmax(mean - first, 0));
}

/* A negative binomial is a Poisson number of logarithmic terms (Quenouille, 1949), each drawn here
 * as a mixture of geometric ones (Kemp, 1981). Where zeros are not the rule, rejection is quicker.
 */
static double draw_positive_negative_binomial(mlvb_stream *stream, double mean, double size) {
    const double log_failure = -log1p(mean / size);
    const double expected_terms = -size * log_failure;
    double y = 0;
    if (expected_terms > 1) {
        while (y == 0)
            y = mlvb_draw_neg_binomial_2(stream, mean, size);
        return y;
    }
    if (!(expected_terms > 0))
        return 1;
    for (size_t terms = (size_t)draw_positive_poisson(stream, expected_terms); terms > 0; terms--) {
        const double log_ratio = mlvb_log1m_exp(mlvb_draw_uniform(stream) * log_failure);
        y += floor(1 + log(mlvb_draw_uniform(stream)) / log_ratio);
    }
    return y;
}

static double draw_count(const Family *family, double mean, double dispersion,
                         mlvb_stream *stream) {
    if (family->density == DENSITY_POISSON)
        return is_truncated(family) ? draw_positive_poisson(stream, mean)
                                    : mlvb_draw_poisson(stream, mean);
    const double size =
        family->density == DENSITY_NBINOM1 ? fmax(mean / dispersion, DBL_MIN) : dispersion;
    return is_truncated(family) ? draw_positive_negative_binomial(stream, mean, size)
                                : mlvb_draw_neg_binomial_2(stream, mean, size);
}

/* Rounding must not put it on an end of its range, where a fit would refuse it. */
static double draw_proportion(const Observation *o, double eta, mlvb_stream *stream) {
    const Chance mean = chance_of(o->link, eta);
    const double y = mlvb_draw_beta(stream, mean.yes * o->dispersion, mean.no * o->dispersion);
    return clamp(y, DBL_MIN, 1 - DBL_EPSILON);
}

double family_draw(const Family *family, const Observation *o, double eta, mlvb_stream *stream) {
    switch (family->density) {
    case DENSITY_BINOMIAL:
        return mlvb_draw_binomial(stream, o->trials, chance_of(o->link, eta).yes);
    case DENSITY_BETABINOMIAL:
        return mlvb_draw_binomial(stream, o->trials, draw_proportion(o, eta, stream));
    case DENSITY_GAUSSIAN:
        return mlvb_draw_normal(stream, eta, o->dispersion);
    case DENSITY_STUDENT:
        return mlvb_draw_student_t(stream, o->extra, eta, o->dispersion);
    case DENSITY_GAMMA:
        return fmax(exp(eta + mlvb_draw_log_gamma(stream, o->dispersion) - o->log_dispersion),
                    DBL_MIN);
    case DENSITY_BETA:
        return draw_proportion(o, eta, stream);
    default:
        return draw_count(family, exp(eta), o->dispersion, stream);
    }
}

double family_draw_category(Link link, const double *thresholds, size_t count, double eta,
                            mlvb_stream *stream) {
    const double u = mlvb_draw_uniform(stream);
    size_t category = 0;
    while (category < count && u > chance_of(link, thresholds[category] - eta).yes)
        category++;
    return (double)category;
}

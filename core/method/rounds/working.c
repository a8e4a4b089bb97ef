#include "method/rounds/working.h"

#include <math.h>

#include "support/matrix.h"

/* A prior crowds a bound if the tenth of the range beside it has this much of its mass. */
static const double CROWDED = 0.4;

WorkingScale working_scale(const Space *space) {
    WorkingScale scale = {.space = space};
    for (size_t j = 0; j < space->count; j++) {
        const Parameter *parameter = &space->parameters[j];
        const double tenth = (parameter->upper - parameter->lower) / 10;
        scale.natural[j] =
            isfinite(tenth) && parameter_stands_alone(parameter) && parameter->prior_text &&
            !parameter->integer &&
            distribution_cdf(&parameter->prior, parameter->lower + tenth) < CROWDED &&
            distribution_cdf(&parameter->prior, parameter->upper - tenth) > 1 - CROWDED;
    }
    return scale;
}

bool working_from_theta(const WorkingScale *scale, const double *theta, Stream *stream,
                        double *point) {
    const Space *space = scale->space;
    const bool inside = stream ? space_unconstrain_spread(space, theta, stream, point)
                               : space_unconstrain(space, theta, point);
    for (size_t j = 0; j < space->count; j++)
        point[j] = scale->natural[j] ? theta[j] : point[j];
    return inside;
}

bool working_place(Draws *draws, const Pool *pool, Error *error) {
    const Space *space = &pool->likelihood.model->space;
    const size_t p = draws->p;
    const WorkingScale scale = working_scale(space);
    double *points = draws->z, *log_slopes = draws->log_likelihood;
    copy_doubles(points, draws->eta, draws->count * p);
    for (size_t i = 0; i < draws->count; i++) {
        log_slopes[i] = 0;
        for (size_t j = 0; j < p; j++) {
            const Parameter *parameter = &space->parameters[j];
            if (!scale.natural[j])
                continue;
            const double below = points[i * p + j] - parameter->lower;
            const double above = parameter->upper - points[i * p + j];
            const bool inside = below > 0 && above > 0;
            draws->eta[i * p + j] = inside ? log(below / above) : 0;
            log_slopes[i] += inside ? log(below * above / (below + above)) : INFINITY;
        }
    }
    const bool ok = draws_constrain(draws, pool, error);
    for (size_t i = 0; i < draws->count; i++) {
        draws->log_prior[i] -= log_slopes[i];
        draws->outside[i] = !isfinite(draws->log_prior[i]);
    }
    copy_doubles(draws->eta, points, draws->count * p);
    return ok;
}

#include "model/prior.h"

#include <math.h>
#include <stdio.h>

#include "model/correlation.h"
#include "model/crash.h"
#include "model/ordered.h"
#include "support/matrix.h"

typedef struct {
    const Space *space;
    const double *theta;
} Place;

static void describe_place(const void *context, char *text, size_t size) {
    const Place *place = context;
    const size_t used = (size_t)snprintf(text, size, " It was at ");
    space_describe(place->space, place->theta, 1, text + used, size - used);
}

static double joint_log_density(const Space *space, const double *theta) {
    const Place place = {space, theta};
    crash_enter(&(const Activity){"log_prior", describe_place, &place});
    const double value = space->joint->log_prior(space->state, theta);
    crash_leave();
    return value == INFINITY ? NAN : value;
}

/* Central differences, or one-sided ones at the edge of the support. */
static void differentiate_joint(const Space *space, const double *theta, double *gradient) {
    double moved[MAX_PARAMETERS];
    copy_doubles(moved, theta, space->count);
    const double here = joint_log_density(space, theta);
    for (size_t j = 0; j < space->count; j++) {
        const Parameter *parameter = &space->parameters[j];
        const double room = fmin(theta[j] - parameter->lower, parameter->upper - theta[j]);
        const double h = 1e-6 * fmin(room, fmax(fabs(theta[j]), 1e-3));
        double rise = 0;
        double run = 0;
        for (int side = -1; side <= 1; side += 2) {
            moved[j] = theta[j] + side * h;
            const double there = joint_log_density(space, moved);
            rise += isfinite(there) ? side * (there - here) : 0;
            run += isfinite(there) ? fabs(moved[j] - theta[j]) : 0;
        }
        moved[j] = theta[j];
        gradient[j] = run > 0 ? rise / run : 0;
    }
}

static void add_joint_gradient(const Space *space, const double *theta, double *theta_bar) {
    double gradient[MAX_PARAMETERS] = {0};
    if (space->joint->log_prior_gradient) {
        const Place place = {space, theta};
        crash_enter(&(const Activity){"log_prior_gradient", describe_place, &place});
        space->joint->log_prior_gradient(space->state, theta, gradient);
        crash_leave();
    } else {
        differentiate_joint(space, theta, gradient);
    }
    add_scaled(theta_bar, 1, gradient, space->count);
}

/* The LKJ terms, which are simplest on the scale of eta. */
static double lkj_terms(const Space *space, const double *eta, double *eta_bar) {
    double sum = 0;
    for (size_t j = 0; j < space->count; j++) {
        const Parameter *parameter = &space->parameters[j];
        const size_t q = parameter->correlation_order;
        if (!q)
            continue;
        sum +=
            lkj_log_kernel(q, parameter->prior.arguments[0], eta + j, eta_bar ? eta_bar + j : NULL);
        j += correlation_count(q) - 1;
    }
    return sum;
}

static bool has_own_density(const Parameter *parameter) {
    return parameter->prior_text && !parameter->correlation_order;
}

double prior_log_density(const Space *space, const double *eta, const double *theta) {
    double sum = space_log_jacobian(space, eta) + lkj_terms(space, eta, NULL) - space->log_lkj -
                 space->log_ordered;
    for (size_t j = 0; j < space->count; j++)
        if (has_own_density(&space->parameters[j]))
            sum += distribution_log_density(&space->parameters[j].prior, theta[j]);
    if (!isfinite(sum)) /* so far out that a term overflowed */
        return -INFINITY;
    return space->joint ? sum + joint_log_density(space, theta) : sum;
}

void prior_complete_gradient(const Space *space, const double *eta, const double *theta,
                             double *theta_bar, double *eta_bar) {
    for (size_t j = 0; j < space->count; j++)
        if (has_own_density(&space->parameters[j]))
            theta_bar[j] += distribution_score(&space->parameters[j].prior, theta[j]);
    if (space->joint)
        add_joint_gradient(space, theta, theta_bar);
    space_pull_back(space, eta, theta_bar, eta_bar);
    lkj_terms(space, eta, eta_bar);
}

bool prior_can_draw(const Space *space, const char *purpose, Error *error) {
    if (!ordered_can_draw(space, purpose, error))
        return false;
    return !space->joint || space->joint->draw_prior ||
           FAIL(error, STATUS_USAGE,
                "%s needs draws from the prior, and the plugin has log_prior without draw_prior. "
                "Add that slot, or give every parameter a --prior.",
                purpose);
}

static void draw_correlations(const Parameter *parameter, Stream *stream, double *theta) {
    const size_t q = parameter->correlation_order;
    double y[MAX_PARAMETERS];
    for (size_t e = 0; e < correlation_count(q); e++) {
        const double b = lkj_beta_shape(q, parameter->prior.arguments[0], e);
        const Distribution beta = distribution_beta(b, b);
        const double x = distribution_quantile(&beta, stream_uniform(stream));
        y[e] = log(x) - log1p(-x);
    }
    correlation_constrain(q, y, theta);
}

void prior_draw(const Space *space, Stream *stream, double *theta) {
    for (size_t j = 0; j < space->count; j++) {
        const Parameter *parameter = &space->parameters[j];
        if (parameter->correlation_order) {
            draw_correlations(parameter, stream, theta + j);
            j += correlation_count(parameter->correlation_order) - 1;
        } else if (ordered_length(space, j) > 1) {
            ordered_draw(parameter, ordered_length(space, j), stream, theta + j);
            j += ordered_length(space, j) - 1;
        } else {
            theta[j] = parameter->prior_text
                           ? distribution_quantile(&parameter->prior, stream_uniform(stream))
                           : NAN;
        }
    }
    if (space->joint && space->joint->draw_prior) {
        crash_enter(&(const Activity){.slot = "draw_prior"});
        space->joint->draw_prior(space->state, &stream->base, theta);
        crash_leave();
    }
}

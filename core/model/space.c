#include "model/space.h"

#include <math.h>
#include <stdio.h>

#include "model/correlation.h"
#include "support/matrix.h"
#include "support/memory.h"

/* exp(eta) and its square stay within the range of a double. */
static const double ETA_LIMIT = 300;

void space_free(Space *space) {
    for (size_t j = 0; j < space->count; j++) {
        free(space->parameters[j].name);
        free(space->parameters[j].help);
        free(space->parameters[j].prior_text);
    }
    free(space->parameters);
    *space = (Space){0};
}

bool space_has_integers(const Space *space) {
    for (size_t j = 0; j < space->count; j++)
        if (space->parameters[j].integer)
            return true;
    return false;
}

static int bound_count(const Parameter *parameter) {
    return !isinf(parameter->lower) + !isinf(parameter->upper);
}

const char *parameter_scale_name(const Parameter *parameter) {
    if (parameter->above_previous)
        return "log_gap ";
    return (const char *[]){"", "log ", "logit "}[bound_count(parameter)];
}

static double held(double eta) {
    return eta > ETA_LIMIT ? ETA_LIMIT : eta < -ETA_LIMIT ? -ETA_LIMIT : eta;
}

static double within_bounds(const Parameter *parameter, double eta) {
    const double lower = parameter->lower;
    const double upper = parameter->upper;
    if (bound_count(parameter) == 0)
        return eta;
    double theta = 0;
    if (bound_count(parameter) == 1)
        theta = isinf(upper) ? lower + exp(held(eta)) : upper - exp(held(eta));
    else if (eta < 0)
        theta = lower + (upper - lower) / (1 + exp(-held(eta)));
    else
        theta = upper - (upper - lower) / (1 + exp(held(eta)));
    return theta <= lower   ? nextafter(lower, upper)
           : theta >= upper ? nextafter(upper, lower)
                            : theta;
}

double parameter_constrain(const Parameter *parameter, double eta) {
    const double theta = within_bounds(parameter, eta);
    return parameter->integer ? round(theta) + 0.0 /* no negative zero */ : theta;
}

static bool is_fractional(const Parameter *parameter, double theta) {
    return parameter->integer && theta != floor(theta);
}

bool parameter_check_value(const Parameter *parameter, double value, Error *error) {
    const bool inside = value > parameter->lower && value < parameter->upper;
    if (inside && !is_fractional(parameter, value))
        return true;
    if (parameter->integer)
        return FAIL(error, STATUS_USAGE, "--at: %s must be a whole number from %.0f to %.0f.",
                    parameter->name, parameter->lower + 0.5, parameter->upper - 0.5);
    return FAIL(error, STATUS_USAGE, "--at: %s must lie strictly between %g and %g.",
                parameter->name, parameter->lower, parameter->upper);
}

double parameter_unconstrain(const Parameter *parameter, double theta) {
    const double above = theta - parameter->lower;
    const double below = parameter->upper - theta;
    if (bound_count(parameter) == 2)
        return log(above) - log(below);
    return bound_count(parameter) == 0 ? theta : log(isinf(below) ? above : below);
}

static double log_slope(const Parameter *parameter, double eta) {
    if (bound_count(parameter) == 2)
        return log(parameter->upper - parameter->lower) - fabs(eta) - 2 * log1p(exp(-fabs(eta)));
    return bound_count(parameter) == 1 || parameter->above_previous ? eta : 0;
}

double parameter_slope(const Parameter *parameter, double eta) {
    const double size = exp(log_slope(parameter, held(eta)));
    return isinf(parameter->lower) && !isinf(parameter->upper) ? -size : size;
}

/* How many parameters from j on are transformed together. */
static size_t block_size(const Space *space, size_t j) {
    const size_t q = space->parameters[j].correlation_order;
    return q ? correlation_count(q) : 1;
}

void space_constrain(const Space *space, const double *eta, double *theta) {
    for (size_t j = 0; j < space->count; j += block_size(space, j)) {
        const Parameter *parameter = &space->parameters[j];
        if (parameter->correlation_order)
            correlation_constrain(parameter->correlation_order, eta + j, theta + j);
        else if (parameter->above_previous)
            theta[j] = fmax(theta[j - 1] + exp(held(eta[j])), nextafter(theta[j - 1], INFINITY));
        else
            theta[j] = parameter_constrain(parameter, eta[j]);
    }
}

bool space_unconstrain(const Space *space, const double *theta, double *eta) {
    for (size_t j = 0; j < space->count; j += block_size(space, j)) {
        const Parameter *parameter = &space->parameters[j];
        if (is_fractional(parameter, theta[j]))
            return false;
        if (parameter->above_previous)
            eta[j] = log(theta[j] - theta[j - 1]);
        else if (!parameter->correlation_order)
            eta[j] = parameter_unconstrain(parameter, theta[j]);
        else if (!correlation_unconstrain(parameter->correlation_order, theta + j, eta + j))
            return false;
    }
    return all_finite(eta, space->count);
}

bool space_unconstrain_spread(const Space *space, const double *theta, Stream *stream,
                              double *eta) {
    if (!space_unconstrain(space, theta, eta))
        return false;
    for (size_t j = 0; j < space->count; j++)
        if (space->parameters[j].integer)
            eta[j] = parameter_unconstrain(&space->parameters[j],
                                           theta[j] + stream_uniform(stream) - 0.5);
    return all_finite(eta, space->count);
}

static double guessed_eta(const Space *space, size_t j) {
    const Parameter *parameters = space->parameters;
    const size_t q = parameters[j].correlation_order;
    if (parameters[j].above_previous)
        return log(parameters[j].start - parameters[j - 1].start);
    if (!q)
        return parameter_unconstrain(&parameters[j], parameters[j].start);
    size_t first = 0;
    while (first + block_size(space, first) <= j)
        first += block_size(space, first);
    double r[MAX_PARAMETERS];
    double y[MAX_PARAMETERS];
    for (size_t e = 0; e < correlation_count(q); e++)
        r[e] = parameters[first + e].start;
    return correlation_unconstrain(q, r, y) ? y[j - first] : NAN;
}

bool space_guess(const Space *space, size_t j, double *mean, double *sd) {
    const Parameter *parameter = &space->parameters[j];
    const double eta = guessed_eta(space, j);
    if (parameter->scale == 0 || !isfinite(eta))
        return false;
    *mean = eta;
    if (parameter->above_previous)
        *sd = fmin(parameter->scale / exp(eta), 1);
    else
        *sd = parameter->scale / fabs(parameter_slope(parameter, eta));
    return true;
}

double space_log_jacobian(const Space *space, const double *eta) {
    double sum = 0;
    for (size_t j = 0; j < space->count; j += block_size(space, j)) {
        const Parameter *parameter = &space->parameters[j];
        sum += parameter->correlation_order
                   ? correlation_log_jacobian(parameter->correlation_order, eta + j)
                   : log_slope(parameter, eta[j]);
    }
    return sum;
}

void space_pull_back(const Space *space, const double *eta, const double *theta_bar,
                     double *eta_bar) {
    for (size_t j = 0; j < space->count; j += block_size(space, j)) {
        const Parameter *parameter = &space->parameters[j];
        const int bounds = bound_count(parameter);
        if (parameter->correlation_order)
            correlation_pull_back(parameter->correlation_order, eta + j, theta_bar + j,
                                  eta_bar + j);
        else
            eta_bar[j] = theta_bar[j] * parameter_slope(parameter, eta[j]) +
                         (bounds == 2 ? -tanh(eta[j] / 2) : bounds);
    }
    double later = 0; /* the sum of theta_bar over the rest of an increasing run */
    for (size_t j = space->count; j-- > 0;) {
        if (space->parameters[j].above_previous) {
            later += theta_bar[j];
            eta_bar[j] = later * exp(held(eta[j])) + 1;
        } else {
            eta_bar[j] += later;
            later = 0;
        }
    }
}

void space_describe(const Space *space, const double *theta, size_t stride, char *text,
                    size_t size) {
    size_t used = 0;
    for (size_t j = 0; j < space->count && used < size; j++)
        used += (size_t)snprintf(text + used, size - used, "%s%s = %.*g", j ? ", " : "",
                                 space->parameters[j].name, space->parameters[j].integer ? 16 : 6,
                                 theta[j * stride]);
}

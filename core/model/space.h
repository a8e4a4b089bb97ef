/* The parameters: their bounds and priors, and the map from the unconstrained eta to theta.
 *
 * eta is theta itself, the log of its distance from a lone bound, or its logit between two. For a
 * correlation matrix it holds the logits of the canonical partial correlations, and for a parameter
 * that is above the previous one, the log of their difference.
 *
 * An integer k has the cell from k - 0.5 to k + 0.5, and its bounds are edges of cells. eta maps to
 * a point in a cell, which is then rounded. The prior of k is spread evenly over its cell, so the
 * posterior of eta has that of k and the same evidence. The likelihood is a step function of eta.
 */
#pragma once

#include "model/distribution.h"
#include "model/plugin.h"
#include "sampling/random.h"
#include "support/text.h"

enum { MAX_PARAMETERS = 500, MAX_CORRELATION_ORDER = 16 };

typedef struct {
    char *name, *help;
    char *prior_text;    /* NULL under the plugin's joint prior */
    Distribution prior;  /* cut to the bounds */
    double lower, upper; /* the declared bounds, narrowed to the prior's support */
    double start, scale;
    size_t correlation_order;
    bool integer; /* as declared, or by having a discrete prior */
    bool above_previous;
} Parameter;

/* Whether its entry of eta is a function of it alone, with a prior of its own. */
static inline bool parameter_stands_alone(const Parameter *parameter) {
    return parameter->prior_text && !parameter->correlation_order && !parameter->above_previous;
}

typedef struct {
    Parameter *parameters;
    size_t count;
    /* Set if some parameters are left to the plugin's log_prior. */
    const mlvb_plugin *joint;
    const void *state;
    double log_lkj;     /* the integral of the LKJ priors' kernels */
    double log_ordered; /* the chance that independent draws from the priors are in order */
} Space;

void space_free(Space *space);

bool space_has_integers(const Space *space);

/* theta is strictly inside its bounds, and its integers are whole. The way back fails for a theta
 * that is otherwise, and takes an integer to the centre of its cell. */
void space_constrain(const Space *space, const double *eta, double *theta);
bool space_unconstrain(const Space *space, const double *theta, double *eta);

/* The same, but to a random point of the cell, which turns draws of theta into draws of eta. */
bool space_unconstrain_spread(const Space *space, const double *theta, Stream *stream, double *eta);

/* The plugin's start and scale for eta[j], if it gave any that lie within the bounds. */
bool space_guess(const Space *space, size_t j, double *mean, double *sd);

/* log |d theta / d eta| */
double space_log_jacobian(const Space *space, const double *eta);

/* eta_bar = (d theta / d eta)' theta_bar, plus the gradient of the log Jacobian. */
void space_pull_back(const Space *space, const double *eta, const double *theta_bar,
                     double *eta_bar);

/* The scale of eta as a prefix for the name: "", "log ", "logit " or "log_gap ". */
const char *parameter_scale_name(const Parameter *parameter);

/* d theta / d eta for one parameter alone. */
double parameter_slope(const Parameter *parameter, double eta);
double parameter_constrain(const Parameter *parameter, double eta);
double parameter_unconstrain(const Parameter *parameter, double theta);

/* For a value that the user gave with --at. */
bool parameter_check_value(const Parameter *parameter, double value, Error *error);

/* "a = 1, b = 2", for messages. The values lie `stride` apart. It does not allocate. */
void space_describe(const Space *space, const double *theta, size_t stride, char *text,
                    size_t size);

/* The prior over all the parameters. */
#pragma once

#include "model/space.h"

/* Gives each parameter its prior: the most specific of the user's NAME=DISTRIBUTION texts, or else
 * the declared one. */
bool prior_assign(Space *space, const TextList *texts, const Plugin *plugin, const void *state,
                  Error *error);

/* Whether one of those texts is for this name or its class. */
bool prior_is_given(const TextList *texts, const char *name);

/* The log density of eta, Jacobian included. It is -INFINITY outside a joint prior's support, and
 * NaN only by the plugin's fault. */
double prior_log_density(const Space *space, const double *eta, const double *theta);

/* From the log-likelihood's gradient in theta, which it destroys, to the gradient in eta of the
 * log-likelihood plus the log prior. */
void prior_complete_gradient(const Space *space, const double *eta, const double *theta,
                             double *theta_bar, double *eta_bar);

/* A joint prior can be drawn from only if the plugin has draw_prior. `purpose` is for the message.
 */
bool prior_can_draw(const Space *space, const char *purpose, Error *error);
void prior_draw(const Space *space, Stream *stream, double *theta);

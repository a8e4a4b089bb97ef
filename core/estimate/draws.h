/* A batch of values of the parameters, and what the model says about each. */
#pragma once

#include "density/gaussian.h"
#include "estimate/pool.h"

/* Draws that a thread prepares at a time. */
enum { DRAW_SLICE = 64 };

/* Arrays are by draw, and then by parameter. */
typedef struct {
    size_t count, p;
    double *z; /* eta, whitened by the Gaussian that it came from */
    double *eta, *theta;
    double *log_proposal; /* the density of that distribution */
    double *log_prior, *log_likelihood;
    double *gradient; /* of their sum, in eta; 0 where there is no likelihood */
    bool *outside;    /* of the prior's support */
    size_t patched;   /* as in Request */
} Draws;

Draws draws_create(size_t count, size_t p);
/* With no room for z or gradients, in half the memory. */
Draws draws_create_for_weights(size_t count, size_t p);
void draws_free(Draws *draws);

/* Ways to fill z with standard normals. */
typedef enum {
    DRAW_PLAIN,
    DRAW_PAIRED, /* as z and -z, so that an odd function of z has mean 0 exactly */
    /* Paired, and made to have covariance I exactly. That is slightly biased, but it gets a
     * Gaussian target right from any distance. */
    DRAW_MATCHED
} Drawing;
void draws_fill(Draws *draws, const Points *points, PointKind kind, Drawing drawing, Key key);

/* From z to eta, theta and the log prior. The density is that of q with this z. */
bool draws_place(Draws *draws, const Pool *pool, const Gaussian *q, Error *error);

/* From eta to theta and the log prior. */
bool draws_constrain(Draws *draws, const Pool *pool, Error *error);

/* Which of these thetas a joint prior rules out. The plugin must not be asked about them. */
void draws_mark_outside(const Space *space, const double *theta, size_t count, bool *outside);

Request draws_request(const Draws *draws, Key key);

/* From the log-likelihood's gradient in theta to the log posterior's in eta. */
bool draws_complete_gradients(Draws *draws, const Pool *pool, Error *error);

static inline double draws_log_posterior(const Draws *draws, size_t i) {
    return draws->log_prior[i] + draws->log_likelihood[i];
}

/* log prior + log-likelihood - log proposal: a term of the ELBO, or a log importance weight. */
static inline double draws_log_ratio(const Draws *draws, size_t i) {
    return draws_log_posterior(draws, i) - draws->log_proposal[i];
}

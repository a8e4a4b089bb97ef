#include "estimate/draws.h"

#include <math.h>

#include "model/prior.h"
#include "support/matrix.h"
#include "support/memory.h"
#include "support/statistics.h"

Draws draws_create_for_weights(size_t count, size_t p) {
    double *block = NEW(double, count *(2 * p + 3));
    double *columns = block + 2 * count * p;
    return (Draws){.count = count,
                   .p = p,
                   .eta = block,
                   .theta = block + count * p,
                   .log_proposal = columns,
                   .log_prior = columns + count,
                   .log_likelihood = columns + 2 * count,
                   .outside = NEW(bool, count)};
}

Draws draws_create(size_t count, size_t p) {
    Draws draws = draws_create_for_weights(count, p);
    draws.z = NEW(double, 2 * count * p);
    draws.gradient = draws.z + count * p;
    return draws;
}

void draws_free(Draws *draws) {
    free(draws->eta);
    free(draws->z);
    free(draws->outside);
}

static void match_covariance(Draws *draws) {
    const size_t p = draws->p;
    double *weights = NEW(double, draws->count);
    Gaussian sample = gaussian_create(p);
    fill_doubles(weights, 1 / (double)draws->count, draws->count);
    weighted_moments(draws->z, weights, draws->count, p, sample.mean, sample.cholesky);
    if (matrix_cholesky(sample.cholesky, p))
        for (size_t i = 0; i < draws->count; i++)
            lower_solve(sample.cholesky, p, draws->z + i * p);
    gaussian_free(&sample);
    free(weights);
}

void draws_fill(Draws *draws, const Points *points, PointKind kind, Drawing drawing, Key key) {
    const size_t p = draws->p;
    const size_t mirrored = drawing == DRAW_PLAIN || draws->count < 4 ? 0 : draws->count / 2;
    const size_t fresh = draws->count - mirrored;
    points_rows(points, &(const PointRows){kind, key, 1, p, 0}, 0, fresh, draws->z);
    for (size_t i = 0; i < mirrored * p; i++)
        draws->z[fresh * p + i] = -draws->z[i];
    if (drawing == DRAW_MATCHED && mirrored > p)
        match_covariance(draws);
}

typedef struct {
    Draws *draws;
    const Space *space;
    const Gaussian *q;
} Work;

static void constrain_some(void *context, size_t from, size_t to) {
    const Work *work = context;
    Draws *draws = work->draws;
    for (size_t i = from; i < to; i++) {
        const double *eta = draws->eta + i * draws->p;
        double *theta = draws->theta + i * draws->p;
        space_constrain(work->space, eta, theta);
        draws->log_prior[i] = prior_log_density(work->space, eta, theta);
        draws->outside[i] = !isfinite(draws->log_prior[i]);
    }
}

static void place_some(void *context, size_t from, size_t to) {
    const Work *work = context;
    Draws *draws = work->draws;
    const size_t p = draws->p;
    const double log_peak = gaussian_log_peak(work->q);
    for (size_t i = from; i < to; i++) {
        const double *z = draws->z + i * p;
        gaussian_place(work->q, z, draws->eta + i * p);
        draws->log_proposal[i] = log_peak - dot(z, z, p) / 2;
    }
    constrain_some(context, from, to);
}

static bool blame_prior(const Space *space, const char *slot, const double *theta, Error *error) {
    char place[1000];
    space_describe(space, theta, 1, place, sizeof place);
    return FAIL(error, STATUS_FAILED,
                "the plugin's %s returned NaN or infinity. Mend it: outside its support, log_prior "
                "must return -INFINITY.\n  at %s",
                slot, place);
}

static bool check_priors(const Draws *draws, const Space *space, Error *error) {
    for (size_t i = 0; i < draws->count; i++)
        if (isnan(draws->log_prior[i]))
            return blame_prior(space, "log_prior", draws->theta + i * draws->p, error);
    return true;
}

bool draws_place(Draws *draws, const Pool *pool, const Gaussian *q, Error *error) {
    Work work = {draws, &pool->likelihood.model->space, q};
    team_each(&pool->team, draws->count, DRAW_SLICE, place_some, &work);
    return check_priors(draws, work.space, error);
}

bool draws_constrain(Draws *draws, const Pool *pool, Error *error) {
    Work work = {draws, &pool->likelihood.model->space, NULL};
    team_each(&pool->team, draws->count, DRAW_SLICE, constrain_some, &work);
    return check_priors(draws, work.space, error);
}

void draws_mark_outside(const Space *space, const double *theta, size_t count, bool *outside) {
    double eta[MAX_PARAMETERS];
    for (size_t i = 0; i < count; i++, theta += space->count)
        outside[i] = space->joint && !(space_unconstrain(space, theta, eta) &&
                                       isfinite(prior_log_density(space, eta, theta)));
}

Request draws_request(const Draws *draws, Key key) {
    return (Request){.count = draws->count,
                     .theta = draws->theta,
                     .skip = draws->outside,
                     .key = key,
                     .value = draws->log_likelihood};
}

static void complete_some(void *context, size_t from, size_t to) {
    const Work *work = context;
    const Draws *draws = work->draws;
    const size_t p = draws->p;
    double theta_bar[MAX_PARAMETERS];
    for (size_t i = from; i < to; i++) {
        double *gradient = draws->gradient + i * p;
        copy_doubles(theta_bar, gradient, p);
        fill_doubles(gradient, 0, p);
        if (isfinite(draws->log_likelihood[i]))
            prior_complete_gradient(work->space, draws->eta + i * p, draws->theta + i * p,
                                    theta_bar, gradient);
    }
}

bool draws_complete_gradients(Draws *draws, const Pool *pool, Error *error) {
    const size_t p = draws->p;
    Work work = {draws, &pool->likelihood.model->space, NULL};
    team_each(&pool->team, draws->count, DRAW_SLICE, complete_some, &work);
    for (size_t i = 0; i < draws->count; i++) {
        if (all_finite(draws->gradient + i * p, p))
            continue;
        double probe[MAX_PARAMETERS] = {0};
        double prior_alone[MAX_PARAMETERS];
        prior_complete_gradient(work.space, draws->eta + i * p, draws->theta + i * p, probe,
                                prior_alone);
        if (work.space->joint && !all_finite(prior_alone, p))
            return blame_prior(work.space, "log_prior_gradient", draws->theta + i * p, error);
        /* Finite terms overflowed, so far out that the draw has no likelihood to speak of. */
        draws->log_likelihood[i] = -INFINITY;
        fill_doubles(draws->gradient + i * p, 0, p);
    }
    return true;
}

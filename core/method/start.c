#include "method/start.h"

#include "model/prior.h"
#include "support/matrix.h"
#include "support/memory.h"

/* On a log or logit scale, anything wider reaches absurd values at once. */
static const double WIDEST_BOUNDED = 2;

static const double NORMAL_QUARTILE_RANGE = 1.349;

/* A later start is this share as wide, so that it stays in the basin where its draw fell. */
static const double LATER_WIDTH = 0.1;

/* In the prior's sds. Beyond that a model may be slow, or fail. */
static const double FARTHEST_SCOUT = 2.5;

static bool is_bounded(const Parameter *parameter) {
    return *parameter_scale_name(parameter) != '\0';
}

/* The centre and spread of eta under a joint prior, from some of its draws. */
static void joint_prior_moments(const Run *run, double *mean, double *sd) {
    enum { DRAWS = 256 };
    const Space *space = &run->model->space;
    double *columns = NEW(double, DRAWS * space->count);
    double theta[MAX_PARAMETERS];
    double eta[MAX_PARAMETERS];
    Stream stream = stream_open(run_key(run, KEY_PRIOR_MOMENTS), 0);
    size_t kept = 0;
    for (size_t i = 0; i < DRAWS; i++) {
        prior_draw(space, &stream, theta);
        if (!space_unconstrain_spread(space, theta, &stream, eta))
            continue;
        for (size_t j = 0; j < space->count; j++)
            columns[j * DRAWS + kept] = eta[j];
        kept++;
    }
    for (size_t j = 0; kept > 1 && j < space->count; j++)
        sd[j] = robust_spread(columns + j * DRAWS, kept, &mean[j]);
    free(columns);
}

static void prior_moments(const Parameter *parameter, double *mean, double *sd) {
    if (parameter_stands_alone(parameter)) {
        double quartiles[3];
        for (size_t i = 0; i < 3; i++)
            quartiles[i] = parameter_unconstrain(
                parameter, distribution_spread_quantile(&parameter->prior, (double)(i + 1) / 4));
        *mean = quartiles[1];
        *sd = fabs(quartiles[2] - quartiles[0]) / NORMAL_QUARTILE_RANGE;
    }
    /* The median of a prior such as gamma(0.001, 0.001) is no guess at all. */
    if (!(*sd > 0 && isfinite(*sd + *mean)) ||
        (is_bounded(parameter) && *sd > 5 * WIDEST_BOUNDED)) {
        *mean = 0;
        *sd = is_bounded(parameter) ? WIDEST_BOUNDED : 1;
    }
}

static void choose_start(const Run *run, Start start, size_t j, double *mean, double *sd) {
    const FitSettings *settings = &run->settings;
    const Parameter *parameter = &run->model->space.parameters[j];
    if (start.index == 0 && space_guess(&run->model->space, j, mean, sd)) {
        *sd = fmax(*sd, start.least_sd);
    } else {
        prior_moments(parameter, mean, sd);
        /* Gradients from the far reaches of a vague prior say little, and widening is quick. */
        if (!start.wide)
            *sd = fmin(*sd, 1);
    }
    if (is_bounded(parameter))
        *sd = fmin(*sd, WIDEST_BOUNDED);
    if (settings->start_mean && !isnan(settings->start_mean[j]))
        *mean = settings->start_mean[j];
    if (settings->start_sd && !isnan(settings->start_sd[j]))
        *sd = settings->start_sd[j];
}

static void move_to_prior_draw(const Run *run, Stream stream, Gaussian *q) {
    const Space *space = &run->model->space;
    double theta[MAX_PARAMETERS];
    double eta[MAX_PARAMETERS];
    prior_draw(space, &stream, theta);
    if (space_unconstrain(space, theta, eta))
        copy_doubles(q->mean, eta, space->count);
}

void start_place(const Run *run, Start start, Gaussian *q) {
    const size_t p = q->p;
    const Space *space = &run->model->space;
    double *sd = NEW(double, p);
    fill_doubles(q->mean, 0, gaussian_doubles(p));
    if (space->joint && space->joint->draw_prior)
        joint_prior_moments(run, q->mean, sd);
    for (size_t j = 0; j < p; j++) {
        choose_start(run, start, j, &q->mean[j], &sd[j]);
        q->cholesky[j * p + j] = sd[j];
    }
    free(sd);
    if (start.index == 0)
        return;
    move_to_prior_draw(run, stream_open(run_key(run, KEY_START), 0), q);
    gaussian_scale(q, LATER_WIDTH);
}

/* Sobol points leave no half or quarter of a prior without its share of the scouts. A joint prior
 * can only be drawn from, or failing that guessed at. */
void start_place_scout(const Run *run, Key key, size_t index, double width, Gaussian *q) {
    const size_t p = q->p;
    const Space *space = &run->model->space;
    const bool drawn = space->joint && space->joint->draw_prior;
    double z[MAX_PARAMETERS];
    double sd[MAX_PARAMETERS] = {0};
    points_rows(&run->outer, &(const PointRows){POINTS_SOBOL, key, 1, p, 0}, index, 1, z);
    fill_doubles(q->mean, 0, gaussian_doubles(p));
    if (drawn)
        joint_prior_moments(run, q->mean, sd);
    for (size_t j = 0; j < p; j++) {
        prior_moments(&space->parameters[j], &q->mean[j], &sd[j]);
        if (is_bounded(&space->parameters[j]))
            sd[j] = fmin(sd[j], WIDEST_BOUNDED);
        q->mean[j] += sd[j] * fmin(fmax(z[j], -FARTHEST_SCOUT), FARTHEST_SCOUT);
        q->cholesky[j * p + j] = width * sd[j];
    }
    if (drawn)
        move_to_prior_draw(run, stream_open(key, index), q);
    for (size_t j = 0; index == 0 && run->settings.start_mean && j < p; j++)
        if (!isnan(run->settings.start_mean[j]))
            q->mean[j] = run->settings.start_mean[j];
}

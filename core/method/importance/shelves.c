#include "method/importance/shelves.h"

#include "method/importance/bounds.h"
#include "support/matrix.h"
#include "support/memory.h"

/* A probe is so many sds out, where a normal has fallen by 8 nats. It is on a shelf if the marginal
 * has fallen by less than a t with 10 degrees of freedom, which is about as heavy as a proposal. */
static const double PROBE_SDS = 4, SHELF_FALL = 5.25;

/* The marginal falls less than the density at the probe if another parameter moves or spreads. That
 * is measured so many conditional sds either side, which shows widths up to the second number. */
static const double CROSS_SDS = 3, MOST_WIDENING = 5;
/* It is worth measuring up to this fall, and for a tenth as many estimates as a usual sample has.
 */
static const double SUSPECT_FALL = 7;
enum { MOST_CROSS_POINTS = 300 };

/* A shelf's component: its place and width in sds, and a weight that gives it dozens of a pilot's
 * draws. */
static const double SHELF_SDS = 3, SHELF_WIDTH = 2, SHELF_WEIGHT = 0.15;

enum { CENTRE_REPEATS = 4 }; /* every probe is compared with it, so it needs less noise */

/* How parameter k differs at a probe, in conditional sds, and the nats that this adds. */
typedef struct {
    size_t k;
    double shift, width, gain;
} Flare;

typedef struct {
    Run *run;
    const Gaussian *q;
    double *whitener; /* row k is L^-1 e_k, whose length is 1 / (eta_k's sd given the others) */
    double centre;    /* the log posterior there */
} Survey;

/* Tail t is on the lower side of parameter t / 2 if t is even, and else on its upper side. */
static void place_in_tail(const Gaussian *q, size_t t, double sds, double *eta) {
    const double change = (t % 2 ? sds : -sds) * gaussian_sd(q, t / 2);
    for (size_t k = 0; k < q->p; k++)
        eta[k] = q->mean[k] + change * gaussian_regression(q, k, t / 2);
}

static double conditional_sd(const Survey *survey, size_t k) {
    const double *row = survey->whitener + k * survey->q->p;
    return 1 / sqrt(dot(row, row, survey->q->p));
}

static bool score(Run *run, size_t batch, Draws *draws, Error *error) {
    return draws_constrain(draws, run->pool, error) &&
           estimator_score(run->estimator, FOR_WEIGHTS, false,
                           key_child(run_key(run, KEY_SHELVES), batch), draws, error);
}

/* How far the log posterior has fallen in each of the 2p tails: infinitely, for one to pass over.
 */
static bool find_falls(Survey *survey, double *falls, Error *error) {
    const Gaussian *q = survey->q;
    const size_t tails = 2 * q->p;
    Draws probes = draws_create(tails + CENTRE_REPEATS, q->p);
    for (size_t i = 0; i < probes.count; i++)
        place_in_tail(q, i % tails, i < tails ? PROBE_SDS : 0, probes.eta + i * q->p);
    const bool ok = score(survey->run, tails, &probes, error);
    for (size_t i = tails; i < probes.count; i++)
        survey->centre += draws_log_posterior(&probes, i) / CENTRE_REPEATS;
    for (size_t t = 0; t < tails; t++) {
        const double fall = survey->centre - draws_log_posterior(&probes, t);
        const bool guarded = t % 2 == 0 && bounds_is_near(survey->run->model, q, t / 2);
        falls[t] = isfinite(fall) && !guarded ? fall : INFINITY;
    }
    draws_free(&probes);
    return ok;
}

/* Laplace's approximation, from the parabola through a probe and the points either side of it. */
static Flare flare_between(size_t k, double below, double middle, double above) {
    const double slope = (above - below) / (2 * CROSS_SDS);
    const double curvature =
        fmax((2 * middle - below - above) / pow(CROSS_SDS, 2), pow(MOST_WIDENING, -2));
    const double shift = fmax(fmin(slope / curvature, CROSS_SDS), -CROSS_SDS);
    const double rise = shift * (slope - curvature * shift / 2);
    return (Flare){k, shift, fmax(1 / sqrt(curvature), 1), rise - log(curvature) / 2};
}

/* The parameters are correlated, so their gains do not add up: this takes the largest. */
static bool find_flare(const Survey *survey, size_t t, double fall, Flare *best, Error *error) {
    const size_t p = survey->q->p;
    Draws cross = draws_create(2 * p, p);
    for (size_t i = 0; i < cross.count; i++) {
        place_in_tail(survey->q, t, PROBE_SDS, cross.eta + i * p);
        cross.eta[i * p + i / 2] +=
            (i % 2 ? CROSS_SDS : -CROSS_SDS) * conditional_sd(survey, i / 2);
    }
    const bool ok = score(survey->run, t, &cross, error);
    for (size_t k = 0; ok && k < p; k++) {
        const Flare flare =
            flare_between(k, draws_log_posterior(&cross, 2 * k), survey->centre - fall,
                          draws_log_posterior(&cross, 2 * k + 1));
        if (k != t / 2 && isfinite(flare.gain) && flare.gain > best->gain)
            *best = flare;
    }
    draws_free(&cross);
    return ok;
}

static void add_shelf(const Survey *survey, size_t t, Flare flare, Mixture *proposal) {
    const Gaussian *q = survey->q;
    const size_t p = q->p;
    const double sd = conditional_sd(survey, flare.k);
    Gaussian shelf = gaussian_clone(q);
    place_in_tail(q, t, SHELF_SDS, shelf.mean);
    shelf.mean[flare.k] += SHELF_SDS / PROBE_SDS * flare.shift * sd;
    for (size_t k = 0; k < p; k++)
        add_scaled(shelf.cholesky + k * p, (SHELF_WIDTH - 1) * gaussian_regression(q, k, t / 2),
                   q->cholesky + t / 2 * p, p);
    add_scaled(shelf.cholesky + flare.k * p, (flare.width - 1) * sd * sd,
               survey->whitener + flare.k * p, p);
    if (matrix_triangulate(shelf.cholesky, p))
        mixture_add(proposal, SHELF_WEIGHT, &shelf);
    gaussian_free(&shelf);
}

bool shelves_guard(Run *run, size_t most, Mixture *proposal, Error *error) {
    const Gaussian *q = proposal->components;
    const size_t tails = 2 * q->p;
    Survey survey = {run, q, NEW(double, q->p * q->p), 0};
    lower_invert(q->cholesky, q->p, survey.whitener);
    matrix_transpose(survey.whitener, q->p);
    double *falls = NEW(double, tails);
    bool ok = find_falls(&survey, falls, error);
    size_t *order = sorting_order(falls, tails);
    for (size_t rank = 0; ok && rank < tails && proposal->count < most; rank++) {
        const size_t t = order[rank];
        Flare flare = {.width = 1};
        if (falls[t] < SUSPECT_FALL && (rank + 1) * tails <= MOST_CROSS_POINTS)
            ok = find_flare(&survey, t, falls[t], &flare, error);
        if (ok && falls[t] - flare.gain < SHELF_FALL)
            add_shelf(&survey, t, flare, proposal);
    }
    free(order);
    free(falls);
    free(survey.whitener);
    return ok;
}

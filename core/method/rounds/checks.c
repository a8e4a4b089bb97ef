#include "method/rounds/checks.h"

#include <gsl/gsl_cdf.h>

#include "method/rounds/misfit.h"
#include "support/matrix.h"
#include "support/memory.h"

/* Fresh simulations that are compared with each other at once. */
enum { LINE_UP = 256 };

/* A contradiction is clear if it passes these by so many standard errors. */
static const double TOLERATED_SHIFT = 0.15, TOLERATED_SPREAD = 1.15, CLEAR = 3;

/* Against exact posteriors, the networks together are about twice as far from the truth as each is
 * from the others. */
static const double SHARED_ERROR = 2;

/* A divergence of 0.01 is a shift of a seventh of an sd in one parameter, or less in several. */
double checks_tolerance(size_t p) { return 0.01 + 0.001 * (double)p; }

/* A twentieth of the region's own draws lie out there, and it is wider than the posterior. */
bool checks_show_drift(const Checks *checks) { return checks->edge_share > 0.25; }

bool check_shows_shift(const ParameterCheck *check) {
    return fabs(check->shift.value) - CLEAR * check->shift.se > TOLERATED_SHIFT;
}

bool check_shows_misspread(const ParameterCheck *check) {
    const Figure ratio = check->spread_ratio;
    return fabs(log(ratio.value)) - CLEAR * ratio.se / ratio.value > log(TOLERATED_SPREAD);
}

/* Each theta's normal score among the draws, [draw][parameter], so that heavy tails and bounds do
 * not decide a check. */
static double *normal_scores(const double *const *theta, size_t n, size_t p) {
    double *scores = NEW(double, n *(p + 1)), *column = scores + n * p;
    for (size_t j = 0; j < p; j++) {
        for (size_t i = 0; i < n; i++)
            column[i] = theta[i][j];
        size_t *order = sorting_order(column, n);
        for (size_t rank = 0; rank < n; rank++)
            scores[order[rank] * p + j] = gsl_cdf_ugaussian_Pinv(((double)rank + 0.5) / (double)n);
        free(order);
    }
    return scores;
}

/* Each network's posterior is the draws reweighted by its likelihood over theirs together. */
static void compare_members(const Inquiry *inquiry, Checks *checks, ParameterCheck *parameters) {
    const Rows *draws = inquiry->draws;
    const size_t n = draws->count, p = draws->width, members = inquiry->learned->members;
    const double **theta = NEW(const double *, n);
    for (size_t i = 0; i < n; i++)
        theta[i] = rows_at(draws, i);
    double *scores = normal_scores(theta, n, p);
    double *own = NEW(double, (members + 1) * n), *together = own + members * n;
    for (size_t m = 0; m < members; m++) {
        learned_log_likelihood(inquiry->learned, m,
                               &(Request){n, draws->values, .value = own + m * n});
        add_scaled(together, 1 / (double)members, own + m * n, n);
    }
    Moments *means = NEW(Moments, p), evidence = {0};
    for (size_t m = 0; m < members; m++) {
        double *weights = own + m * n, mean_gap = 0;
        add_scaled(weights, -1, together, n);
        for (size_t i = 0; i < n; i++)
            mean_gap += weights[i] / (double)n;
        const double log_mean = normalise_weights(weights, n, weights) - log((double)n);
        checks->instability += (log_mean - mean_gap) / (double)members;
        moments_add(&evidence, log_mean);
        for (size_t j = 0; j < p; j++) {
            double mean = 0;
            for (size_t i = 0; i < n; i++)
                mean += weights[i] * scores[i * p + j];
            moments_add(&means[j], mean);
        }
    }
    checks->evidence_se = sqrt(moments_variance(&evidence));
    for (size_t j = 0; j < p; j++)
        parameters[j].disagreement = sqrt(moments_variance(&means[j]));
    free(means);
    free(own);
    free(scores);
    free(theta);
}

/* For one parameter: of each fresh simulation, its true value less its posterior mean; that
 * squared, less the posterior variance; and that variance. */
typedef struct {
    Moments gap, excess, variance;
} Tallies;

/* Given one simulation's summaries, its theta is any of the line-up's with a chance in proportion
 * to the likelihood. That is exact whatever the thetas were drawn from, so it is simulation-based
 * calibration with the posterior as the prior (Sailynoja, Schmitt, Buerkner and Vehtari, 2025). */
static void tally_line_up(const Inquiry *inquiry, size_t kind, const size_t *rows, size_t n,
                          Tallies *tallies, Surprise *surprise) {
    const Bank *bank = inquiry->bank;
    const size_t p = bank->p;
    const double *values[LINE_UP], *pointers[LINE_UP] = {0};
    double *theta = NEW(double, n *(p + n)), *table = theta + n * p;
    for (size_t i = 0; i < n; i++) {
        pointers[i] = rows_at(&bank->rows, rows[i]);
        copy_doubles(theta + i * p, pointers[i], p);
        values[i] = bank_values(bank, rows[i], kind);
    }
    double *scores = normal_scores(pointers, n, p);
    surrogate_table(&inquiry->learned->surrogates[kind], theta, n, values, n, table);
    for (size_t i = 0; i < n; i++) {
        double *chances = table + i * n;
        surprise->own[surprise->count++] = chances[i];
        normalise_weights(chances, n, chances);
        for (size_t j = 0; j < p; j++) {
            double mean = 0, square = 0;
            for (size_t k = 0; k < n; k++) {
                mean += chances[k] * scores[k * p + j];
                square += chances[k] * scores[k * p + j] * scores[k * p + j];
            }
            const double gap = scores[i * p + j] - mean, variance = square - mean * mean;
            moments_add(&tallies[j].gap, gap);
            moments_add(&tallies[j].excess, gap * gap - variance);
            moments_add(&tallies[j].variance, variance);
        }
    }
    free(scores);
    free(theta);
}

/* A log-likelihood that is wrong by a slope of a, in posterior sds, shifts the posterior by a, and
 * each line-up's mean by a times its variance. The data sets of a kind all share that error. */
static void add_tallies(const Tallies *tallies, double sets, double share, ParameterCheck *check) {
    const double variance = fmax(tallies->variance.mean, 1e-3);
    const Figure gap = moments_figure(&tallies->gap), excess = moments_figure(&tallies->excess);
    check->shift.value -= sets * gap.value / variance;
    check->shift.se = hypot(check->shift.se, sets * gap.se / variance);
    check->spread_ratio.value += share * excess.value / variance;
    check->spread_ratio.se = hypot(check->spread_ratio.se, share * excess.se / variance);
}

static void test_kind(const Inquiry *inquiry, size_t kind, Checks *checks,
                      ParameterCheck *parameters) {
    const Bank *bank = inquiry->bank;
    const Surrogate *surrogate = &inquiry->learned->surrogates[kind];
    size_t *rows = NEW(size_t, bank->rows.count - inquiry->first_fresh), n = 0;
    for (size_t i = inquiry->first_fresh; i < bank->rows.count; i++)
        if (isfinite(*bank_values(bank, i, kind)))
            rows[n++] = i;
    checks->tested = fmin(checks->tested, (double)n);
    Tallies *tallies = NEW(Tallies, bank->p);
    Surprise surprise = {.own = NEW(double, n)};
    const size_t line_ups = divide_up(n, LINE_UP);
    for (size_t l = 0; l < line_ups; l++) {
        const size_t from = l * n / line_ups, to = (l + 1) * n / line_ups;
        tally_line_up(inquiry, kind, rows + from, to - from, tallies, &surprise);
    }
    for (size_t j = 0; j < bank->p; j++)
        add_tallies(&tallies[j], (double)surrogate->observed_count, 1 / (double)bank->kinds,
                    &parameters[j]);
    checks->misfit_p = fmin(checks->misfit_p,
                            misfit_chance(inquiry->learned, bank, kind, inquiry->draws, &surprise));
    free(surprise.own);
    free(tallies);
    free(rows);
}

static double edge_share(const Inquiry *inquiry, const Space *space) {
    const Rows *draws = inquiry->draws;
    double *eta = NEW(double, draws->count * draws->width);
    const WorkingScale scale = working_scale(space);
    for (size_t i = 0; i < draws->count; i++)
        working_from_theta(&scale, rows_at(draws, i), NULL, eta + i * draws->width);
    const double share = region_edge_share(inquiry->region, eta, draws->count);
    free(eta);
    return share;
}

/* The networks share nearly all their simulations, so they cannot disagree about those. Even in a
 * linear Gaussian model, n simulations leave a posterior mean this much variance, in posterior
 * variances: 1 / n from the intercepts, and from the slopes 1 / n for each feature, over the
 * region's greater variance. */
static double sampling_variance(const Surrogate *surrogate) {
    const Conditional *conditional = surrogate->summaries.conditional;
    if (!conditional)
        return 0;
    double coefficients = 1 + 0.5 * (double)conditional->layout.features;
    /* Where the model is not linear, the networks also share whatever curvature the simulations are
     * too few to show. A parameter has a product with each of the others, and against exact
     * posteriors each of those counts about four times. */
    const bool family_won = surrogate->summaries.quasi && !surrogate->summaries.shared;
    if (family_won || conditional->members[0].form.components > 0)
        coefficients += 4 * (double)(conditional->layout.inputs - 1);
    return (double)surrogate->observed_count * coefficients / (double)surrogate->accepted;
}

void checks_make(const Inquiry *inquiry, Checks *checks, ParameterCheck *parameters) {
    const Learned *learned = inquiry->learned;
    const size_t p = inquiry->bank->p;
    *checks = (Checks){.tested = INFINITY, .misfit_p = 1, .accepted = INFINITY};
    for (size_t j = 0; j < p; j++)
        parameters[j] = (ParameterCheck){0};
    compare_members(inquiry, checks, parameters);
    checks->edge_share = edge_share(inquiry, &learned->base.pool->likelihood.model->space);
    double sampling = 0;
    for (size_t kind = 0; kind < learned->kinds; kind++) {
        const Surrogate *surrogate = &learned->surrogates[kind];
        test_kind(inquiry, kind, checks, parameters);
        sampling += sampling_variance(surrogate);
        checks->accepted = fmin(checks->accepted, (double)surrogate->accepted);
        checks->projected +=
            surrogate->projection ? (double)projection_size(surrogate->projection) : 0;
        checks->useless += (double)surrogate->useless;
        checks->constant += (double)surrogate->constant;
    }
    checks->error = SHARED_ERROR * checks->instability + (double)p * sampling / 2;
    checks->evidence_se = sqrt(checks->evidence_se * checks->evidence_se + (double)p * sampling);
    for (size_t j = 0; j < p; j++) {
        ParameterCheck *check = &parameters[j];
        const double ratio = sqrt(fmax(1 + check->spread_ratio.value, 1e-3));
        check->spread_ratio = (Figure){ratio, check->spread_ratio.se / (2 * ratio)};
        /* Only the part of a shift that its noise does not explain. */
        const double shift = fmax(fabs(check->shift.value) - 2 * check->shift.se, 0);
        check->error = sqrt(SHARED_ERROR * check->disagreement * check->disagreement + sampling +
                            shift * shift);
        checks->error += shift * shift / 2;
    }
}

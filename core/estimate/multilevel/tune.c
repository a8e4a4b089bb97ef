/* Choosing M0, alpha and the points from the measured levels.
 *
 * Each trial measures the correction between M0 and 2 M0 samples. For halves a and b it is
 * log cosh((a - b) / 2), so four times its mean is the variance of the plain estimate from M0
 * samples, or up to twice that variance under RQMC. */
#include "estimate/multilevel/multilevel.h"
#include "estimate/multilevel/plan.h"
#include "support/matrix.h"
#include "support/memory.h"

/* What tuning aims at, and where it gives up. */
typedef struct {
    double score_variance; /* of the log-likelihood, that the score function can bear */
    size_t most_m0;
    double weight_variance; /* of the log of an importance weight */
    size_t most_weight_samples;
    size_t weight_discount; /* the weights' search for samples begins at M0 over this */
} Targets;

/* The error of one factor's log is skewed, so the optimiser needs it small. Its likelihood is a
 * plain mean, for which more draws serve as well as more samples. */
static const Targets ONE_FACTOR = {0.3, 4096, 1.5, 2048, 16};
/* Summed over many factors the error is normal, and a variance v costs e^v in effective size. */
static const Targets MANY_FACTORS = {1, 1024, 0.7, 8192, 4};

/* Reparameterisation does not use the value, so there it is enough that the corrections have begun
 * to decay, and that the gradient's correction is small beside the sampling of theta. */
static const double DECAYING_VARIANCE = 0.5;
static const double DECAYING_VARIANCE_PER_FACTOR = 0.05;
static const double GRADIENT_NOISE_PER_PARAMETER = 0.02;

/* A rise by this factor changes the noise so much that the search is worth repeating. */
enum { LARGE_RISE = 4 };

/* Levels with this variance a factor at so large an M0 would take for ever to average. */
enum { HOPELESS_M0 = 1024 };
static const double HOPELESS_VARIANCE = 20;

/* The noise of an integral of many dimensions falls only slowly with M0, so M0 is held to what
 * makes a fit take about a minute. If twice as many still leave this variance, the weights are of
 * no use. */
enum { LEAST_AFFORDABLE_M0 = 16 };
static const double AFFORDABLE_NANOSECONDS = 1e7;
static const double UNAFFORDABLE_VARIANCE = 1;

/* Below this alpha, the expected cost climbs steeply towards infinity at 1. */
static const double LEAST_ALPHA = 1.25;

typedef struct {
    PointKind points;
    double variance;       /* of the log-likelihood from M0 samples */
    double gradient_noise; /* the squared length of the whitened gradient's correction */
    LevelMoments moments;
} Trial;

static const Model *model_of(const Multilevel *self) { return self->base.pool->likelihood.model; }

static const Targets *targets_of(const Multilevel *self) {
    return self->base.promises.many_terms ? &MANY_FACTORS : &ONE_FACTOR;
}

/* Below four samples, a batched factor's time goes on being called. */
size_t multilevel_least_m0(const Model *model) {
    return model->made.factors > 1 && model->plugin->slots.flags & MLVB_BATCHED ? 4 : 1;
}

size_t multilevel_affordable_m0(const Pool *pool) {
    const mlvb_model *made = &pool->likelihood.model->made;
    const double each = pool->sample_cost * (double)made->factors;
    if (made->theta_nanoseconds == 0)
        return SIZE_MAX;
    size_t m0 = LEAST_AFFORDABLE_M0;
    while (2 * (double)m0 * each <= AFFORDABLE_NANOSECONDS)
        m0 *= 2;
    return m0;
}

/* The upper quartile stands for the mean: the two agree for a chi-square, and the quartile ignores
 * the draws so far out that no number of samples would do. */
static double typical(double *values, size_t n) { return n ? quantile_of(values, n, 0.75) : 0; }

bool multilevel_measure(Pool *pool, const Design *design, bool gradient, const Pilot *pilot,
                        Error *error) {
    const Space *space = &pool->likelihood.model->space;
    Draws *draws = pilot->draws;
    const size_t p = draws->p;
    Request request = draws_request(draws, pilot->key);
    request.gradient = gradient ? draws->gradient : NULL;
    if (!design_estimate(pool, design, &request, error))
        return false;
    const double zero[MAX_PARAMETERS] = {0};
    double pulled[MAX_PARAMETERS];
    for (size_t i = 0; gradient && i < draws->count; i++) {
        double *slope = draws->gradient + i * p;
        /* Pulling back zero gives the Jacobian's own gradient, which is no part of this. */
        space_pull_back(space, draws->eta + i * p, slope, pulled);
        space_pull_back(space, draws->eta + i * p, zero, slope);
        for (size_t j = 0; j < p; j++)
            slope[j] = pulled[j] - slope[j];
        lower_multiply_transposed(pilot->q->cholesky, p, slope);
    }
    return true;
}

static void summarise(const Draws *draws, bool gradient, Trial *trial) {
    const size_t p = draws->p;
    double *variances = NEW(double, 2 * draws->count);
    double *lengths = variances + draws->count;
    Moments value_squares = {0};
    Moments gradient_squares = {0};
    size_t n = 0;
    for (size_t i = 0; i < draws->count; i++) {
        if (!(draws->log_likelihood[i] > -INFINITY))
            continue;
        const double *whitened = draws->gradient + i * p;
        variances[n] = 4 * draws->log_likelihood[i];
        lengths[n] = fmin(dot(whitened, whitened, p), INFINITY);
        if (isfinite(variances[n] * variances[n] + lengths[n])) {
            moments_add(&value_squares, variances[n] * variances[n] / 16);
            moments_add(&gradient_squares, lengths[n]);
        }
        n++;
    }
    const bool mostly_zero = 4 * n < draws->count;
    trial->variance = mostly_zero ? INFINITY : typical(variances, n);
    trial->gradient_noise = typical(lengths, n);
    trial->moments.value = value_squares.mean;
    trial->moments.gradient = gradient ? gradient_squares.mean : NAN;
    free(variances);
}

/* A trial of the gradient has the ascent's delegates, and so their noise. */
static bool run_trial(const Multilevel *self, const Pilot *pilot, PointKind points, size_t m0,
                      bool gradient, Trial *trial, Error *error) {
    const Design design = {SCHEME_CORRECTION, points, m0, .level = 1,
                           .copies = gradient ? multilevel_copies(self) : NULL};
    *trial = (Trial){points, .moments.samples = 2 * (double)m0};
    if (!multilevel_measure(self->base.pool, &design, gradient, pilot, error))
        return false;
    summarise(pilot->draws, gradient, trial);
    return true;
}

/* While the points are open to choice, the lattice wins if it is twice as precise as Sobol's. */
static bool try_points(const Multilevel *self, const Pilot *pilot, size_t m0, Trial *best,
                       Error *error) {
    const FitSettings *settings = self->base.settings;
    const size_t dimensions = model_of(self)->made.normals + model_of(self)->made.uniforms;
    const bool gradient = settings->gradient == GRADIENT_RP;
    const bool has_lattice = dimensions > 0 && dimensions <= LATTICE_MAX_DIMENSION;
    if (settings->inner || self->doubling.chosen || !has_lattice)
        return run_trial(self, pilot, self->base.points, m0, gradient, best, error);
    Trial lattice;
    if (!run_trial(self, pilot, POINTS_SOBOL, m0, gradient, best, error) ||
        !run_trial(self, pilot, POINTS_LATTICE, m0, gradient, &lattice, error))
        return false;
    if (lattice.variance < best->variance / 2)
        *best = lattice;
    return true;
}

static bool good_enough(const Multilevel *self, const Trial *trial) {
    const Model *model = model_of(self);
    if (self->base.settings->gradient == GRADIENT_SF || !self->base.promises.many_terms)
        return trial->variance <= targets_of(self)->score_variance;
    return trial->variance <=
               DECAYING_VARIANCE + DECAYING_VARIANCE_PER_FACTOR * (double)model->made.factors &&
           trial->gradient_noise <= GRADIENT_NOISE_PER_PARAMETER * (double)model->space.count;
}

/* The measured rate is noisy and an alpha above it has infinite variance, so alpha is held to what
 * the points can be relied on to give. */
static double most_alpha(const Multilevel *self) {
    if (!self->base.promises.many_terms || self->base.points == POINTS_MC)
        return advised_alpha(2);
    return advised_alpha(self->base.points == POINTS_SOBOL ? 3 : 4);
}

static double choose_alpha(const Multilevel *self, double coarse_variance, double fine_variance) {
    const bool vanishes = !(fine_variance > 1e-12);
    const double r = vanishes ? INFINITY : 2 * log2(coarse_variance / fine_variance);
    return fmax(fmin(advised_alpha(r), most_alpha(self)), LEAST_ALPHA);
}

static size_t most_m0(const Multilevel *self, const Pilot *pilot) {
    const size_t most =
        min_size(targets_of(self)->most_m0, multilevel_affordable_m0(self->base.pool));
    return pilot->provisional ? min_size(LARGE_RISE * max_size(self->m0, 16), most) : most;
}

static Tuning finish(Multilevel *self, double fine_variance) {
    const Doubling doubling = self->doubling;
    const bool raised = doubling.chosen >= LARGE_RISE * max_size(self->m0, 4);
    self->m0 = doubling.chosen;
    if (self->base.settings->alpha == 0)
        self->alpha = choose_alpha(self, doubling.last_variance, fine_variance);
    self->doubling = (Doubling){0};
    if (raised)
        return TUNING_RAISED;
    if (self->m0 >= multilevel_affordable_m0(self->base.pool) &&
        fine_variance > UNAFFORDABLE_VARIANCE)
        return TUNING_HOPELESS;
    const double hopeless = HOPELESS_VARIANCE * (double)model_of(self)->made.factors;
    return self->m0 >= HOPELESS_M0 && fine_variance > hopeless ? TUNING_HOPELESS : TUNING_DONE;
}

/* It takes at least two trials, since alpha comes from the ratio of their variances. */
static bool tune_ascent(Multilevel *self, const Pilot *pilot, Tuning *outcome, Error *error) {
    const FitSettings *settings = self->base.settings;
    Doubling *doubling = &self->doubling;
    const bool given = settings->m0 || settings->inner_samples || settings->target_variance > 0;
    const bool first = !doubling->next;
    size_t m0 = doubling->next;
    if (first)
        m0 = given ? self->m0 : multilevel_least_m0(model_of(self));
    Trial trial;
    if (!try_points(self, pilot, m0, &trial, error))
        return false;
    if (first)
        self->levels.count = 0;
    *(LevelMoments *)rows_add(&self->levels, 1) = trial.moments;
    self->base.points = trial.points;
    if (!doubling->chosen && (given || good_enough(self, &trial) || m0 >= most_m0(self, pilot)))
        doubling->chosen = m0;
    if (doubling->chosen && !first) {
        *outcome = finish(self, trial.variance);
    } else {
        doubling->last_variance = trial.variance;
        doubling->next = 2 * m0;
    }
    return true;
}

static bool tune_weights(Multilevel *self, const Pilot *pilot, Tuning *outcome, Error *error) {
    /* Under Monte Carlo the variance only halves with each doubling, so this far off two are due.
     */
    static const double FAR_OFF = 64;
    const Targets *targets = targets_of(self);
    const size_t tuned = (size_t)1 << (size_t)log2((double)self->m0);
    size_t samples = self->doubling.next;
    if (!samples)
        samples = max_size(multilevel_least_m0(model_of(self)), tuned / targets->weight_discount);
    Trial trial;
    if (!run_trial(self, pilot, self->base.points, samples, false, &trial, error))
        return false;
    const double excess = trial.variance / targets->weight_variance;
    if (excess <= 1 || samples >= min_size(targets->most_weight_samples,
                                           multilevel_affordable_m0(self->base.pool))) {
        Design design = multilevel_design(self, FOR_WEIGHTS);
        design.m0 = samples;
        if (!sweep_audit(self->base.pool, &design, draws_request(pilot->draws, pilot->key), error))
            return false;
        self->weight_samples = samples;
        self->doubling = (Doubling){0};
        *outcome = TUNING_DONE;
    } else {
        const bool far_off = excess > FAR_OFF && self->base.points == POINTS_MC;
        self->doubling.next = samples * (far_off ? 4 : 2);
    }
    return true;
}

bool multilevel_tune(Estimator *estimator, Purpose purpose, const Pilot *pilot, Tuning *outcome,
                     Error *error) {
    *outcome = TUNING_CONTINUES;
    if (purpose == FOR_WEIGHTS)
        return tune_weights((Multilevel *)estimator, pilot, outcome, error);
    return tune_ascent((Multilevel *)estimator, pilot, outcome, error);
}

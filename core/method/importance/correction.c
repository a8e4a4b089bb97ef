#include "method/importance/correction.h"

#include "method/importance/pareto.h"
#include "support/matrix.h"
#include "support/memory.h"

enum { MOST_REFITS = 4, MOST_RETRIES = 2 };

/* Above the first, the weights have no variance, and smoothing clips the posterior's tail. Above
 * the second, no practical sample is reliable (Vehtari and others). */
static const double PARETO_HEAVY = 0.5;
static const double PARETO_LIMIT = 0.7;

/* The effective size to aim at falls as the nominal seconds spent pass these. */
static const double CHEAP_SECONDS = 0.015;
static const double COSTLY_SECONDS = 2;
enum { CHEAP_GOAL = 4000, USUAL_GOAL = 2000, COSTLY_GOAL = 1000 };
/* With fewer effective draws, a 5% quantile is out by an eighth of an sd or more. The least goal
 * leaves a margin over that. */
enum { LEAST_TRUSTED_SIZE = 300, LEAST_GOAL = 400 };

/* A proposal that keeps this share of its draws effective has little to gain from a refit. */
static const double GOOD_EFFICIENCY = 0.5;
/* And one that needs this many draws for each effective one is given up. */
static const double MOST_DRAWS_EACH = 500;
/* The nominal seconds that a fit which did not converge deserves. */
static const double UNCONVERGED_SECONDS = 0.5;

Correction correction_create(size_t p) {
    return (Correction){.proposal.shape = gaussian_create(p), .sample.width = 1 + p};
}

void correction_free(Correction *correction) {
    gaussian_free(&correction->proposal.shape);
    rows_free(&correction->sample);
}

void correction_visit(Correction *correction, Archive *archive) {
    const Density proposal = student_density(&correction->proposal);
    archive_enter(archive, "correct");
    archive_enter_item(archive, "component", 0);
    proposal.type->visit(proposal.self, archive);
    archive_leave(archive);
    archive_flag(archive, "settled", &correction->settled);
    archive_count(archive, "refits", &correction->refits);
    archive_count(archive, "retries", &correction->retries);
    archive_rows(archive, "sample", &correction->sample);
    archive_count(archive, "key", &correction->key);
    spent_visit(&correction->began, "began", archive);
    archive_number(archive, "effective size", &correction->effective_size);
    archive_leave(archive);
}

static size_t dimension(const Correction *correction) { return correction->proposal.shape.p; }

static void begin_sample(Correction *correction, const Run *run) {
    correction->sample.count = 0;
    correction->key = run_key(run, KEY_CORRECTION);
    correction->began = run_spent(run);
}

/* A t costs more effective size the more dimensions it has, so its tails thin with them. */
void correction_begin(Correction *correction, const Run *run, const Gaussian *q, double scale) {
    gaussian_copy(&correction->proposal.shape, q);
    gaussian_scale(&correction->proposal.shape, scale);
    correction->proposal.degrees_of_freedom = min_size(5 + q->p, MOST_DEGREES_OF_FREEDOM);
    begin_sample(correction, run);
}

static double goal_size(const Correction *correction, const Run *run) {
    if (run->settings.draws)
        return (double)max_size(run->settings.draws, LEAST_GOAL);
    const double seconds = run_effort(run, &correction->began).seconds;
    if (seconds < CHEAP_SECONDS)
        return CHEAP_GOAL;
    return seconds < COSTLY_SECONDS ? USUAL_GOAL : COSTLY_GOAL;
}

/* The effective size at which a refit of all the moments is worth more than its noise. */
static double pilot_size(const Correction *correction) {
    return fmax(200, 15 * (double)dimension(correction));
}

typedef struct {
    Correction *correction;
    const Run *run;
    Draws *draws;
} Work;

static void draw_some(void *context, size_t from, size_t to) {
    Work *work = context;
    const Density proposal = student_density(&work->correction->proposal);
    const size_t width = proposal.type->normals(proposal.self);
    const PointRows source = {work->run->settings.outer, work->correction->key, SEQUENCES, width,
                              0};
    double *normals = NEW(double, (to - from) * width);
    points_rows(&work->run->outer, &source, work->correction->sample.count + from, to - from,
                normals);
    proposal.type->draw(proposal.self, normals, to - from, work->draws->eta + from * work->draws->p,
                        work->draws->log_proposal + from);
    free(normals);
}

static void keep(Rows *sample, const Draws *draws) {
    double *row = rows_add(sample, draws->count);
    for (size_t i = 0; i < draws->count; i++, row += sample->width) {
        row[0] = draws_log_ratio(draws, i);
        copy_doubles(row + 1, draws->theta + i * draws->p, draws->p);
    }
}

/* The sample as it stands, under review. */
typedef struct {
    Correction *correction;
    Run *run;
    bool converged;
    double *weights;
    bool exhausted;
} Review;

/* Makes `next`, which must be freed either way. */
static bool refit(const Review *review, Student *next) {
    const Correction *correction = review->correction;
    const Rows *sample = &correction->sample;
    const size_t p = dimension(correction);
    double *eta = NEW(double, sample->count *p);
    Stream stream = stream_open(correction->key, 0);
    for (size_t i = 0; i < sample->count; i++)
        if (review->weights[i] > 0 &&
            !space_unconstrain_spread(&review->run->model->space, rows_at(sample, i) + 1, &stream,
                                      eta + i * p))
            copy_doubles(eta + i * p, correction->proposal.shape.mean, p);
    *next = (Student){gaussian_clone(&correction->proposal.shape),
                      correction->proposal.degrees_of_freedom};
    const Density density = student_density(next);
    const WeightedDraws draws = {sample->count, eta, review->weights, correction->effective_size};
    const bool ok = density.type->refit(density.self, &draws);
    free(eta);
    return ok;
}

/* By more than the noise of a refit from a sample of this size, and by enough to matter. */
static bool differs(const Correction *correction, const Student *next) {
    const size_t p = dimension(correction);
    const double noise = lambda_size(p) / fmax(correction->effective_size, 50);
    return gaussian_divergence(&next->shape, &correction->proposal.shape) >=
           0.02 * (double)p + noise;
}

/* The first draws show whether the proposal will do. If so they are kept. */
static void review_proposal(const Review *review) {
    Correction *correction = review->correction;
    const double count = (double)correction->sample.count;
    const double k = pareto_smooth(review->weights, correction->sample.count);
    const bool good = correction->effective_size > GOOD_EFFICIENCY * count && !(k > PARETO_HEAVY);
    correction->settled = good || correction->refits >= (review->converged ? MOST_REFITS : 1);
    if (correction->settled)
        return;
    Student next;
    correction->settled =
        !refit(review, &next) || (correction->refits > 0 && !differs(correction, &next));
    if (!correction->settled) {
        gaussian_copy(&correction->proposal.shape, &next.shape);
        correction->proposal.degrees_of_freedom =
            min_size(4 + dimension(correction) / 2, MOST_DEGREES_OF_FREEDOM);
        correction->refits++;
        begin_sample(correction, review->run);
    }
    gaussian_free(&next.shape);
}

/* Heavy-tailed weights come from the proposal or from the likelihood's noise: treat both. */
static void retry_with(const Review *review, const Student *next) {
    Correction *correction = review->correction;
    Student *proposal = &correction->proposal;
    gaussian_copy(&proposal->shape, &next->shape);
    gaussian_scale(&proposal->shape, 1 + 0.25 / sqrt((double)dimension(correction)));
    proposal->degrees_of_freedom = max_size(divide_up(proposal->degrees_of_freedom, 2), 3);
    estimator_raise_effort(review->run->estimator, FOR_WEIGHTS);
    correction->retries++;
    begin_sample(correction, review->run);
}

/* Weights that are heavy but within the limit are mended if that comes cheap, or if the whole
 * sample shows the proposal to be off. Returns whether it began again. */
static bool retries(const Review *review) {
    Correction *correction = review->correction;
    const double k = pareto_smooth(review->weights, correction->sample.count);
    const bool may_retry =
        correction->retries < MOST_RETRIES && !review->exhausted && review->converged;
    if (!(k > PARETO_HEAVY) || !may_retry)
        return false;
    const bool cheap = run_effort(review->run, &correction->began).seconds < CHEAP_SECONDS;
    Student next;
    const bool worthwhile =
        refit(review, &next) && (k > PARETO_LIMIT || cheap || differs(correction, &next));
    if (worthwhile)
        retry_with(review, &next);
    gaussian_free(&next.shape);
    return worthwhile;
}

static bool is_exhausted(const Correction *correction, const Run *run, bool converged) {
    const double count = (double)correction->sample.count;
    const double goal = goal_size(correction, run);
    const Effort effort = run_effort(run, &correction->began);
    if (count > MOST_DRAWS_EACH * goal)
        return true;
    if (converged)
        return effort_exhausted(run, effort) && count > 4 * goal;
    return effort.seconds > UNCONVERGED_SECONDS && count > goal / 2;
}

/* Returns whether the correction is done. */
static bool review_sample(Correction *correction, Run *run, bool converged) {
    const Review review = {correction, run, converged, sample_weights(&correction->sample, NULL),
                           is_exhausted(correction, run, converged)};
    const double size = effective_size(review.weights, correction->sample.count);
    correction->effective_size = size;
    const bool pilot_is_over = size >= pilot_size(correction) || review.exhausted ||
                               (double)correction->sample.count >= 20 * pilot_size(correction);
    if (!correction->settled && pilot_is_over)
        review_proposal(&review);
    const bool complete =
        correction->settled && (size >= goal_size(correction, run) || review.exhausted);
    const bool done = complete && !retries(&review);
    free(review.weights);
    return done;
}

/* A little more than should reach the goal, but from a twentieth to twice those so far. */
static size_t next_count(const Correction *correction, const Run *run) {
    double wanted = 1.25 * pilot_size(correction);
    if (correction->sample.count) {
        const double goal =
            correction->settled ? goal_size(correction, run) : pilot_size(correction);
        const double short_by = goal / fmax(correction->effective_size, 1) - 1;
        wanted = (double)correction->sample.count * fmin(fmax(1.02 * short_by, 0.05), 2);
    }
    return min_size(round_up((size_t)wanted + 1, SEQUENCES), run_most_draws(run, FOR_WEIGHTS));
}

bool correction_step(Correction *correction, Run *run, bool converged, bool *done, Error *error) {
    Draws draws = draws_create(next_count(correction, run), dimension(correction));
    Work work = {correction, run, &draws};
    run->draws_in_step += draws.count;
    team_each(&run->limits.team, draws.count, DRAW_SLICE, draw_some, &work);
    const bool ok = draws_constrain(&draws, run->pool, error) &&
                    run_score(run, FOR_WEIGHTS, false, &draws, error);
    if (ok) {
        keep(&correction->sample, &draws);
        *done = review_sample(correction, run, converged);
    }
    draws_free(&draws);
    return ok;
}

double correction_samples_left(const Correction *correction, const Run *run) {
    const Estimator *estimator = run->estimator;
    if (!correction->sample.count)
        return 1.5 * USUAL_GOAL * estimator->type->cost(estimator, FOR_ASCENT);
    const double short_by = fmax(goal_size(correction, run) / correction->effective_size - 1, 0);
    return short_by * (double)correction->sample.count *
           estimator->type->cost(estimator, FOR_WEIGHTS);
}

void correction_judge(Result *result) {
    if (result->pareto_k > PARETO_LIMIT)
        result_symptom(result, SYMPTOM_GRAVE, "Pareto k is too large",
                       "Pareto k is %.2f, above %.1f: a few draws carry the importance correction, "
                       "so the posterior is far from any Gaussian, or the likelihood's estimate is "
                       "noisy. Use firmer priors or another parameterisation, and look for several "
                       "modes with --starts 8.",
                       result->pareto_k, PARETO_LIMIT);
    else if (!(result->ess >= LEAST_TRUSTED_SIZE))
        result_symptom(result, SYMPTOM_GRAVE, "the effective sample size is too small",
                       "The importance correction reached an effective sample size of only %.0f. "
                       "Use firmer priors%s, and look for several modes with --starts 8.",
                       fmax(result->ess, 0), result->kernel_cholesky ? " or a wider kernel" : "");
}

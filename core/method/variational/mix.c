#include "method/variational/mix.h"

#include "support/matrix.h"
#include "support/memory.h"

/* Ten steps at the full rate leave a thousandth of any gap between lone Gaussians. */
enum { SETTLING_STEPS = 10, LEAST_AVERAGED = 6, MOST_STEPS = 100, REVIEW_EVERY = 3 };

/* While they settle, no weight falls so far that it could not come back. */
static const double LEAST_LOG_WEIGHT = -20;
/* Once they have: a weight that no sample of ours would show, and the sum of two components' KL
 * divergences from each other, if their means are less than an sd apart. */
static const double NEGLIGIBLE_WEIGHT = 1e-4;
static const double ALIKE_DIVERGENCE = 1;

void mix_begin(Mix *mix, const Run *run) {
    *mix = (Mix){.draws = climb_first_draws(run), .began = run_spent(run)};
}

void mix_visit(Mix *mix, Archive *archive) {
    archive_enter(archive, "mix");
    archive_count(archive, "steps", &mix->steps);
    archive_count(archive, "draws", &mix->draws);
    archive_number(archive, "weight", &mix->weight);
    archive_number(archive, "squares", &mix->squares);
    spent_visit(&mix->began, "began", archive);
    archive_leave(archive);
}

/* Adds a multiple of the gradient of a Gaussian's log density at eta. */
static void add_score(const Gaussian *q, const double *eta, double multiple, double *gradient) {
    double score[MAX_PARAMETERS];
    gaussian_whiten(q, eta, score);
    lower_solve_transposed(q->cholesky, q->p, score);
    add_scaled(gradient, -multiple, score, q->p);
}

/* Makes component k's draws, whose residuals would be against it alone, ones against the mixture.
 */
static void refer_to_mixture(const Mixture *family, size_t k, bool gradient, Draws *draws) {
    double *shares = NEW(double, family->count * draws->count);
    mixture_responsibilities(family, draws->eta, draws->count, draws->log_proposal, shares);
    for (size_t i = 0; gradient && i < draws->count; i++) {
        for (size_t other = 0; other < family->count; other++) {
            const double multiple = (other == k) - shares[other * draws->count + i];
            if (multiple != 0 && isfinite(draws->log_likelihood[i]))
                add_score(&family->components[other], draws->eta + i * draws->p, multiple,
                          draws->gradient + i * draws->p);
        }
    }
    free(shares);
}

/* What one component's draws say. */
typedef struct {
    double *natural; /* gradient */
    double elbo;     /* the mean residual, as it was estimated */
    double level;    /* and once it is bounded; -INFINITY if there is no likelihood */
} Reading;

static bool read_component(const Mix *mix, Run *run, const Mixture *family, size_t k,
                           Reading *reading, Error *error) {
    const Gaussian *q = &family->components[k];
    const bool gradient = run->settings.gradient == GRADIENT_RP;
    Draws draws = {0};
    const bool ok = run_adapt_to(run, q->mean, error) &&
                    run_draw(run, q, mix->draws, DRAW_PAIRED, &draws, error) &&
                    run_score(run, FOR_ASCENT, gradient, &draws, error);
    if (ok) {
        refer_to_mixture(family, k, gradient, &draws);
        Residuals residuals = residuals_create(&draws, q, gradient);
        residuals_bound(&residuals);
        Moments moments = {0};
        for (size_t i = 0; i < residuals.count; i++)
            moments_add(&moments, residuals.value[i]);
        reading->elbo = residuals.elbo;
        reading->level = residuals.live < 2 ? -INFINITY : moments.mean;
        if (residuals.live >= 2)
            natural_gradient(&residuals, draws.z, true, reading->natural);
        residuals_free(&residuals);
    }
    draws_free(&draws);
    return ok;
}

static void move_weights(Mixture *family, const Reading *readings, double rate) {
    double log_weights[MOST_COMPONENTS] = {0};
    for (size_t k = 0; k < family->count; k++)
        log_weights[k] = log(family->weights[k]) + rate * readings[k].level;
    const double total = normalise_weights(log_weights, family->count, family->weights);
    for (size_t k = 0; k < family->count; k++)
        family->weights[k] = exp(fmax(log_weights[k] - total, LEAST_LOG_WEIGHT));
    mixture_normalise(family);
}

static bool are_alike(const Gaussian *a, const Gaussian *b) {
    return gaussian_divergence(a, b) + gaussian_divergence(b, a) < ALIKE_DIVERGENCE;
}

static void prune(Mixture *family) {
    for (size_t k = family->count; k-- > 0;) {
        size_t twin = 0;
        while (twin < k && !are_alike(&family->components[twin], &family->components[k]))
            twin++;
        if (twin < k)
            family->weights[twin] += family->weights[k];
        if (twin < k || family->weights[k] < NEGLIGIBLE_WEIGHT)
            mixture_remove(family, k);
    }
}

static void advance(Mix *mix, Climb *climb, Mixture *family, const Reading *readings) {
    const size_t p = mixture_dimension(family);
    const bool averaged = mix->steps++ >= SETTLING_STEPS;
    const double draws = (double)mix->draws;
    mix->weight += averaged ? draws : 0;
    const double rate = averaged ? fmin(draws / mix->weight, FULL_RATE) : FULL_RATE;
    TraceRow row = {.start = (double)climb->start,
                    .draws = draws * (double)family->count,
                    .inner_samples = (double)climb->run->pool->tally.samples,
                    .averaged = averaged};
    for (size_t k = 0; k < family->count; k++) {
        Gaussian *q = &family->components[k];
        Gaussian before = gaussian_clone(q);
        const double *natural = readings[k].natural;
        const Move move = natural_step(q, natural, short_steps(rate, p));
        /* As far as the trust region let it count. */
        const double square = natural_product(natural, natural, p) * pow(move.rate / rate, 2);
        if (averaged && move.rate > 0)
            mix->squares += family->weights[k] * square * draws * draws;
        row.elbo += family->weights[k] * readings[k].elbo;
        row.move += family->weights[k] * gaussian_divergence(q, &before);
        gaussian_free(&before);
    }
    move_weights(family, readings, rate);
    *(TraceRow *)rows_add(&climb->trace, 1) = row;
}

double mix_error(const Mix *mix) {
    return mix->weight > 0 ? mix->squares / (mix->weight * mix->weight) : INFINITY;
}

/* Returns whether the steps are over. */
static bool review(Mix *mix, const Climb *climb, Mixture *family) {
    const Run *run = climb->run;
    const double goal = (double)climb->q.p * precision_family_error(run);
    if (mix->steps == SETTLING_STEPS && run->settings.components < family->count)
        prune(family);
    if (mix->steps < SETTLING_STEPS + LEAST_AVERAGED)
        return false;
    const bool can_grow = !run->settings.outer_samples &&
                          mix->draws * family->count < run_most_draws(run, FOR_ASCENT);
    if (mix->steps % REVIEW_EVERY == 0 && can_grow && mix_error(mix) > 1.5 * goal)
        mix->draws *= 2;
    return mix_error(mix) <= goal || mix->steps >= MOST_STEPS ||
           effort_exhausted(run, run_effort(run, &mix->began));
}

bool mix_step(Mix *mix, Climb *climb, Mixture *family, bool *done, Error *error) {
    const size_t n = gaussian_doubles(mixture_dimension(family));
    double *gradients = NEW(double, family->count *n);
    Reading readings[MOST_COMPONENTS] = {{0}};
    bool ok = true;
    for (size_t k = 0; ok && k < family->count; k++) {
        readings[k].natural = gradients + k * n;
        ok = read_component(mix, climb->run, family, k, &readings[k], error);
    }
    if (ok) {
        advance(mix, climb, family, readings);
        *done = review(mix, climb, family);
    }
    free(gradients);
    return ok;
}

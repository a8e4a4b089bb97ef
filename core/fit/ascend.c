#include "fit/ascend.h"

#include "fit/climb.h"
#include "support/matrix.h"
#include "support/memory.h"

/* The root of the inverse of a a', which leads from either parameterisation to the other. */
static bool invert_square(const double *a, size_t p, double *root) {
    root_invert(a, p, root);
    matrix_transpose(root, p);
    return matrix_triangulate(root, p);
}

void lambda_from_gaussian(const Gaussian *q, GradientKind kind, Gaussian *lambda) {
    gaussian_copy(lambda, q);
    if (kind == GRADIENT_SF)
        invert_square(q->root, q->p, lambda->root);
}

void ascend_begin(Fit *fit) {
    const size_t p = fit->q.p;
    Gaussian lambda = gaussian_view(fit->ascent.lambda, p);
    fill_doubles(fit->ascent.lambda, 0, 4 * gaussian_doubles(p));
    lambda_from_gaussian(&fit->q, fit->settings.gradient, &lambda);
    fit_enter(fit, PHASE_ASCEND);
}

/* (G, vech(G z')), where G = L^-T slope */
static void by_reparameterisation(const Gaussian *lambda, const Draws *draws,
                                  const Residuals *residuals, double *gradient) {
    const size_t p = lambda->p;
    double g[MAX_PARAMETERS];
    for (size_t i = 0; i < draws->count; i++) {
        copy_doubles(g, residuals->slope + i * p, p);
        root_solve_transposed(lambda->root, p, g);
        add_scaled(gradient, 1, g, p);
        for (size_t j = 0; j < p; j++)
            add_scaled(gradient + p + j * p, g[j], draws->z + i * p, j + 1);
    }
}

/* (C C' x, vech(diag(1 / C) - x x' C)), where x = eta - mean */
static void score_of(const Gaussian *lambda, const double *eta, double *score) {
    const size_t p = lambda->p;
    for (size_t j = 0; j < p; j++)
        score[j] = eta[j] - lambda->mean[j];
    root_multiply_transposed(lambda->root, p, score);
    for (size_t j = 0; j < p; j++)
        for (size_t k = 0; k <= j; k++)
            score[p + j * p + k] =
                (j == k ? 1 / lambda->root[j * p + j] : 0) - (eta[j] - lambda->mean[j]) * score[k];
    root_multiply(lambda->root, p, score);
}

/* The best constant is E[score^2 xi] / E[score^2]. */
static void by_score(const Gaussian *lambda, const Draws *draws, const Residuals *residuals,
                     double *control, double *gradient) {
    const size_t n = gaussian_doubles(lambda->p);
    double *score = NEW(double, 3 * n);
    double *weighted = score + n;
    double *squares = weighted + n;
    for (size_t i = 0; i < draws->count; i++) {
        score_of(lambda, draws->eta + i * lambda->p, score);
        for (size_t e = 0; e < n; e++) {
            gradient[e] += score[e] * (residuals->value[i] - control[e]);
            weighted[e] += score[e] * score[e] * residuals->value[i];
            squares[e] += score[e] * score[e];
        }
    }
    for (size_t e = 0; e < n; e++)
        control[e] = squares[e] > 0 ? weighted[e] / squares[e] : 0;
    free(score);
}

void lambda_gradient(const Gaussian *lambda, const Draws *draws, const Residuals *residuals,
                     double *control, double *gradient) {
    fill_doubles(gradient, 0, gaussian_doubles(lambda->p));
    if (residuals->slope)
        by_reparameterisation(lambda, draws, residuals, gradient);
    else
        by_score(lambda, draws, residuals, control, gradient);
    scale_by(gradient, 1 / (double)draws->count, gaussian_doubles(lambda->p));
}

/* Each rule turns one entry of the gradient into a step, at time t = 0, 1, ... */
typedef struct {
    const FitSettings *settings;
    double t, gradient;
    double *first, *second;
} Entry;

static double decay(Entry e) {
    return e.settings->step_size / (e.t + e.settings->step_delay) * e.gradient;
}

static double adam(Entry e) {
    *e.first += 0.1 * (e.gradient - *e.first);
    *e.second += 0.001 * (e.gradient * e.gradient - *e.second);
    return e.settings->step_size * *e.first / (1 - pow(0.9, e.t + 1)) /
           (sqrt(*e.second / (1 - pow(0.999, e.t + 1))) + 1e-8);
}

static double adagrad(Entry e) {
    *e.second += e.gradient * e.gradient;
    return e.settings->step_size * e.gradient / (sqrt(*e.second) + 1e-8);
}

static double (*const step_rules[])(Entry) = {
    [STEP_DECAY] = decay, [STEP_ADAM] = adam, [STEP_ADAGRAD] = adagrad};

/* In standard deviations for the mean, and relative to itself for the root. */
static double step_length(const Gaussian *q, const Gaussian *lambda, const double *step) {
    const size_t p = q->p;
    double column[MAX_PARAMETERS];
    double length = 0;
    for (size_t k = 0; k <= p; k++) {
        for (size_t j = 0; j < p; j++)
            column[j] = k < p ? step[p + j * p + k] : step[j];
        root_solve(k < p ? lambda->root : q->root, p, column);
        for (size_t j = 0; j < p; j++)
            length = hypot(length, column[j]);
    }
    return length;
}

static void take_step(Fit *fit, double *step) {
    const size_t p = fit->q.p;
    const size_t n = gaussian_doubles(p);
    Ascent *state = &fit->ascent;
    const Gaussian lambda = gaussian_view(state->lambda, p);
    const double t = (double)fit->start_iterations;
    if (!isfinite(dot(step, step, n)))
        return;
    for (size_t e = 0; e < n; e++)
        step[e] = step_rules[fit->settings.step](
            (Entry){&fit->settings, t, step[e], state->first_moment + e, state->second_moment + e});
    Gaussian next = gaussian_create(p);
    gaussian_copy(&next, &lambda);
    add_scaled(next.mean, fmin(1, fit->settings.step_cap / step_length(&fit->q, &lambda, step)),
               step, n);
    if (matrix_triangulate(next.root, p)) {
        copy_doubles(lambda.mean, next.mean, n);
        lambda_from_gaussian(&lambda, fit->settings.gradient, &fit->q);
    }
    gaussian_free(&next);
}

/* The result is the last iterate. Its error is its distance from the best guess at the optimum
 * that the second half of the run gives, plus the error of that guess. */
static void finish(Fit *fit) {
    Gaussian average = gaussian_create(fit->q.p);
    const Assessment found = window_assess(&fit->window, 1, &average);
    climb_finish(fit, found.noise + gaussian_divergence(&fit->q, &average));
    gaussian_free(&average);
}

static void advance(Fit *fit, Stride *stride) {
    const size_t p = fit->q.p;
    const Gaussian lambda = gaussian_view(fit->ascent.lambda, p);
    double *gradient = NEW(double, gaussian_doubles(p));
    lambda_gradient(&lambda, &stride->draws, &stride->residuals, fit->ascent.control, gradient);
    /* Under the score function, the first step only sets the control variates. */
    if (stride->residuals.slope || fit->start_iterations > 0)
        take_step(fit, gradient);
    free(gradient);
    const bool late = fit->start_iterations >= fit->settings.iterations / 2;
    if (late) {
        climb_find_natural(stride, false);
        window_add(&fit->window, &stride->before, stride->natural, 1);
    }
    climb_record(fit, stride, late);
    fit_move_anchor(fit);
    if (climb_is_over(fit))
        finish(fit);
}

bool ascend_step(Fit *fit, Error *error) {
    if (!climb_step(fit, DRAW_PLAIN, advance, error))
        return false;
    if (fit->climbing.barren > 0)
        ascend_begin(fit);
    return true;
}

#include "method/paper/lambda.h"

#include "support/matrix.h"
#include "support/memory.h"

/* The Cholesky factor of the inverse of a a', which leads from either parameterisation to the
 * other. */
static bool invert_square(const double *a, size_t p, double *cholesky) {
    lower_invert(a, p, cholesky);
    matrix_transpose(cholesky, p);
    return matrix_triangulate(cholesky, p);
}

void lambda_from_gaussian(const Gaussian *q, GradientKind kind, Gaussian *lambda) {
    gaussian_copy(lambda, q);
    if (kind == GRADIENT_SF)
        invert_square(q->cholesky, q->p, lambda->cholesky);
}

/* (G, vech(G z')), where G = L^-T slope */
static void by_reparameterisation(const Gaussian *lambda, const Draws *draws,
                                  const Residuals *residuals, double *gradient) {
    const size_t p = lambda->p;
    double g[MAX_PARAMETERS];
    for (size_t i = 0; i < draws->count; i++) {
        copy_doubles(g, residuals->slope + i * p, p);
        lower_solve_transposed(lambda->cholesky, p, g);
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
    lower_multiply_transposed(lambda->cholesky, p, score);
    for (size_t j = 0; j < p; j++)
        for (size_t k = 0; k <= j; k++)
            score[p + j * p + k] = (j == k ? 1 / lambda->cholesky[j * p + j] : 0) -
                                   (eta[j] - lambda->mean[j]) * score[k];
    lower_multiply(lambda->cholesky, p, score);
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

/* Each form's log-likelihood for a run of rows, at one vector of samples.
 *
 * The rows of a run have the same key (row_key), so one logarithm of a product serves them all.
 * The negative binomial is a logistic model in eta - log(shape), with y + shape trials. Each
 * function writes score[r] = d log-likelihood / d eta_r, unless `score` is NULL. */
#pragma once

#include "kernel/slice.h"

enum { RUN_ROWS = 32 };

typedef struct {
    Vec eta[RUN_ROWS];  /* without the group's effects */
    Vec rate[RUN_ROWS]; /* exp(eta), for the factored forms */
    Vec trials;         /* of each row */
    /* The sums of weight * rate, of y eta and of y. */
    Vec total_rate, y_eta;
    double y;
    const double *rows;
    size_t first, count, width; /* `first` is its place in the group */
} Run;

INLINE const double *run_row(const Run *run, size_t r) { return run->rows + r * run->width; }

INLINE Vec linear_predictor(const Run *run, size_t r, size_t q, const Vec *b) {
    Vec eta = run->eta[r];
    for (size_t k = 0; k < q; k++)
        eta += run_row(run, r)[ROW_Z + k] * b[k];
    return eta;
}

/* y eta - trials log(1 + e^eta), where log(1 + e^eta) = max(eta, 0) + log(1 + e^-|eta|).
 * `softplus` is the sum of those logs. */
INLINE Vec logistic_run(const Run *run, size_t q, const Vec *b, Vec *score, Vec *softplus) {
    Vec sum = all(0);
    Vec positive = all(0);
    Vec excess = all(0); /* the product minus 1, which keeps its digits when it is small */
    for (size_t r = 0; r < run->count; r++) {
        const double y = run_row(run, r)[ROW_Y];
        const Vec eta = linear_predictor(run, r, q, b);
        const Vec odds = exp_unchecked(mlvb_vec_max(-mlvb_vec_abs(eta), all(-TAME)));
        sum += y * eta;
        positive += mlvb_vec_max(eta, all(0));
        excess = multiply_add(excess, 1 + odds, odds);
        if (score)
            score[r] = y - run->trials * mlvb_vec_if_less(eta, all(0), odds, all(1)) / (1 + odds);
    }
    *softplus = positive + log_one_plus(excess);
    return sum - run->trials * *softplus;
}

INLINE Vec poisson_run(const Run *run, size_t q, const Vec *b, Vec *score) {
    Vec sum = all(0);
    for (size_t r = 0; r < run->count; r++) {
        const double *row = run_row(run, r);
        const Vec eta = linear_predictor(run, r, q, b);
        const Vec mean = row[ROW_TRIALS] * exp_clamped(eta);
        sum += row[ROW_Y] * eta - mean;
        if (score)
            score[r] = row[ROW_Y] - mean;
    }
    return sum;
}

/* y log Phi(eta) + (trials - y) log Phi(-eta) */
INLINE Vec probit_run(const Run *run, size_t q, const Vec *b, Vec *score) {
    const double trials = run->rows[ROW_TRIALS];
    Vec sum = all(0);
    Vec product = all(1);
    for (size_t r = 0; r < run->count; r++) {
        const double y = run_row(run, r)[ROW_Y];
        const Vec eta = linear_predictor(run, r, q, b);
        Vec slope;
        if (trials == 1) {
            const NormalProbability seen = normal_probability((2 * y - 1) * eta);
            sum += seen.exponent;
            product *= seen.mantissa;
            slope = (2 * y - 1) * seen.hazard;
        } else {
            const NormalProbability yes = normal_probability(eta);
            const NormalProbability no = normal_probability(-eta);
            sum += y * (yes.exponent + log_unchecked(yes.mantissa)) +
                   (trials - y) * (no.exponent + log_unchecked(no.mantissa));
            slope = y * yes.hazard - (trials - y) * no.hazard;
        }
        if (score)
            score[r] = slope;
    }
    /* The product underflows only where the exponents, below -1e17, leave it no digits. */
    return sum + log_unchecked(mlvb_vec_max(product, all(1e-300)));
}

/* The sum of -(y - eta)^2 / (2 sigma^2). */
INLINE Vec gaussian_run(const Run *run, size_t q, const Vec *b, Vec precision, Vec *score) {
    Vec squares = all(0);
    for (size_t r = 0; r < run->count; r++) {
        const Vec residual = run_row(run, r)[ROW_Y] - linear_predictor(run, r, q, b);
        squares += residual * residual;
        if (score)
            score[r] = precision * residual;
    }
    return -0.5 * precision * squares;
}

/* ---- With a random intercept alone, exp(eta + b) = exp(eta) exp(b) ---------------------------
 * A factor that is too extreme is made infinite. These functions then return false, and the ones
 * above take over. */

INLINE bool is_moderate(Vec x) {
    return !mlvb_vec_any_less(all(1e130), mlvb_vec_min(x, all(INFINITY)));
}

INLINE bool logistic_factored(const Run *run, Vec b, Vec exp_b, Vec *score, Vec *softplus,
                              Vec *value) {
    Vec excess = all(0);
    for (size_t r = 0; r < run->count; r++) {
        const Vec odds = run->rate[r] * exp_b;
        excess = multiply_add(excess, 1 + odds, odds);
        if (score)
            score[r] = run_row(run, r)[ROW_Y] - run->trials * odds / (1 + odds);
    }
    *softplus = log_one_plus(excess);
    *value = run->y_eta + run->y * b - run->trials * *softplus;
    return is_moderate(excess);
}

INLINE bool poisson_factored(const Run *run, Vec b, Vec exp_b, Vec *score, Vec *value) {
    const Vec mean = run->total_rate * exp_b;
    for (size_t r = 0; score && r < run->count; r++)
        score[r] = run_row(run, r)[ROW_Y] - run_row(run, r)[ROW_TRIALS] * run->rate[r] * exp_b;
    *value = run->y_eta + run->y * b - mean;
    return is_moderate(mean);
}

/* The effects' normal prior, in terms of its precision Q. */
#pragma once

#include "joint/pattern.h"
#include "model/covariance.h"

typedef struct {
    Square precision;
    Vec log_peak; /* log |Q| / 2 */
} Prior;

/* Where F depends on a term's Q through count log |Q| / 2 and otherwise has the gradient -M / 2 in
 * Q. For effects b that are given, M is the sum of b b'. */
typedef struct {
    Square moments; /* M's lower triangle */
    double count;
} PriorBar;

static inline void priors_at(const Model *model, Theta theta, Prior *priors) {
    for (size_t t = 0; t < model->term_count; t++) {
        const size_t q = model->terms[t].q;
        Covariance covariance;
        Square inverse;
        covariance_at(&model->terms[t], q, theta, &covariance);
        invert_lower(q, &covariance.l, &inverse);
        priors[t].log_peak = all(0);
        for (size_t i = 0; i < q; i++) {
            priors[t].log_peak += log_unchecked(inverse.at[i][i]);
            for (size_t j = 0; j <= i; j++) {
                Vec sum = all(0);
                for (size_t k = i; k < q; k++)
                    sum += inverse.at[k][i] * inverse.at[k][j];
                priors[t].precision.at[i][j] = priors[t].precision.at[j][i] = sum;
            }
        }
    }
}

/* Writes Q b, and returns -b' Q b / 2. */
INLINE Vec prior_term(const Prior *prior, size_t q, const Vec *b, Vec *pull) {
    Vec sum = all(0);
    for (size_t i = 0; i < q; i++) {
        pull[i] = prior->precision.at[i][0] * b[0];
        for (size_t j = 1; j < q; j++)
            pull[i] += prior->precision.at[i][j] * b[j];
        sum += pull[i] * b[i];
    }
    return -0.5 * sum;
}

static inline void prior_bars_clear(const Model *model, PriorBar *bars) {
    for (size_t t = 0; t < model->term_count; t++) {
        bars[t].count = 0;
        for (size_t i = 0; i < model->terms[t].q; i++)
            for (size_t j = 0; j <= i; j++)
                bars[t].moments.at[i][j] = all(0);
    }
}

INLINE void prior_bar_add(PriorBar *bar, size_t q, const Vec *b, Vec weight) {
    for (size_t i = 0; i < q; i++)
        for (size_t j = 0; j <= i; j++)
            bar->moments.at[i][j] += weight * b[i] * b[j];
}

/* With E = Q M - count I, the gradient in the covariance is E Q / 2. So that in sd_i is E_ii /
 * sd_i, and that in a correlation is sd_i sd_j (E Q)_ij. */
static inline void prior_pull_back(const GroupTerm *term, const Prior *prior, const PriorBar *bar,
                                   Theta theta, ThetaBar theta_bar) {
    const size_t q = term->q;
    Square excess;
    for (size_t i = 0; i < q; i++) {
        for (size_t j = 0; j < q; j++) {
            excess.at[i][j] = all(i == j ? -bar->count : 0);
            for (size_t k = 0; k < q; k++)
                excess.at[i][j] += prior->precision.at[i][k] *
                                   (k > j ? bar->moments.at[k][j] : bar->moments.at[j][k]);
        }
        theta_add(theta_bar, term->sds + i, excess.at[i][i] / theta_at(theta, term->sds + i));
    }
    for (const EffectBlock *b = term->blocks; b < term->blocks + term->block_count; b++)
        for (size_t i = b->first + 1; i < b->first + b->count; i++)
            for (size_t j = b->first; j < i; j++) {
                Vec sum = all(0);
                for (size_t k = 0; k < q; k++)
                    sum += excess.at[i][k] * prior->precision.at[k][j];
                theta_add(theta_bar, correlation_index(b, i - b->first, j - b->first),
                          sum * theta_at(theta, term->sds + i) * theta_at(theta, term->sds + j));
            }
}

static inline void priors_pull_back(const Model *model, const Prior *priors, const PriorBar *bars,
                                    Theta theta, ThetaBar theta_bar) {
    for (size_t t = 0; t < model->term_count; t++)
        prior_pull_back(&model->terms[t], &priors[t], &bars[t], theta, theta_bar);
}

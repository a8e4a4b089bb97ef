/* The proposal in reverse mode: from the gradient in x to the gradient in theta.
 *
 * For a root R of P, dR = R tril(R^-1 dP R'^-1), where tril halves the diagonal. So if a function
 * changes by <T, tril(M)> with M = R^-1 dP R'^-1, it changes by <S, M> / 2, where S is the
 * symmetric matrix with T's lower triangle. */
#pragma once

#include "single/proposal.h"

/* out = M' S M, for symmetric S and lower triangular M. */
INLINE void sandwich(size_t q, const Square *m, const Square *s, Square *out) {
    Square half;
    for (size_t i = 0; i < q; i++)
        upper_times(q, m, s->at[i], half.at[i]);
    for (size_t j = 0; j < q; j++) {
        Vec column[MAX_EFFECTS];
        for (size_t i = 0; i < q; i++)
            column[i] = half.at[i][j];
        upper_times(q, m, column, out->at[j]);
    }
}

/* Twice the gradient in P = R R', of u = R'^-1 (g + e) and of -log |R|; a = R^-1 u_bar. */
INLINE void precision_gradient(const Proposal *proposal, size_t q, const Vec *a, const Vec *e,
                               Vec weight_bar, Square *p_bar) {
    const Vec *g = proposal->g;
    Square s;
    for (size_t i = 0; i < q; i++) {
        for (size_t j = 0; j <= i; j++)
            s.at[i][j] = s.at[j][i] = -((e[i] + g[i]) * a[j] + a[i] * g[j]);
        s.at[i][i] -= weight_bar;
    }
    sandwich(q, &proposal->inverse_root, &s, p_bar);
}

/* From L = diag(sd) C to the standard deviations and correlations. */
INLINE void add_covariance_gradient(const Slice *slice, size_t q, const Covariance *covariance,
                                    const Square *inverse_c, const Square *l_bar,
                                    double *theta_bar) {
    const GroupTerm *term = slice->model->inner;
    for (size_t i = 0; i < q; i++) {
        Vec sum = l_bar->at[i][0] * covariance->c.at[i][0];
        for (size_t j = 1; j <= i; j++)
            sum += l_bar->at[i][j] * covariance->c.at[i][j];
        add_to(theta_bar + (term->sds + i) * slice->stride, sum);
    }
    if (q == 1 || term->block_count == q)
        return;
    Square s; /* C' C_bar = L' L_bar */
    for (size_t i = 0; i < q; i++)
        for (size_t j = 0; j <= i; j++) {
            Vec sum = all(0);
            for (size_t k = i; k < q; k++)
                sum += covariance->l.at[k][i] * l_bar->at[k][j];
            s.at[i][j] = s.at[j][i] = sum;
        }
    Square correlation_bar;
    sandwich(q, inverse_c, &s, &correlation_bar);
    for (const EffectBlock *b = term->blocks; b < term->blocks + term->block_count; b++)
        for (size_t i = 1; i < b->count; i++)
            for (size_t j = 0; j < i; j++)
                add_to(theta_bar + correlation_index(b, i, j) * slice->stride,
                       correlation_bar.at[b->first + i][b->first + j]);
}

/* Through h - B beta, given t = the gradient in L' (h - B beta). */
INLINE void add_shift_gradient(const Proposal *proposal, const Slice *slice, size_t q, const Vec *t,
                               double *theta_bar) {
    const size_t p = slice->model->p;
    const double *b = proposal->source.site + q * q + q;
    Vec shift_bar[MAX_EFFECTS];
    lower_times(q, &proposal->covariance.l, t, shift_bar);
    for (size_t j = 0; j < p; j++) {
        Vec sum = b[j] * shift_bar[0];
        for (size_t k = 1; k < q; k++)
            sum += b[k * p + j] * shift_bar[k];
        add_to(theta_bar + j * slice->stride, -sum);
    }
}

/* The pointers are to one sample. */
INLINE void pull_back_sample(const Proposal *proposal, const Slice *slice, size_t q,
                             const Square *inverse_c, const double *x, const double *x_bar,
                             double *theta_bar) {
    const Square *l = &proposal->covariance.l;
    const Vec weight_bar = load(x_bar + q * slice->stride);
    Vec e[MAX_EFFECTS], b_bar[MAX_EFFECTS], u[MAX_EFFECTS], u_bar[MAX_EFFECTS];
    Vec a[MAX_EFFECTS], t[MAX_EFFECTS];
    for (size_t k = 0; k < q; k++) {
        e[k] = load(x + (q + 1 + k) * slice->stride);
        b_bar[k] = load(x_bar + k * slice->stride);
    }
    whitened_effects(proposal, q, e, u);
    upper_times(q, l, b_bar, u_bar);
    for (size_t k = 0; k < q; k++)
        u_bar[k] -= weight_bar * u[k];
    lower_times(q, &proposal->inverse_root, u_bar, a);
    upper_times(q, &proposal->inverse_root, a, t);
    add_shift_gradient(proposal, slice, q, t, theta_bar);

    Square p_bar;
    Square l_bar;
    precision_gradient(proposal, q, a, e, weight_bar, &p_bar);
    for (size_t i = 0; i < q; i++)
        for (size_t j = 0; j <= i; j++) {
            Vec through_p = proposal->al.at[i][0] * p_bar.at[0][j];
            for (size_t k = 1; k < q; k++)
                through_p += proposal->al.at[i][k] * p_bar.at[k][j];
            const Vec through_shift = proposal->shift[i] * t[j];
            l_bar.at[i][j] = b_bar[i] * u[j] + through_shift + through_p;
        }
    add_covariance_gradient(slice, q, &proposal->covariance, inverse_c, &l_bar, theta_bar);
}

/* theta_bar += (d x / d theta)' x_bar */
INLINE void proposal_pull_back(const Proposal *proposal, const Slice *slice, size_t q,
                               const double *x, const double *x_bar, double *theta_bar) {
    Square inverse_c;
    invert_lower(q, &proposal->covariance.c, &inverse_c);
    for (size_t i = 0; i < slice->count; i += MLVB_LANES)
        pull_back_sample(proposal, slice, q, &inverse_c, x + i, x_bar + i, theta_bar + i);
}

/* The importance proposal for a group's effects, and its derivative in theta.
 *
 * Write b = L u, so that u has a standard normal prior. With the group's site (site.h) in
 * place of its likelihood, u has precision R R' = I + L' A L and mean R'^-1 g, where g = R^-1 L' (h
 * - B beta). The proposal is u = R'^-1 (g + e). The entries of e are logistic, which bounds the
 * weights. Under proposal=prior they are normal and the site is zero, so that b = L e
 * with weight 1. */
#pragma once

#include "kernel/slice.h"
#include "model/covariance.h"
#include "single/site.h"

/* What a slice is drawn from. */
typedef struct {
    const double *site, *v;
    double logistic_scale;
} Source;

typedef struct {
    Source source;
    Covariance covariance;
    Square al, inverse_root;
    Vec shift[MAX_EFFECTS]; /* h - B beta */
    Vec g[MAX_EFFECTS];
} Proposal;

INLINE void proposal_prepare(Proposal *proposal, const Slice *slice, Source source, size_t q) {
    proposal->source = source;
    const size_t p = slice->model->p;
    const double *h = source.site + q * q;
    const double *b = h + q;
    covariance_at(slice->model->inner, q, slice_theta(slice), &proposal->covariance);
    condition(q, &proposal->covariance.l, source.site, &proposal->al, &proposal->inverse_root);
    for (size_t k = 0; k < q; k++)
        proposal->shift[k] = -add_products(all(-h[k]), b + k * p, p, slice_theta(slice));
    Vec whitened[MAX_EFFECTS];
    upper_times(q, &proposal->covariance.l, proposal->shift, whitened);
    lower_times(q, &proposal->inverse_root, whitened, proposal->g);
}

INLINE void whitened_effects(const Proposal *proposal, size_t q, const Vec *e, Vec *u) {
    Vec sum[MAX_EFFECTS];
    for (size_t k = 0; k < q; k++)
        sum[k] = proposal->g[k] + e[k];
    upper_times(q, &proposal->inverse_root, sum, u);
}

/* Writes x for the sample that `x` points to, given e and the log of N(0; 0, I) over the proposal's
 * density. */
INLINE void place_sample(const Proposal *proposal, size_t q, const Vec *e, Vec log_weight,
                         double *x, size_t stride) {
    Vec u[MAX_EFFECTS];
    Vec b[MAX_EFFECTS];
    whitened_effects(proposal, q, e, u);
    lower_times(q, &proposal->covariance.l, u, b);
    for (size_t k = 0; k < q; k++) {
        log_weight -= 0.5 * u[k] * u[k];
        mlvb_vec_store(x + k * stride, b[k]);
        mlvb_vec_store(x + (q + 1 + k) * stride, e[k]);
    }
    mlvb_vec_store(x + q * stride, log_weight);
}

INLINE Vec inverse_determinant(const Proposal *proposal, size_t q) {
    Vec product = proposal->inverse_root.at[0][0];
    for (size_t k = 1; k < q; k++)
        product *= proposal->inverse_root.at[k][k];
    return product;
}

INLINE void draw_normal(const Proposal *proposal, const Slice *slice, size_t q, double *x) {
    const Vec log_volume = log_unchecked(inverse_determinant(proposal, q));
    for (size_t i = 0; i < slice->count; i += MLVB_LANES) {
        Vec e[MAX_EFFECTS];
        Vec log_weight = log_volume;
        for (size_t k = 0; k < q; k++) {
            e[k] = load(proposal->source.v + k * slice->stride + i);
            log_weight += 0.5 * e[k] * e[k];
        }
        place_sample(proposal, q, e, log_weight, x + i, slice->stride);
    }
}

/* e = c logit(v) has density v (1 - v) / c. */
INLINE void draw_logistic(const Proposal *proposal, const Slice *slice, size_t q, double *x) {
    const double c = proposal->source.logistic_scale;
    Vec volume = inverse_determinant(proposal, q);
    for (size_t k = 0; k < q; k++)
        volume *= c * NORMAL_PEAK;
    for (size_t i = 0; i < slice->count; i += MLVB_LANES) {
        Vec e[MAX_EFFECTS];
        Vec weight = volume;
        for (size_t k = 0; k < q; k++) {
            const Vec v = load(proposal->source.v + k * slice->stride + i);
            const Vec jacobian = 1 / (v * (1 - v));
            e[k] = c * log_unchecked(v * v * jacobian);
            weight *= jacobian;
        }
        place_sample(proposal, q, e, log_unchecked(weight), x + i, slice->stride);
    }
}

INLINE void proposal_draw(const Proposal *proposal, const Slice *slice, size_t q, double *x) {
    if (proposal->source.logistic_scale > 0)
        draw_logistic(proposal, slice, q, x);
    else
        draw_normal(proposal, slice, q, x);
}

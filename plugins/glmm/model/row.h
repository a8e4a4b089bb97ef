/* One row's log-likelihood in any model: its family's density, truncated or mixed with zeros.
 * Written on Vec, so that the kernel and the scalar code share it. */
#pragma once

#include <string.h>

#include "family/density.h"
#include "model/model.h"

/* theta as the host gives it: parameter j is at values[j * step]. */
typedef struct {
    const double *values;
    size_t step;
} Theta;

INLINE Vec theta_at(Theta theta, size_t j) { return load(theta.values + j * theta.step); }

/* Sums that run side by side, so that none waits for its own last term. */
enum { COLUMNS_ABREAST = 4 };

/* start + x' theta, over the first p parameters. */
INLINE Vec add_products(Vec start, const double *x, size_t p, Theta theta) {
    Vec sums[COLUMNS_ABREAST] = {start};
    size_t j = 0;
    for (; j + COLUMNS_ABREAST <= p; j += COLUMNS_ABREAST)
        for (size_t k = 0; k < COLUMNS_ABREAST; k++)
            sums[k] += x[j + k] * theta_at(theta, j + k);
    for (; j < p; j++)
        sums[0] += x[j] * theta_at(theta, j);
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* offset + X beta */
INLINE Vec fixed_predictor(const Model *model, const double *row, Theta theta) {
    return add_products(all(row[ROW_OFFSET]), row_x(model, row), model->p, theta);
}

INLINE Vec submodel_predictor(const Submodel *submodel, const double *row, Theta theta) {
    Vec sum = all(submodel->column ? row[submodel->column] : 0);
    for (size_t j = 0; j < submodel->count; j++)
        sum += row[submodel->column + 1 + j] * theta_at(theta, submodel->first + j);
    return sum;
}

/* All that a row's log-likelihood needs besides eta. Zero it before the first `row_enter`. */
typedef struct {
    const double *row;
    Observation observation;
    LogDensity base;
    /* An extra zero has this chance, with this logit; and 1 - chance = exp(-softplus). */
    Vec zero_chance, zero_logit, zero_softplus;
} RowState;

static inline bool same_columns(const Submodel *submodel, const double *a, const double *b) {
    for (size_t j = 0; submodel->column && j <= submodel->count; j++)
        if (a[submodel->column + j] != b[submodel->column + j])
            return false;
    return true;
}

/* A scale may be anything that a double can square. The other dispersions go into gamma functions,
 * whose differences keep a few decimals only up to about 1e12. */
INLINE void enter_dispersion(Observation *o, const Model *model, const double *row, Theta theta) {
    const double log_least = -140;
    const double log_most = model->link == LINK_IDENTITY ? 140 : 27;
    Vec log_dispersion = submodel_predictor(&model->dispersion, row, theta);
    if (model->dispersion_index)
        log_dispersion += log_unchecked(theta_at(theta, model->dispersion_index));
    o->log_dispersion = clamp(log_dispersion, log_least, log_most);
    o->dispersion = exp_unchecked(o->log_dispersion);
    o->inverse_dispersion = 1 / o->dispersion;
    if (model->nu_index)
        o->extra = mlvb_vec_min(theta_at(theta, model->nu_index), all(1e9));
}

INLINE void enter_category(Observation *o, const Model *model, Theta theta) {
    const size_t category = (size_t)o->y;
    o->end = (category == model->thresholds) - (category == 0);
    o->extra = o->end ? all(0) : 0.5 * (theta_at(theta, category) - theta_at(theta, category - 1));
}

/* Moves the state to a row, keeping what it shares with the one before. */
INLINE void row_enter(RowState *state, const Model *model, Density density, const double *row,
                      Theta theta) {
    Observation *o = &state->observation;
    o->link = model->link;
    o->y = row[ROW_Y];
    o->trials = row[ROW_TRIALS];
    if ((density == DENSITY_GAMMA || density == DENSITY_BETA) && o->y > 0) {
        o->log_y = log(o->y);
        o->log_rest = density == DENSITY_BETA ? log1p(-o->y) : 0;
    }
    if (density == DENSITY_CUMULATIVE)
        enter_category(o, model, theta);
    if (model->family->dispersion) {
        const bool changed = !state->row || !same_columns(&model->dispersion, row, state->row);
        if (changed)
            enter_dispersion(o, model, row, theta);
        if (changed || base_depends_on_row(density))
            state->base = density_base(density, o);
    }
    if (model->zero.design && (!state->row || !same_columns(&model->zero, row, state->row))) {
        state->zero_logit = submodel_predictor(&model->zero, row, theta);
        state->zero_softplus = softplus_of(state->zero_logit, &state->zero_chance);
    }
    state->row = row;
}

/* A row's log-likelihood, without its constant and its multiplier. */
typedef struct {
    LogDensity density;
    Vec zero; /* its derivative in the logit of the chance of an extra zero */
} RowTerm;

/* log(chance + (1 - chance) P(0)), from log P(0). */
INLINE RowTerm mix_with_zeros(const RowState *state, LogDensity zero) {
    Vec share; /* the chance that this zero is the family's own */
    const Vec value = state->zero_logit + softplus_of(zero.value - state->zero_logit, &share);
    return (RowTerm){{.value = value - state->zero_softplus,
                      .eta = share * zero.eta,
                      .dispersion = share * zero.dispersion},
                     1 - share - state->zero_chance};
}

INLINE RowTerm row_term(const RowState *state, const Model *model, Density density, Vec eta) {
    const Observation *o = &state->observation;
    const bool extra_zeros = model->zero.design;
    if (extra_zeros && o->y == 0 && excludes_zero(model->family))
        return (RowTerm){{.value = state->zero_logit - state->zero_softplus},
                         1 - state->zero_chance};
    LogDensity term = log_density_add(state->base, density_term(density, o, o->y, eta));
    const bool may_truncate =
        density == DENSITY_POISSON || density == DENSITY_NBINOM1 || density == DENSITY_NBINOM2;
    if (may_truncate && is_truncated(model->family))
        term = log_density_add(term, truncation_term(density_term(density, o, 0, eta)));
    if (!extra_zeros)
        return (RowTerm){term, all(0)};
    if (o->y == 0)
        return mix_with_zeros(state, term);
    term.value -= state->zero_softplus;
    return (RowTerm){term, -state->zero_chance};
}

/* A gradient in theta: entry j is at values[j * step]. */
typedef struct {
    double *values;
    size_t step;
} ThetaBar;

INLINE void theta_add(ThetaBar bar, size_t j, Vec x) { add_to(bar.values + j * bar.step, x); }

INLINE void add_fixed_gradient(const Model *model, const double *row, Vec eta_bar, ThetaBar bar) {
    const double *x = row_x(model, row);
    for (size_t j = 0; j < model->p; j++)
        theta_add(bar, j, x[j] * eta_bar);
}

INLINE void add_submodel_gradient(const Submodel *submodel, const double *row, Vec slope,
                                  ThetaBar bar) {
    for (size_t j = 0; j < submodel->count; j++)
        theta_add(bar, submodel->first + j, row[submodel->column + 1 + j] * slope);
}

/* From a derivative in the log of a row's dispersion. */
INLINE void add_dispersion_gradient(const Model *model, const double *row, Theta theta, Vec slope,
                                    ThetaBar bar) {
    if (model->dispersion_index)
        theta_add(bar, model->dispersion_index, slope / theta_at(theta, model->dispersion_index));
    add_submodel_gradient(&model->dispersion, row, slope, bar);
}

/* Adds `weight` times the term's gradient in all of theta, but for what goes through eta. */
INLINE void row_add_gradient(const RowState *state, const Model *model, Theta theta, RowTerm term,
                             Vec weight, ThetaBar bar) {
    const Observation *o = &state->observation;
    add_dispersion_gradient(model, state->row, theta, weight * term.density.dispersion, bar);
    add_submodel_gradient(&model->zero, state->row, weight * term.zero, bar);
    if (model->nu_index)
        theta_add(bar, model->nu_index, weight * term.density.extra);
    if (model->thresholds && !o->end) {
        theta_add(bar, (size_t)o->y, 0.5 * weight * term.density.extra);
        theta_add(bar, (size_t)o->y - 1, -0.5 * weight * term.density.extra);
    }
}

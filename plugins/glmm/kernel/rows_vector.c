#include "kernel/rows.h"

/* Whether two rows have the same eta, and terms that are one linear function of y. */
INLINE bool can_pool(const Model *model, Density density, const double *a, const double *b) {
    const bool linear =
        density == DENSITY_BINOMIAL || density == DENSITY_POISSON || density == DENSITY_NBINOM2;
    if (!linear || (model->zero.design && (a[ROW_Y] == 0 || b[ROW_Y] == 0)))
        return false;
    for (size_t k = ROW_TRIALS; k + 1 < model->row_width; k++)
        if (a[k] != b[k])
            return false;
    return true;
}

/* Moves the state to the mean of the rows that pool with the one at `first`. Returns how many they
 * are, and writes the sum of their multipliers. */
INLINE size_t enter_pool(RowState *state, const Slice *slice, Density density, size_t first,
                         double *multiplier) {
    const Model *model = slice->model;
    const double *row = group_row(model, slice->group, first);
    row_enter(state, model, density, row, slice_theta(slice));
    *multiplier = row_multiplier(model, row);
    size_t count = 1;
    for (; first + count < slice->group->count; count++, row += model->row_width) {
        const double *next = row + model->row_width;
        if (!can_pool(model, density, row, next))
            break;
        const double y = state->observation.y;
        const LogDensity base = state->base;
        row_enter(state, model, density, next, slice_theta(slice));
        const double kept = *multiplier / (*multiplier + row_multiplier(model, next));
        *multiplier += row_multiplier(model, next);
        state->observation.y += kept * (y - state->observation.y);
        state->base.value += kept * (base.value - state->base.value);
        state->base.dispersion += kept * (base.dispersion - state->base.dispersion);
    }
    return count;
}

/* For sample i of the pool at row r. */
static void add_gradient(const Slice *slice, const RowState *state, RowTerm term, double multiplier,
                         size_t r, size_t i, const Outputs *out) {
    const Model *model = slice->model;
    const double *row = state->row;
    const ThetaBar bar = {out->theta_bar + i, slice->stride};
    const Vec share = out->shares ? load(out->shares + i) : all(1);
    const Vec score = multiplier * term.density.eta;
    for (size_t k = 0; k < model->inner->q; k++)
        add_to(out->x_bar + k * slice->stride + i, row[ROW_Z + k] * score);
    if (out->shares)
        out->eta_bar[r] += share * score;
    else
        add_fixed_gradient(model, row, score, bar);
    row_add_gradient(state, model, slice_theta(slice), term, multiplier * share, bar);
}

INLINE void walk(const Slice *slice, Density density, bool gradient, const double *x, Outputs out) {
    const Model *model = slice->model;
    const size_t q = effect_count(model);
    RowState state = {0};
    for (size_t r = 0, pooled = 0; r < slice->group->count; r += pooled) {
        const double *row = group_row(model, slice->group, r);
        double multiplier = 0;
        const Vec shared = slice_eta(slice, r, row);
        pooled = enter_pool(&state, slice, density, r, &multiplier);
        for (size_t i = 0; i < slice->count; i += MLVB_LANES) {
            Vec eta = shared;
            for (size_t k = 0; k < q; k++)
                eta += row[ROW_Z + k] * load(x + k * slice->stride + i);
            const RowTerm term = row_term(&state, model, density, eta);
            add_to(out.log_f + i, multiplier * term.density.value);
            if (gradient)
                add_gradient(slice, &state, term, multiplier, r, i, &out);
        }
    }
}

/* Most calls want the value alone, so for that each density has a loop of its own. */
void add_rows(Slice slice, bool gradient, const double *x, Outputs out) {
    const Density density = slice.model->family->density;
    if (gradient) {
        walk(&slice, density, true, x, out);
        return;
    }
#define VALUE_OF(constant)                                                                         \
    case constant:                                                                                 \
        walk(&slice, constant, false, x, out);                                                     \
        break
    switch (density) {
        VALUE_OF(DENSITY_BINOMIAL);
        VALUE_OF(DENSITY_BETABINOMIAL);
        VALUE_OF(DENSITY_POISSON);
        VALUE_OF(DENSITY_NBINOM1);
        VALUE_OF(DENSITY_NBINOM2);
        VALUE_OF(DENSITY_GAUSSIAN);
        VALUE_OF(DENSITY_STUDENT);
        VALUE_OF(DENSITY_GAMMA);
        VALUE_OF(DENSITY_BETA);
        VALUE_OF(DENSITY_CUMULATIVE);
    }
#undef VALUE_OF
}

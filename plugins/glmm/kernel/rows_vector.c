#include "kernel/rows.h"

/* For sample i of row r. */
static void add_gradient(const Slice *slice, const RowState *state, RowTerm term, size_t r,
                         size_t i, const Outputs *out) {
    const Model *model = slice->model;
    const double *row = state->row;
    const ThetaBar bar = {out->theta_bar + i, slice->stride};
    const Vec share = out->shares ? load(out->shares + i) : all(1);
    const Vec score = row_multiplier(model, row) * term.density.eta;
    for (size_t k = 0; k < model->inner->q; k++)
        add_to(out->x_bar + k * slice->stride + i, row[ROW_Z + k] * score);
    if (out->shares)
        out->eta_bar[r] += share * score;
    else
        add_fixed_gradient(model, row, score, bar);
    row_add_gradient(state, model, slice_theta(slice), term, row_multiplier(model, row) * share,
                     bar);
}

INLINE void walk(const Slice *slice, Density density, bool gradient, const double *x, Outputs out) {
    const Model *model = slice->model;
    const size_t q = effect_count(model);
    RowState state = {0};
    for (size_t r = 0; r < slice->group->count; r++) {
        const double *row = group_row(model, slice->group, r);
        const double multiplier = row_multiplier(model, row);
        const Vec shared = slice_eta(slice, r, row);
        row_enter(&state, model, density, row, slice_theta(slice));
        for (size_t i = 0; i < slice->count; i += MLVB_LANES) {
            Vec eta = shared;
            for (size_t k = 0; k < q; k++)
                eta += row[ROW_Z + k] * load(x + k * slice->stride + i);
            const RowTerm term = row_term(&state, model, density, eta);
            add_to(out.log_f + i, multiplier * term.density.value);
            if (gradient)
                add_gradient(slice, &state, term, r, i, &out);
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

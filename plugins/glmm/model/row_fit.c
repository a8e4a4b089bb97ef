#include "model/row_fit.h"

#include "model/row.h"

static RowFit logistic_fit(double y, double trials, double eta) {
    const double odds = exp_clamped(eta);
    const double failure = 1 / (1 + odds);
    const double mean = trials * odds * failure;
    return (RowFit){y - mean, mean * failure};
}

/* `count` times log Phi(sign eta) */
static RowFit probit_fit(double count, double sign, double eta) {
    if (count == 0)
        return (RowFit){0, 0};
    const double hazard = normal_probability(sign * eta).hazard;
    return (RowFit){count * sign * hazard, count * clamp(hazard * (hazard + sign * eta), 0, 1)};
}

/* Student's density is convex in its tails, so it takes the weight of reweighted least squares,
 * score / residual (Lange, Little and Taylor, 1989). The other families difference their score. */
static double general_weight(const RowState *state, const Model *model, double eta, double score) {
    const Observation *o = &state->observation;
    const Density density = model->family->density;
    if (density == DENSITY_GAUSSIAN)
        return o->inverse_dispersion * o->inverse_dispersion;
    if (density == DENSITY_STUDENT)
        return (o->extra + 1) /
               (o->extra * o->dispersion * o->dispersion + (o->y - eta) * (o->y - eta));
    const double step = 1e-4;
    return fmax(score - row_term(state, model, density, eta + step).density.eta, 0) / step;
}

static RowFit general_fit(const Model *model, const double *row, const double *theta, double eta) {
    RowState state = {0};
    row_enter(&state, model, model->family->density, row, (Theta){theta, 1});
    const double score = row_term(&state, model, model->family->density, eta).density.eta;
    const double multiplier = row_multiplier(model, row);
    return (RowFit){multiplier * score, multiplier * general_weight(&state, model, eta, score)};
}

RowFit row_fit(const Model *model, const double *row, const double *theta, double eta) {
    const double y = row[ROW_Y];
    const double dispersion = theta[model->dispersion_index];
    switch (model->form) {
    case FORM_LOGIT:
        return logistic_fit(y, row[ROW_TRIALS], eta);
    case FORM_NEGBINOMIAL:
        return logistic_fit(y, y + dispersion, eta - log(dispersion));
    case FORM_PROBIT: {
        const RowFit yes = probit_fit(y, 1, eta);
        const RowFit no = probit_fit(row[ROW_TRIALS] - y, -1, eta);
        return (RowFit){yes.score + no.score, yes.weight + no.weight};
    }
    case FORM_POISSON: {
        const double mean = row[ROW_TRIALS] * exp_clamped(clamp(eta, -TAME, 50));
        return (RowFit){y - mean, mean};
    }
    case FORM_GAUSSIAN:
        return (RowFit){(y - eta) / (dispersion * dispersion), 1 / (dispersion * dispersion)};
    default:
        return general_fit(model, row, theta, eta);
    }
}

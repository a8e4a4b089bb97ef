#include "start/nuisance.h"

#include "model/row.h"

/* That of a prior with sd 2, which holds a level that the data leave free. */
static const double PRIOR_INFORMATION = 0.25;
static const double SETTLED_STEP = 0.05;

void nuisance_clear(Nuisance *sums, const Model *model) {
    *sums = (Nuisance){.information = sums->information};
    memset(sums->information, 0, model->parameters * sizeof(double));
}

static void add_score(LevelSums *level, double *information, const Submodel *submodel,
                      const double *row, double weight, double score) {
    level->score += weight * score;
    level->information += weight * score * score;
    for (size_t j = 0; j < submodel->count; j++) {
        const double slope = score * row[submodel->column + 1 + j];
        information[submodel->first + j] += weight * slope * slope;
    }
}

void nuisance_add(Nuisance *sums, const Model *model, const double *row, const double *theta,
                  double eta, double sd) {
    const double weight = row_multiplier(model, row) / 2;
    RowState state = {0};
    row_enter(&state, model, model->family->density, row, (Theta){theta, 1});
    for (int side = -1; side <= 1; side += 2) {
        const RowTerm term = row_term(&state, model, model->family->density, eta + side * sd);
        add_score(&sums->dispersion, sums->information, &model->dispersion, row, weight,
                  term.density.dispersion);
        add_score(&sums->zero, sums->information, &model->zero, row, weight, term.zero);
    }
}

static double find_step(LevelSums level) {
    return clamp(level.score / (level.information + PRIOR_INFORMATION), -1, 1);
}

static void move_submodel(const Submodel *submodel, double step, const Nuisance *sums,
                          const Survey *survey, double *theta, double *scale) {
    for (size_t j = submodel->first; j < submodel->first + submodel->count; j++) {
        theta[j] += step * survey->shift[j];
        scale[j] = fmin(1 / sqrt(sums->information[j]), survey->unit[j]);
    }
}

bool nuisance_update(const Nuisance *sums, const Model *model, const Survey *survey, double *theta,
                     double *scale) {
    if (!isfinite(sums->dispersion.information + sums->zero.information))
        return true;
    const double dispersion_step = find_step(sums->dispersion);
    const double zero_step = find_step(sums->zero);
    move_submodel(&model->dispersion, dispersion_step, sums, survey, theta, scale);
    move_submodel(&model->zero, zero_step, sums, survey, theta, scale);
    const size_t own = model->dispersion_index;
    if (own) {
        theta[own] *= exp(dispersion_step);
        scale[own] = theta[own] * fmin(1 / sqrt(sums->dispersion.information), 0.5);
    }
    if (model->nu_index)
        scale[model->nu_index] = theta[model->nu_index] * fmin(4 / sqrt(survey->weight), 0.5);
    return fabs(dispersion_step) < SETTLED_STEP && fabs(zero_step) < SETTLED_STEP;
}

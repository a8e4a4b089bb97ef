/* Separation is a direction for beta in which no row's likelihood falls and some rise for ever.
 * Newton's steps for a logistic regression settle on such a direction if there is one, and
 * otherwise shrink to nothing. Counts are separated where zeros can be fitted by a mean of 0. */
#include "diagnose/separation.h"

#include "model/mode.h"
#include "start/regression.h"

enum { MOST_STEPS = 40, SAMPLE_ROWS = 20000 };

typedef struct {
    const Model *model;
    Regression regression;
    double *beta;
    size_t skip; /* every skip-th group takes part */
} Search;

/* Only that direction matters, so each row becomes one trial with 1, 0 or half a success. */
static bool find_step(const Search *search) {
    const Model *model = search->model;
    regression_clear(&search->regression);
    for (size_t g = 0; g < group_count(model); g += search->skip)
        for (size_t r = 0; r < model->groups[g].count; r++) {
            const double *row = model->groups[g].rows + r * model->row_width;
            if (row[ROW_WEIGHT] == 0)
                continue;
            const double trial[ROW_Z] = {
                [ROW_Y] = (1 + free_direction(model->family, row)) / 2, [ROW_WEIGHT] = 1};
            const RowFit fit =
                row_fit(FAMILY_LOGIT, trial, dot(row_x(model, row), search->beta, model->p), 1);
            regression_add(&search->regression, regression_centre(&search->regression, row),
                           fit.weight, fit.score);
        }
    /* A sample that leaves out a rare level must not pass for one of full rank. */
    if (regression_factor(&search->regression, search->skip > 1 ? 1e-8 : 1e-14) < model->p)
        return false;
    regression_solve(&search->regression);
    return true;
}

typedef enum { OVERLAPPING, SEPARATED, UNDECIDED } Verdict;

static Verdict judge_step(const Search *search) {
    const Model *model = search->model;
    double gain = 0;
    double harm = 0;
    for (size_t g = 0; g < group_count(model); g += search->skip)
        for (size_t r = 0; r < model->groups[g].count; r++) {
            const double *row = model->groups[g].rows + r * model->row_width;
            if (row[ROW_WEIGHT] == 0)
                continue;
            const double change = dot(row_x(model, row), search->regression.vector, model->p);
            const double direction = free_direction(model->family, row);
            gain = fmax(gain, direction * change);
            harm = fmax(harm, direction == 0 ? fabs(change) : -direction * change);
        }
    return fmax(gain, harm) < 0.1 ? OVERLAPPING : harm < 1e-6 * gain ? SEPARATED : UNDECIDED;
}

static Verdict run(Search *search, size_t skip) {
    search->skip = skip;
    for (size_t j = 0; j < search->model->p; j++)
        search->beta[j] = 0;
    Verdict verdict = UNDECIDED;
    for (int step = 0; step < MOST_STEPS && verdict == UNDECIDED && find_step(search); step++) {
        verdict = judge_step(search);
        for (size_t j = 0; j < search->model->p; j++)
            search->beta[j] += search->regression.vector[j];
    }
    return verdict;
}

void check_separation(Model *model, const Survey *survey, mlvb_setup *setup) {
    if (model->family == FAMILY_GAUSSIAN || model->p == 0)
        return;
    Search search = {.model = model,
                     .regression = regression_new(model, ROW_Z + model->q, model->p,
                                                  model->formula->fixed.intercept),
                     .beta = TAKE(&model->arena, double, model->p)};
    /* If a sample of the rows overlaps, so do they all. */
    const size_t skip = model->packed_rows / SAMPLE_ROWS;
    if ((skip > 1 && run(&search, skip) == OVERLAPPING) || run(&search, 1) != SEPARATED)
        return;
    double *direction = search.regression.vector;
    for (size_t j = 0; j < model->p; j++)
        direction[j] /= survey->unit[j];
    setup->warn(setup, arena_printf(&model->arena,
                                    "separation: %s can predict some responses perfectly, so only "
                                    "the prior keeps those coefficients finite. Choose that prior "
                                    "with care (--prior), merge rare levels, or drop the term.",
                                    leading_columns(&model->arena, model->fixed.columns, direction,
                                                    model->p)));
}

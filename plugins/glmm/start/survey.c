#include "start/survey.h"

#include <math.h>

/* The link of the response, moved off the ends of its range, less the offset. */
static double linked(Family family, double y, double weight, double offset) {
    if (family == FAMILY_GAUSSIAN)
        return y - offset;
    if (!is_binomial(family))
        return log((y + 0.5) / weight) - offset;
    const double logit = log((y + 0.5) / (weight - y + 0.5));
    return (family == FAMILY_PROBIT ? 0.6 * logit : logit) - offset;
}

static void measure_response(Model *model, Survey *survey) {
    double squares = 0;
    for (size_t i = 0; i < model->rows; i++) {
        const double value =
            is_binomial(model->family)
                ? 0 - model->offsets[i]
                : linked(model->family, model->response.y[i], 1, model->offsets[i]);
        const double deviation = value - survey->level;
        survey->level += deviation / (double)(i + 1);
        squares += deviation * (value - survey->level);
        survey->weight += response_trials(&model->response, i);
    }
    survey->spread = model->family == FAMILY_GAUSSIAN ? sqrt(squares / (double)model->rows) : 1;
    if (!(survey->spread > 1e-12 * fabs(survey->level) && survey->spread > 1e-50))
        refuse(
            &model->arena,
            "the response '%.200s' hardly varies or not at all, so there is nothing to fit. Check "
            "the column, or centre and rescale it.",
            model->response.name);
}

/* A running mean, which is exact for a constant column. */
Regression packed_regression(Model *model, size_t first, size_t count, bool intercept) {
    const Regression regression = regression_new(&model->arena, count);
    double total = 0;
    for (const Group *group = model->groups; group < model->groups + group_count(model); group++)
        for (size_t r = 0; r < group->count && intercept; r++) {
            const double *row = group->rows + r * model->row_width;
            if (row[ROW_WEIGHT] == 0)
                continue;
            total += row[ROW_WEIGHT];
            const double share = row[ROW_WEIGHT] / total;
            for (size_t j = 1; j < count; j++)
                regression.centre[j] += share * (row[first + j] - regression.centre[j]);
        }
    return regression;
}

/* The factored regression of the linked response on some columns. */
static Regression regress(Model *model, const DesignColumn *columns, size_t first, size_t count) {
    const Regression regression = packed_regression(model, first, count, count && !columns->count);
    for (const Group *group = model->groups; group < model->groups + group_count(model); group++)
        for (size_t r = 0; r < group->count; r++) {
            const double *row = group->rows + r * model->row_width;
            const double weight = row[ROW_WEIGHT];
            regression_add(&regression, regression_centre(&regression, row + first), weight,
                           weight * linked(model->family, row[ROW_Y], weight, row[ROW_OFFSET]));
        }
    const size_t independent = regression_factor(&regression, 0);
    if (independent < count)
        refuse(&model->arena,
               "the model's column '%.200s' is nearly collinear with earlier ones. Drop it, or "
               "centre the variables.",
               columns[independent].name);
    return regression;
}

/* Effects with a covariance proportional to (Z'Z)^-1 matter equally in every direction, however Z
 * is centred and scaled. */
static void survey_block(Model *model, const EffectBlock *block, double spread, Survey *survey) {
    const Regression regression =
        regress(model, model->random.columns + block->first, ROW_Z + block->first, block->count);
    double root[MAX_EFFECTS];
    for (size_t i = 0; i < block->count; i++) {
        const size_t sd = model->p + block->first + i;
        regression_invert(&regression, i);
        root[i] = sqrt(regression.vector[i]);
        survey->unit[sd] = spread * sqrt(survey->weight) * root[i];
        survey->theta[sd] = survey->unit[sd] / sqrt((double)model->q);
        for (size_t j = 0; j < i; j++)
            survey->theta[correlation_index(block, i, j)] =
                regression.vector[j] / root[i] / root[j];
    }
}

/* If the model can fit a Gaussian response exactly, the likelihood grows without bound as sigma
 * falls to 0, and there is no posterior. */
static void require_noise(Model *model, const Survey *survey) {
    double residual = 0;
    for (const Group *group = model->groups; group < model->groups + group_count(model); group++)
        for (size_t r = 0; r < group->count; r++) {
            const double *row = group->rows + r * model->row_width;
            const double y = row[ROW_Y] - row[ROW_OFFSET];
            residual = fmax(residual, fabs(y - dot(row_x(model, row), survey->theta, model->p)));
        }
    if (residual < 1e-10 * survey->spread)
        refuse(
            &model->arena,
            "the fixed effects give the response '%.200s' exactly, so there is no noise to model. "
            "Drop the term that it was computed from.",
            model->response.name);
}

Survey survey_data(Model *model) {
    Survey survey = {.unit = TAKE(&model->arena, double, model->p + model->q),
                     .theta = TAKE(&model->arena, double, model->parameters)};
    measure_response(model, &survey);
    /* Without an intercept, the other effects must also carry the response's level. */
    const double spread = hypot(survey.spread, model->fixed.intercept ? 0 : survey.level);

    const Regression fixed = regress(model, model->fixed.columns, ROW_Z + model->q, model->p);
    regression_solve(&fixed);
    for (size_t j = 0; j < model->p; j++)
        survey.theta[j] = fixed.vector[j];
    if (model->family == FAMILY_GAUSSIAN)
        require_noise(model, &survey);
    for (size_t j = 0; j < model->p; j++) {
        regression_invert(&fixed, j);
        survey.unit[j] = spread * sqrt(survey.weight * fixed.vector[j]);
    }
    for (size_t k = 0; k < model->block_count; k++)
        survey_block(model, &model->blocks[k], spread, &survey);
    if (has_dispersion(model->family))
        survey.theta[model->parameters - 1] = model->family == FAMILY_GAUSSIAN ? survey.spread : 2;
    return survey;
}

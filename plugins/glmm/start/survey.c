#include "start/survey.h"

#include <math.h>

/* The link of the chance yes / (yes + no). A probit is close to 0.6 times a logit. */
static double link_chance(Link link, double yes, double no) {
    if (link == LINK_CLOGLOG)
        return log(log1p(yes / no));
    return (link == LINK_PROBIT ? 0.6 : 1) * log(yes / no);
}

double linked_response(const Model *model, double y, double trials, double offset) {
    if (y == 0 && excludes_zero(model->family))
        return NAN;
    switch (model->family->support) {
    case SUPPORT_REAL:
        return y - offset;
    case SUPPORT_POSITIVE:
        return log(y) - offset;
    case SUPPORT_UNIT:
        return link_chance(model->link, y, 1 - y) - offset;
    case SUPPORT_TRIALS:
        return link_chance(model->link, y + 0.5, trials - y + 0.5) - offset;
    case SUPPORT_ORDINAL:
        return 0 - offset;
    default:
        return log((y + 0.5) / trials) - offset;
    }
}

static void measure_response(Arena *arena, const Model *model, Survey *survey) {
    const Frame *frame = &model->frame;
    double squares = 0;
    double count = 0;
    double weights = 0;
    for (size_t i = 0; i < frame->rows; i++) {
        weights += frame->weights ? frame->weights[i] : 1;
        const double value =
            model->family->support == SUPPORT_TRIALS
                ? 0 - frame->fixed.offsets[i]
                : linked_response(model, frame->response.y[i], 1, frame->fixed.offsets[i]);
        if (isnan(value))
            continue;
        const double deviation = value - survey->level;
        survey->level += deviation / ++count;
        squares += deviation * (value - survey->level);
    }
    const double sd = sqrt(squares / count);
    const bool continuous = model->link == LINK_IDENTITY ||
                            model->family->support == SUPPORT_POSITIVE ||
                            model->family->support == SUPPORT_UNIT;
    if (continuous && !(sd > 1e-12 * fabs(survey->level) && sd > 1e-50))
        refuse(arena,
               "the response '%.200s' hardly varies or not at all, so there is nothing to fit. "
               "Check the column, or centre and rescale it.",
               frame->response.name);
    survey->spread = model->link == LINK_IDENTITY ? sd : 1;
    if (model->family->density == DENSITY_GAUSSIAN)
        survey->dispersion = sd * sqrt(weights / count);
    else if (model->family->dispersion)
        survey->dispersion = survey->spread * exp(model->family->dispersion->log_centre);
}

static double row_size(const Model *model, const double *row) {
    return row[ROW_TRIALS] * row_multiplier(model, row);
}

Columns fixed_columns(const Model *model) {
    const size_t skipped = model->thresholds ? model->thresholds - 1 : 0;
    return (Columns){x_column(model) + skipped, model->p - skipped, model->frame.fixed.intercept};
}

/* The centre is a running mean, which is exact for a constant column. */
Regression columns_regression(Arena *arena, const Model *model, Columns columns) {
    const Regression regression = regression_new(arena, columns.count);
    double total = 0;
    for (const Group *group = model->groups; group < model->groups + group_count(model); group++)
        for (size_t r = 0; r < group->count && columns.intercept; r++) {
            const double *row = group_row(model, group, r);
            if (row_size(model, row) == 0)
                continue;
            total += row_size(model, row);
            const double share = row_size(model, row) / total;
            for (size_t j = 1; j < columns.count; j++)
                regression.centre[j] += share * (row[columns.first + j] - regression.centre[j]);
        }
    return regression;
}

const double *columns_centred(const Regression *regression, Columns columns, const double *row) {
    regression_centre(regression, row + columns.first);
    if (columns.intercept)
        regression->work[0] = 1;
    return regression->work;
}

typedef struct {
    Arena *arena;
    const Model *model;
    Survey survey;
} Surveyor;

typedef enum { ON_RESPONSE, ON_ONE } Target;

/* The factored regression of the linked response, or of 1, on the columns that `names` describe. */
static Regression regress(const Surveyor *s, Columns columns, const DesignColumn *names,
                          Target target) {
    const Model *model = s->model;
    const Regression regression = columns_regression(s->arena, model, columns);
    for (const Group *group = model->groups; group < model->groups + group_count(model); group++)
        for (size_t r = 0; r < group->count; r++) {
            const double *row = group_row(model, group, r);
            const double y = target == ON_ONE ? 1
                                              : linked_response(model, row[ROW_Y], row[ROW_TRIALS],
                                                                row[ROW_OFFSET]);
            regression_add(&regression, columns_centred(&regression, columns, row),
                           row_size(model, row),
                           row_size(model, row) * (isnan(y) ? s->survey.level : y));
        }
    const size_t independent = regression_factor(&regression, 0);
    if (independent < columns.count)
        refuse(s->arena,
               "the model's column '%.200s' is nearly collinear with earlier ones. Drop it, or "
               "centre the variables.",
               names[independent].name);
    return regression;
}

/* Writes the coefficients, and their units. Without an intercept, the other effects must also carry
 * the predictor's level. */
static void solve(const Surveyor *s, const Regression *regression, bool intercept, double spread,
                  double level, double *coefficients, double *unit) {
    regression_solve(regression);
    for (size_t j = 0; j < regression->size; j++)
        coefficients[j] = regression->vector[j];
    for (size_t j = 0; j < regression->size; j++) {
        regression_invert(regression, j);
        unit[j] =
            hypot(spread, intercept ? 0 : level) * sqrt(s->survey.weight * regression->vector[j]);
    }
}

/* Each threshold is where the share of the rows below it puts it. Half a row in each category
 * keeps those of an empty one apart. */
static void survey_thresholds(const Surveyor *s) {
    const Model *model = s->model;
    const size_t last = model->thresholds - 1;
    const double intercept = s->survey.theta[last];
    const double total = s->survey.weight + 0.5 * (double)(model->thresholds + 1);
    double *below = TAKE(s->arena, double, model->thresholds + 1);
    for (const Group *group = model->groups; group < model->groups + group_count(model); group++)
        for (size_t r = 0; r < group->count; r++) {
            const double *row = group_row(model, group, r);
            below[(size_t)row[ROW_Y]] += row_size(model, row);
        }
    for (size_t k = 0; k <= last; k++) {
        below[k] += 0.5 + (k ? below[k - 1] : 0);
        s->survey.theta[k] = link_chance(model->link, below[k], total - below[k]) - intercept;
        s->survey.unit[k] = s->survey.unit[last];
    }
}

static void survey_submodel(const Surveyor *s, const Submodel *submodel, double level) {
    if (!submodel->design)
        return;
    const Columns columns = {submodel->column + 1, submodel->count, submodel->design->intercept};
    const Regression regression = regress(s, columns, submodel->design->columns, ON_ONE);
    double *shift = s->survey.shift + submodel->first;
    solve(s, &regression, columns.intercept, 1, level, shift, s->survey.unit + submodel->first);
    for (size_t j = 0; j < submodel->count; j++)
        s->survey.theta[submodel->first + j] = level * shift[j];
}

/* Effects with a covariance proportional to (Z'Z)^-1 matter equally in every direction, however Z
 * is centred and scaled. */
static void survey_block(const Surveyor *s, const GroupTerm *term, const EffectBlock *block) {
    const Survey *survey = &s->survey;
    const Design part = design_part(&term->grouping->effects, block->first, block->count);
    const Columns columns = {term->column + block->first, block->count, part.intercept};
    const Regression regression = regress(s, columns, part.columns, ON_ONE);
    const double spread =
        hypot(survey->spread, s->model->frame.fixed.intercept ? 0 : survey->level);
    double root[MAX_EFFECTS];
    for (size_t i = 0; i < block->count; i++) {
        const size_t sd = term->sds + block->first + i;
        regression_invert(&regression, i);
        root[i] = sqrt(regression.vector[i]);
        survey->unit[sd] = spread * sqrt(survey->weight) * root[i];
        survey->theta[sd] = survey->unit[sd] / sqrt((double)s->model->z_width);
        for (size_t j = 0; j < i; j++)
            survey->theta[correlation_index(block, i, j)] =
                regression.vector[j] / root[i] / root[j];
    }
}

/* If the model can fit a response exactly, the likelihood grows without bound as sigma falls to 0,
 * and there is no posterior. */
static void require_noise(const Surveyor *s) {
    const Model *model = s->model;
    double residual = 0;
    for (const Group *group = model->groups; group < model->groups + group_count(model); group++)
        for (size_t r = 0; r < group->count; r++) {
            const double *row = group_row(model, group, r);
            const double y = row[ROW_Y] - row[ROW_OFFSET];
            residual = fmax(residual, fabs(y - dot(row_x(model, row), s->survey.theta, model->p)));
        }
    if (residual < 1e-10 * s->survey.spread)
        refuse(s->arena,
               "the fixed effects give the response '%.200s' exactly, so there is no noise to "
               "model. Drop the term that it was computed from.",
               model->frame.response.name);
}

static double total_size(const Model *model) {
    double total = 0;
    for (const Group *group = model->groups; group < model->groups + group_count(model); group++)
        for (size_t r = 0; r < group->count; r++)
            total += row_size(model, group_row(model, group, r));
    return total;
}

Survey survey_data(Arena *arena, const Model *model) {
    const double few_zeros = -1.5; /* a logit: the mixture starts with some, but not most */
    const double moderate_nu = 8;
    Surveyor s = {arena,
                  model,
                  {.weight = total_size(model),
                   .unit = TAKE(arena, double, model->parameters),
                   .shift = TAKE(arena, double, model->parameters),
                   .theta = TAKE(arena, double, model->parameters)}};
    Survey *survey = &s.survey;
    measure_response(arena, model, survey);

    const Columns columns = fixed_columns(model);
    const size_t first = model->p - columns.count;
    const Regression fixed = regress(&s, columns, model->frame.fixed.columns, ON_RESPONSE);
    solve(&s, &fixed, columns.intercept, survey->spread, survey->level, survey->theta + first,
          survey->unit + first);
    if (model->thresholds)
        survey_thresholds(&s);
    if (model->link == LINK_IDENTITY)
        require_noise(&s);
    survey_submodel(&s, &model->zero, few_zeros);
    if (model->family->dispersion)
        survey_submodel(&s, &model->dispersion, log(survey->dispersion));
    for (const GroupTerm *term = model->terms; term < model->terms + model->term_count; term++)
        for (size_t k = 0; k < term->block_count; k++)
            survey_block(&s, term, &term->blocks[k]);
    if (model->dispersion_index)
        survey->theta[model->dispersion_index] = survey->dispersion;
    if (model->nu_index)
        survey->theta[model->nu_index] = moderate_nu;
    return *survey;
}

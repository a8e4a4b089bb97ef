/* Each round finds every group's conditional mode, and then takes a Newton step for beta with the
 * effects profiled out, and an EM step for the variances. */
#include "start/start.h"

#include <string.h>

#include "single/mode.h"
#include "start/nuisance.h"

enum { MOST_ROUNDS = 12 };

typedef struct {
    const Model *model;
    const Survey *survey;
    Start start;
    Columns columns;
    Regression regression;
    ModeRow *rows;
    double *cross; /* Z'WX of one group, p x q */
    double *line;  /* p */
} Fit;

/* Sums over groups and rows. */
typedef struct {
    Square moments;  /* E[b b'] */
    double informed; /* the effects' degrees of freedom */
    double pearson;  /* squared residuals over their variances */
    double weight;   /* 1 / variance on the scale of eta */
    Nuisance nuisance;
} Totals;

/* The sd of z'b given the data: b = L u, and u has the variance R'^-1 R^-1. */
static double effect_sd(size_t q, const Mode *mode, const double *z) {
    double whitened[MAX_EFFECTS];
    double scaled[MAX_EFFECTS];
    upper_times(q, &mode->covariance.l, z, whitened);
    lower_times(q, &mode->inverse_root, whitened, scaled);
    return sqrt(dot(scaled, scaled, q));
}

static void add_residual(const Fit *fit, const double *row, const ModeRow *at, const Mode *mode,
                         Totals *totals) {
    const Model *model = fit->model;
    const size_t q = effect_count(model);
    const double eta = at->eta + dot(row + ROW_Z, mode->b, q);
    if (model->form == FORM_GENERAL) {
        nuisance_add(&totals->nuisance, model, row, fit->start.theta, eta,
                     effect_sd(q, mode, row + ROW_Z));
    } else if (model->form == FORM_GAUSSIAN) {
        totals->pearson += at->fit.score * at->fit.score / at->fit.weight;
    } else if (model->form == FORM_NEGBINOMIAL) {
        const double mean = exp(clamp(eta, -30, 30));
        const double variance = mean + mean * mean / fit->start.theta[model->dispersion_index];
        totals->pearson += (row[ROW_Y] - mean) * (row[ROW_Y] - mean) / variance;
        totals->weight += mean * mean / variance;
    }
}

/* With G = R^-1 L' Z'WX, profiling takes G'G from the information and G' slope from the score. */
static void profile_effects(const Fit *fit, const Mode *mode) {
    const size_t p = fit->columns.count;
    const size_t q = effect_count(fit->model);
    for (size_t j = 0; j < p; j++) {
        double whitened[MAX_EFFECTS];
        upper_times(q, &mode->covariance.l, fit->cross + j * q, whitened);
        lower_times(q, &mode->inverse_root, whitened, fit->cross + j * q);
    }
    for (size_t k = 0; k < q; k++) {
        for (size_t j = 0; j < p; j++)
            fit->line[j] = fit->cross[j * q + k];
        regression_add(&fit->regression, fit->line, -1, -mode->slope[k]);
    }
}

/* Var[b] is the sum of d d', where d is L times a row of R^-1. */
static void add_moments(size_t q, const Mode *mode, Totals *totals) {
    double d[MAX_EFFECTS][MAX_EFFECTS];
    double mean[MAX_EFFECTS];
    memcpy(mean, mode->b, q * sizeof *mean);
    for (size_t k = 0; k < q; k++) {
        double row[MAX_EFFECTS] = {0};
        memcpy(row, mode->inverse_root.at[k], (k + 1) * sizeof *row);
        totals->informed += 1 - dot(row, row, q);
        lower_times(q, &mode->covariance.l, row, d[k]);
        for (size_t i = 0; i < q; i++)
            mean[i] += d[k][i] * mode->slope[k];
    }
    for (size_t i = 0; i < q; i++)
        for (size_t j = 0; j <= i; j++) {
            totals->moments.at[i][j] += mean[i] * mean[j];
            for (size_t k = 0; k < q; k++)
                totals->moments.at[i][j] += d[k][i] * d[k][j];
        }
}

static void add_group(const Fit *fit, const Group *group, Totals *totals) {
    const Model *model = fit->model;
    const size_t p = fit->columns.count;
    const size_t q = effect_count(model);
    Mode mode;
    mode_find(model, group, fit->start.theta, fit->rows, &mode);
    memset(fit->cross, 0, p * q * sizeof *fit->cross);
    for (size_t r = 0; r < group->count; r++) {
        const double *row = group->rows + r * model->row_width;
        const double *x = columns_centred(&fit->regression, fit->columns, row);
        const RowFit row_fit = fit->rows[r].fit;
        regression_add(&fit->regression, x, row_fit.weight, row_fit.score);
        for (size_t k = 0; k < q; k++)
            for (size_t j = 0; j < p; j++)
                fit->cross[j * q + k] += row_fit.weight * row[ROW_Z + k] * x[j];
        add_residual(fit, row, &fit->rows[r], &mode, totals);
    }
    profile_effects(fit, &mode);
    add_moments(q, &mode, totals);
}

/* Adds about the default prior, which bounds separated effects, and takes the scales. */
static void add_prior(const Fit *fit, size_t first) {
    const Regression *regression = &fit->regression;
    const size_t p = regression->size;
    const double *unit = fit->survey->unit + first;
    for (size_t j = 0; j < p; j++) {
        const double precision = 1 / (PRIOR_UNITS * unit[j] * PRIOR_UNITS * unit[j]);
        const bool intercept = j == 0 && fit->columns.intercept;
        const double distance = fit->start.theta[first + j] - (intercept ? fit->survey->level : 0);
        regression->matrix[j * p + j] += precision;
        if (!(intercept && fit->model->thresholds))
            regression->vector[j] -= precision * distance;
    }
    for (size_t j = 0; j < p; j++) {
        const double scale = 1 / sqrt(regression_information(regression, j));
        fit->start.scale[first + j] = scale > 0 ? fmin(scale, unit[j]) : 1e-3 * unit[j];
    }
    for (size_t k = 0; k < first; k++)
        fit->start.scale[k] = fit->start.scale[first];
}

/* Each update returns whether it found little left to change. Thresholds move together, against the
 * intercept that they stand for. */
static bool update_coefficients(const Fit *fit) {
    const Regression *regression = &fit->regression;
    const size_t p = regression->size;
    const size_t thresholds = fit->model->thresholds;
    const size_t first = fit->model->p - p;
    add_prior(fit, first);
    if (regression_factor(regression, 0) < p)
        return true;
    const double squared_sds = regression_solve(regression);
    if (!isfinite(squared_sds))
        return true;
    double longest = 1;
    for (size_t j = 0; j < p; j++)
        longest = fmax(longest, fabs(regression->vector[j]) / fit->survey->unit[first + j]);
    for (size_t j = 0; j < fit->model->p; j++)
        fit->start.theta[j] +=
            (j < thresholds ? -regression->vector[0] : regression->vector[j - first]) / longest;
    return squared_sds < (double)p + 1;
}

static bool update_positive(double *value, double proposed, double most_ratio) {
    const double ratio = clamp(proposed / *value, 1 / most_ratio, most_ratio);
    *value *= ratio;
    return fabs(log(ratio)) < 0.05;
}

/* The variances are inflated a little, to keep the correlations off the edge of their range. */
static bool update_covariance(const Fit *fit, const Totals *totals) {
    const Model *model = fit->model;
    const GroupTerm *term = model->inner;
    const Square *moments = &totals->moments;
    double *theta = fit->start.theta;
    bool settled = true;
    for (const EffectBlock *b = term->blocks; b < term->blocks + term->block_count; b++)
        for (size_t i = b->first; i < b->first + b->count; i++) {
            const double sd = sqrt(moments->at[i][i] / (double)group_count(model));
            settled &= update_positive(&theta[term->sds + i], sd, 100);
            for (size_t j = b->first; j < i; j++)
                theta[correlation_index(b, i - b->first, j - b->first)] =
                    (1 - 1e-10) *
                    clamp(moments->at[i][j] / sqrt(moments->at[i][i] * moments->at[j][j]), -1, 1);
        }
    return settled;
}

/* Brings Pearson's statistic, with what the effects have absorbed, to the number of rows. */
static bool update_dispersion(const Fit *fit, const Totals *totals) {
    const Model *model = fit->model;
    if (model->form == FORM_GENERAL)
        return nuisance_update(&totals->nuisance, model, fit->survey, fit->start.theta,
                               fit->start.scale);
    const double rows = (double)model->frame.rows;
    const double excess = totals->pearson + totals->informed - rows;
    double *value = &fit->start.theta[model->dispersion_index];
    double *scale = &fit->start.scale[model->dispersion_index];
    const double freedom = fmax(rows - totals->informed, 2);
    bool settled = true;
    if (model->form == FORM_GAUSSIAN) {
        const double sigma = *value * sqrt(1 + excess / rows);
        settled = update_positive(value, fmax(sigma, 1e-9 * fit->survey->spread), 100);
        *scale = *value / sqrt(2 * freedom);
    } else if (model->form == FORM_NEGBINOMIAL) {
        const double shape = 1 / clamp(1 / *value + excess / totals->weight, 0.02, 20);
        settled = update_positive(value, shape, 2);
        *scale = *value * fmin(0.5, 2 / sqrt(freedom));
    }
    return settled;
}

/* From the information that a sample of the effects themselves would hold. */
static void scale_covariance(const Fit *fit, const GroupTerm *term) {
    const double *theta = fit->start.theta;
    const double error = 1 / sqrt((double)level_count(term) + 2);
    Covariance covariance;
    covariance_at(term, term->q, (Theta){theta, 1}, &covariance);
    for (const EffectBlock *b = term->blocks; b < term->blocks + term->block_count; b++)
        for (size_t i = 0; i < b->count; i++) {
            const size_t sd = term->sds + b->first + i;
            double unexplained = 1; /* a share of the sd, given the block's other effects */
            for (size_t k = b->first; k < b->first + b->count; k++)
                unexplained = fmin(unexplained, covariance.c.at[k][k]);
            fit->start.scale[sd] = theta[sd] * error * unexplained;
            for (size_t j = 0; j < i; j++) {
                const size_t k = correlation_index(b, i, j);
                fit->start.scale[k] = (1 - theta[k] * theta[k]) * error;
            }
        }
}

Start find_start(Arena *arena, const Model *model, const Survey *survey) {
    const Columns columns = fixed_columns(model);
    double *information = TAKE(arena, double, model->parameters);
    const Fit fit = {
        .model = model,
        .survey = survey,
        .start = {TAKE(arena, double, model->parameters), TAKE(arena, double, model->parameters)},
        .columns = columns,
        .regression = columns_regression(arena, model, columns),
        .rows = TAKE(arena, ModeRow, model->largest_group),
        .cross = TAKE(arena, double, model->p * model->inner->q),
        .line = TAKE(arena, double, model->p)};
    memcpy(fit.start.theta, survey->theta, model->parameters * sizeof(double));
    bool settled = false;
    for (int round = 0; round < MOST_ROUNDS && !settled; round++) {
        Totals totals = {.nuisance.information = information};
        nuisance_clear(&totals.nuisance, model);
        regression_clear(&fit.regression);
        for (size_t g = 0; g < group_count(model); g++)
            add_group(&fit, &model->groups[g], &totals);
        settled = update_coefficients(&fit);
        settled &= update_covariance(&fit, &totals);
        settled &= update_dispersion(&fit, &totals);
    }
    for (size_t t = 0; t < model->term_count; t++)
        scale_covariance(&fit, &model->terms[t]);
    return fit.start;
}

#include "single/site.h"

#include <string.h>

#include "single/mode.h"
#include "support/regression.h"

/* Which way a row's eta may run off with no loss of likelihood: 1, -1, or 0 for neither. */
static int free_direction(const Model *model, const double *row) {
    const double y = row[ROW_Y];
    switch (model->family->support) {
    case SUPPORT_TRIALS:
        return (y == row[ROW_TRIALS]) - (y == 0);
    case SUPPORT_ORDINAL:
        return (y == (double)model->thresholds) - (y == 0);
    case SUPPORT_COUNT:
        return -(y == 0);
    case SUPPORT_POSITIVE_COUNT:
        return -(y <= 1);
    default:
        return 0;
    }
}

/* A group with only failures, only successes or only zeros has a likelihood that is flat on one
 * side, so its posterior is wider than the curvature at the mode says. */
static double share_of_curvature(const Model *model, const Group *group) {
    bool all_up = true;
    bool all_down = true;
    for (size_t r = 0; r < group->count; r++) {
        const double *row = group_row(model, group, r);
        if (row[ROW_TRIALS] == 0)
            continue;
        all_up &= free_direction(model, row) > 0;
        all_down &= free_direction(model, row) < 0;
    }
    return all_up || all_down ? 0.5 : 1;
}

/* A = Z'WZ, B = Z'WX and h = Z' score + A b + B beta, at the mode b. */
void site_adapt(const void *self, void *scratch, size_t factor, const double *theta, double *site) {
    const Single *single = self;
    if (single->flat_site)
        return;
    const Model *model = single->model;
    const Group *group = &model->groups[factor];
    const size_t p = model->p;
    const size_t q = effect_count(model);
    ModeRow *rows = scratch;
    Mode mode;
    mode_find(model, group, theta, rows, &mode);

    double *h = site + q * q;
    double *b = h + q;
    const double share = share_of_curvature(model, group);
    for (size_t k = 0; k < q * q; k++)
        site[k] = share * mode.a[k];
    memset(b, 0, q * p * sizeof *b);
    for (size_t r = 0; r < group->count; r++) {
        const double *row = group_row(model, group, r);
        const double *x = row_x(model, row);
        for (size_t k = 0; k < q; k++) {
            const double weight = share * row[ROW_Z + k] * rows[r].fit.weight;
            for (size_t j = 0; j < p; j++)
                b[k * p + j] += weight * x[j];
        }
    }
    double sum = 0;
    for (size_t k = 0; k < q; k++) {
        h[k] = mode.score[k] + dot(site + k * q, mode.b, q) + dot(b + k * p, theta, p);
        sum += h[k];
    }
    if (!isfinite(sum)) /* the prior is a valid proposal at any theta */
        memset(site, 0, site_size(q, p) * sizeof *site);
}

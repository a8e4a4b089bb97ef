/* As a factor's sd grows, the best beta moves from the pooled least-squares fit to the fit within
 * groups. Each mode lies on that path, so there is but one if the groups' mean residuals are of
 * much the same size at both ends. That holds whatever the other terms add to the noise, which only
 * decides between the modes. */
#include "diagnose/conflict.h"

#include <math.h>
#include <string.h>

#include "start/survey.h"

/* Two modes need the squares to grow some five times or more, and a shoulder less. The linked
 * response is only a rough model, and a false alarm costs only a search for modes. */
static const double CONFLICTING_GROWTH = 3;

/* The weight that the fit within groups gives their means, to fix what is constant in a group. */
static const double TRACE_OF_MEANS = 1e-5;

/* A group's weighted sums: of 1, of the response, and then of the centred columns. */
enum { SIZE, RESPONSE, COLUMNS };

typedef struct {
    double *sums; /* [group][width] */
    size_t count, width;
} Groups;

static double working_response(const Model *model, size_t i) {
    const Frame *frame = &model->frame;
    if (model->thresholds)
        return frame->response.y[i];
    return linked_response(model, frame->response.y[i], response_trials(&frame->response, i),
                           frame->fixed.offsets[i]);
}

/* The response and any columns after an intercept are taken about their first row's. */
static void add_rows(Arena *arena, const Model *model, const Regression *pooled, Groups *terms) {
    const Frame *frame = &model->frame;
    const double *sizes = frame_row_sizes(arena, frame);
    double origin = frame->fixed.intercept ? NAN : 0;
    for (size_t i = 0; i < frame->rows; i++) {
        const double *x = design_row(&frame->fixed, i, pooled->work);
        const double y = working_response(model, i);
        if (isnan(y))
            continue;
        if (isnan(origin)) {
            origin = y;
            memcpy(pooled->centre + 1, x + 1, (pooled->size - 1) * sizeof *x);
        }
        x = regression_centre(pooled, x);
        regression_add(pooled, x, sizes[i], sizes[i] * (y - origin));
        for (size_t t = 0; t < model->term_count; t++) {
            const size_t level = (size_t)model->terms[t].grouping->groups.values[i];
            double *group = terms[t].sums + level * terms[t].width;
            group[SIZE] += sizes[i];
            group[RESPONSE] += sizes[i] * (y - origin);
            for (size_t j = 0; j < pooled->size; j++)
                group[COLUMNS + j] += sizes[i] * x[j];
        }
    }
}

/* The sum of squares between groups that is left by a fit which gives their means this weight. It
 * is NaN if there is no such fit. `work` is not centred. */
static double squares_between(const Regression *pooled, const Groups *groups, double weight,
                              const Regression *work) {
    const size_t p = pooled->size;
    const double *end = groups->sums + groups->count * groups->width;
    memcpy(work->matrix, pooled->matrix, p * p * sizeof(double));
    memcpy(work->vector, pooled->vector, p * sizeof(double));
    for (const double *group = groups->sums; weight < 1 && group < end; group += groups->width) {
        const double taken = group[SIZE] > 0 ? (weight - 1) / group[SIZE] : 0;
        regression_add(work, group + COLUMNS, taken, taken * group[RESPONSE]);
    }
    if (regression_factor(work, 0) < p)
        return NAN;
    regression_solve(work);
    double squares = 0;
    for (const double *group = groups->sums; group < end; group += groups->width)
        if (group[SIZE] > 0)
            squares +=
                pow(group[RESPONSE] - dot(group + COLUMNS, work->vector, p), 2) / group[SIZE];
    return squares;
}

bool slopes_conflict(Arena *arena, const Model *model) {
    const size_t p = model->frame.fixed.count;
    if (p == (size_t)model->frame.fixed.intercept)
        return false;
    const Regression pooled = regression_new(arena, p);
    const Regression work = regression_new(arena, p);
    Groups *terms = TAKE(arena, Groups, model->term_count);
    for (size_t t = 0; t < model->term_count; t++) {
        const size_t count = level_count(&model->terms[t]);
        terms[t] = (Groups){TAKE(arena, double, count *(COLUMNS + p)), count, COLUMNS + p};
    }
    add_rows(arena, model, &pooled, terms);
    for (size_t t = 0; t < model->term_count; t++)
        if (model->terms[t].grouping->effects.intercept &&
            squares_between(&pooled, &terms[t], TRACE_OF_MEANS, &work) >
                CONFLICTING_GROWTH * squares_between(&pooled, &terms[t], 1, &work))
            return true;
    return false;
}

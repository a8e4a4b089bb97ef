#include "model/generate.h"

#include <mlvb/generate.h>

#include "family/draw.h"
#include "model/covariance.h"
#include "model/pack.h"
#include "support/regression.h"

static size_t count_effects(const Model *model) {
    size_t count = 0;
    for (size_t t = 0; t < model->term_count; t++)
        count += level_count(&model->terms[t]) * model->terms[t].q;
    return count;
}

/* By term, and then by group. */
static void draw_effects(const Model *model, const double *theta, mlvb_stream *stream,
                         double *effects) {
    for (const GroupTerm *term = model->terms; term < model->terms + model->term_count; term++) {
        Covariance covariance;
        covariance_at(term, term->q, (Theta){theta, 1}, &covariance);
        for (size_t g = 0; g < level_count(term); g++, effects += term->q) {
            double u[MAX_EFFECTS];
            for (size_t k = 0; k < term->q; k++)
                u[k] = mlvb_draw_normal(stream, 0, 1);
            lower_times(term->q, &covariance.l, u, effects);
        }
    }
}

/* Without the thresholds, whose entries of X belong to the observed response. */
static double predict(const Model *model, size_t i, const double *row, const double *theta,
                      const double *effects) {
    const size_t first = model->thresholds;
    double eta = row[ROW_OFFSET] + dot(row_x(model, row) + first, theta + first, model->p - first);
    for (const GroupTerm *term = model->terms; term < model->terms + model->term_count; term++) {
        const size_t group = (size_t)term->grouping->groups.values[i];
        eta += dot(row + term->column, effects + group * term->q, term->q);
        effects += level_count(term) * term->q;
    }
    return eta;
}

static double draw_response(const Model *model, const double *row, const double *theta, double eta,
                            mlvb_stream *stream) {
    if (model->thresholds)
        return family_draw_category(model->link, theta, model->thresholds, eta, stream);
    RowState state = {0};
    row_enter(&state, model, model->family->density, row, (Theta){theta, 1});
    if (model->zero.design && mlvb_draw_bernoulli(stream, state.zero_chance))
        return 0;
    return family_draw(model->family, &state.observation, eta, stream);
}

void model_generate(const Model *model, const double *theta, mlvb_stream *stream, mlvb_sink *sink) {
    if (model->has_empty_categories) {
        sink->fail(sink, "some category has no row, so it has no label to write. Simulate from "
                         "data that have them all.");
        return;
    }
    const size_t rows = model->frame.rows;
    double *y = mlvb_new_column(sink, rows + model->row_width + count_effects(model));
    if (!y)
        return;
    double *row = y + rows;
    double *effects = row + model->row_width;
    draw_effects(model, theta, stream, effects);
    for (size_t i = 0; i < rows; i++) {
        model_write_row(model, i, row);
        y[i] = draw_response(model, row, theta, predict(model, i, row, theta, effects), stream);
    }
    frame_write_response(&model->frame, y, sink);
    free(y);
}

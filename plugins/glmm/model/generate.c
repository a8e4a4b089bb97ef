#include "model/generate.h"

#include <mlvb/generate.h>

#include "model/covariance.h"

static double draw_response(const Model *model, size_t row, double eta, double dispersion,
                            mlvb_stream *stream) {
    const double trials = response_trials(&model->response, row);
    switch (model->family) {
    case FAMILY_LOGIT:
        return mlvb_draw_binomial(stream, trials, mlvb_inv_logit(eta));
    case FAMILY_PROBIT:
        return mlvb_draw_binomial(stream, trials, 0.5 * erfc(-eta / sqrt(2)));
    case FAMILY_POISSON:
        return mlvb_draw_poisson(stream, exp(eta));
    case FAMILY_NEGBINOMIAL:
        return mlvb_draw_neg_binomial_2(stream, exp(eta), dispersion);
    default:
        return mlvb_draw_normal(stream, eta, dispersion);
    }
}

static void draw_effects(const Model *model, const double *theta, mlvb_stream *stream,
                         double *effects) {
    Covariance covariance;
    covariance_at(model, model->q, theta, 1, &covariance);
    for (size_t g = 0; g < group_count(model); g++) {
        double u[MAX_EFFECTS];
        for (size_t k = 0; k < model->q; k++)
            u[k] = mlvb_draw_normal(stream, 0, 1);
        lower_times(model->q, &covariance.l, u, effects + g * model->q);
    }
}

static double predict(const Design *design, size_t row, const double *coefficients) {
    double sum = 0;
    for (size_t j = 0; j < design->count; j++)
        sum += coefficients[j] * design_value(&design->columns[j], row);
    return sum;
}

void generate_data(const void *state, const double *theta, mlvb_stream *stream, mlvb_sink *sink) {
    const Model *model = state;
    double *y = mlvb_new_column(sink, model->rows + group_count(model) * model->q);
    if (!y)
        return;
    double *effects = y + model->rows;
    draw_effects(model, theta, stream, effects);
    for (size_t i = 0; i < model->rows; i++) {
        const double *b = effects + (size_t)model->grouping.values[i] * model->q;
        const double eta =
            model->offsets[i] + predict(&model->fixed, i, theta) + predict(&model->random, i, b);
        y[i] = draw_response(model, i, eta, theta[model->parameters - 1], stream);
    }
    frame_write_response(&model->frame, y, sink);
    free(y);
}

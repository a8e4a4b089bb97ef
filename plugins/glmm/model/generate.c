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

/* Whether a model that reads this column back would see the same covariates. */
static bool is_only_response(const Model *model, const Node *column) {
    const Formula *formula = model->formula;
    bool used = node_contains(formula->group, column);
    for (size_t k = 0; k < formula->offset_count; k++)
        used |= node_contains(formula->offsets[k], column);
    for (size_t k = 0; k <= formula->random_count; k++) {
        const Predictor *predictor = k ? &formula->random[k - 1] : &formula->fixed;
        for (size_t v = 0; v < predictor->variable_count; v++)
            used |= node_contains(predictor->variables[v], column);
    }
    return !used;
}

/* Writes the column that `node` is a function of. Returns false if there is no such column. */
static bool write_column(const Model *model, const Node *node, double *y, mlvb_sink *sink) {
    for (; node->kind == NODE_CALL; node = node->left) {
        Function *undo = inverse_function(node->word);
        if (!undo)
            return false;
        for (size_t i = 0; i < model->rows; i++)
            y[i] = undo(y[i]);
    }
    if (node->kind != NODE_NAME || !is_only_response(model, node))
        return false;
    for (size_t i = 0; i < model->rows; i++)
        if (!isfinite(y[i])) {
            sink->fail(sink, "a simulated response overflows. Use smaller parameter values, or "
                             "narrower priors.");
            return true;
        }
    sink->column(sink, node->word, model->rows, y, model->response.levels);
    return true;
}

/* Whether `rest` is "size - part", which follows `part` without being written. */
static bool is_remainder(const Node *rest, const Node *part) {
    return node_is(rest, NODE_OPERATOR, "-") && nodes_equal(rest->right, part) &&
           part->kind == NODE_NAME && !node_contains(rest->left, part);
}

static bool write_response(const Model *model, double *y, mlvb_sink *sink) {
    const Node *node = model->formula->response;
    if (!model->response.trials)
        return write_column(model, node, y, sink);
    if (!is_remainder(node->left, node->right) && !write_column(model, node->left, y, sink))
        return false;
    for (size_t i = 0; i < model->rows; i++)
        y[i] = model->response.trials[i] - y[i];
    return is_remainder(node->right, node->left) ||
           (node->right->kind == NODE_NAME && write_column(model, node->right, y, sink));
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
    if (!write_response(model, y, sink))
        sink->fail(sink, "the formula's response cannot be written back as data. Give it a column "
                         "of its own, used nowhere else: y, log(y), cbind(yes, no) or "
                         "cbind(yes, size - yes).");
    free(y);
}

#include "design/response.h"

#include <mlvb/plugin.h>

#include "design/labels.h"
#include "design/names.h"
#include "formula/arguments.h"

/* Past this a count's log-likelihood loses its decimals to rounding. */
#define LARGEST_COUNT 1e12
/* How far a proportion times its trials may be from a count: what R's binomial() lets pass. */
#define PROPORTION_SLACK 1e-3

ResponseParts response_parts(Arena *arena, const Node *left_side) {
    const Node *node = node_unbracketed(left_side);
    if (node_is(node, NODE_CALL, "cbind")) {
        const Node *second = node->left->right;
        if (!second || second->right)
            refuse(arena, "cbind takes two columns, as in cbind(successes, failures).");
        return (ResponseParts){.value = node->left->left, .failures = second->left};
    }
    if (!node_is(left_side, NODE_OPERATOR, "|"))
        return (ResponseParts){.value = node};
    if (!node_is(node->right, NODE_CALL, "trials"))
        refuse(arena,
               "the response may be followed only by | trials(n), not by | %.*s. For weights, use "
               "--set weights=COLUMN.",
               SOURCE(node->right));
    return (ResponseParts){.value = node->left, .size = only_argument(arena, node->right)};
}

/* ---- Counts --------------------------------------------------------------------------------- */

static bool is_count(double y) { return y >= 0 && y == floor(y); }

/* The first row that is not a count up to `most`, but for rounding; or the number of rows. */
static size_t first_misfit(const Data *data, const double *y, double most) {
    size_t row = 0;
    while (row < data->rows && is_count(mlvb_snap(y[row])) && mlvb_snap(y[row]) <= most)
        row++;
    return row;
}

static const double *as_counts(const Data *data, const Node *node, const double *y,
                               const char *remedy) {
    const size_t row = first_misfit(data, y, LARGEST_COUNT);
    if (row < data->rows)
        refuse(data->arena,
               "'%.*s' must be a count (0, 1, 2, ... up to %g), but is %.15g in data row %zu. %s",
               SOURCE(node), LARGEST_COUNT, y[row], data_index(data, row) + 1, remedy);
    double *counts = TAKE(data->arena, double, data->rows);
    for (size_t i = 0; i < data->rows; i++)
        counts[i] = mlvb_snap(y[i]);
    return counts;
}

static const double *read_counts(const Data *data, const Node *node, const char *remedy) {
    return as_counts(data, node, variable_read(data, node, MLVB_COLUMN_NUMBERS).values, remedy);
}

/* ---- Successes in trials -------------------------------------------------------------------- */

static Response read_with_trials(const Data *data, const Node *left_side, ResponseParts parts) {
    const char *remedy = parts.failures
                             ? "Correct that row; the response is cbind(successes, failures)."
                             : "Correct that row; the response is successes | trials(n).";
    const double *successes = read_counts(data, parts.value, remedy);
    const double *other = read_counts(data, parts.failures ? parts.failures : parts.size, remedy);
    double *trials = TAKE(data->arena, double, data->rows);
    double total = 0;
    for (size_t i = 0; i < data->rows; i++) {
        trials[i] = parts.failures ? successes[i] + other[i] : other[i];
        total += trials[i];
        if (successes[i] > trials[i])
            refuse(data->arena, "'%.*s' has %.0f successes in %.0f trials in data row %zu. %s",
                   SOURCE(left_side), successes[i], trials[i], data_index(data, i) + 1, remedy);
    }
    if (total == 0)
        refuse(data->arena, "'%.*s' has no trials in any row. Check its columns.",
               SOURCE(left_side));
    return (Response){.y = successes, .trials = trials};
}

static Response read_proportions(const Data *data, const Node *node, const double *proportions,
                                 const Node *size, const double *weights) {
    const double *trials =
        as_counts(data, size, weights,
                  "The weights of a proportion are its numbers of trials. Correct them.");
    double *successes = TAKE(data->arena, double, data->rows);
    for (size_t i = 0; i < data->rows; i++) {
        const double product = proportions[i] * trials[i];
        successes[i] = round(product) + 0.0;
        const bool in_range = successes[i] >= 0 && successes[i] <= trials[i];
        if (!in_range || fabs(product - successes[i]) > PROPORTION_SLACK)
            refuse(data->arena,
                   "with weights, '%.*s' is the proportion of successes, but in data row %zu it is "
                   "%.15g, which makes %.15g successes in %.0f trials. Correct it, or give the "
                   "counts as successes | trials(%.*s), with round() if need be.",
                   SOURCE(node), data_index(data, i) + 1, proportions[i], product, trials[i],
                   SOURCE(size));
    }
    return (Response){.y = successes, .trials = trials};
}

/* Weights that are not counts, such as a survey's, can still weigh responses of 0 and 1. */
static Response read_one_column(const Data *data, const Specification *specification,
                                const Node *node, const double **weights) {
    const Variable y = variable_read(data, node, MLVB_COLUMN_EITHER);
    if (y.level_count) {
        const Variable outcome = labels_as_outcome(data, node, y);
        return (Response){.y = outcome.values, .level_count = 2, .levels = outcome.levels};
    }
    const size_t row = first_misfit(data, y.values, 1);
    const bool is_binary = row == data->rows;
    if (*weights && (!is_binary || first_misfit(data, *weights, LARGEST_COUNT) == data->rows)) {
        const Response response =
            read_proportions(data, node, y.values, specification->weights, *weights);
        *weights = NULL;
        return response;
    }
    if (!is_binary)
        refuse(data->arena,
               "a binomial response is 0 or 1, but '%.*s' is %.15g in data row %zu. For counts "
               "write cbind(successes, failures); for proportions, give the trials with --set "
               "weights=COLUMN; for two other codes, write factor(%.*s).",
               SOURCE(node), y.values[row], data_index(data, row) + 1, SOURCE(node));
    return (Response){.y = as_counts(data, node, y.values, "")};
}

/* ---- Any support ---------------------------------------------------------------------------- */

static void require_inside(const Data *data, const Node *node, const double *y, double upper,
                           bool zeros_allowed) {
    for (size_t i = 0; i < data->rows; i++) {
        if ((y[i] > 0 && y[i] < upper) || (y[i] == 0 && zeros_allowed))
            continue;
        refuse(data->arena,
               "under family=%s '%.*s' must be %s, but is %.15g in data row %zu. Correct that "
               "row, or %s.",
               data->setup->setting(data->setup, "family"), SOURCE(node),
               upper == 1 ? "strictly between 0 and 1" : "above 0", y[i], data_index(data, i) + 1,
               y[i] == 0 ? "give the zeros a model of their own with --set 'ziformula=~1'"
                         : "choose another family");
    }
}

static Response read_numbers(const Data *data, const Node *node, Support support,
                             bool zeros_allowed) {
    const bool counts = support == SUPPORT_COUNT || support == SUPPORT_POSITIVE_COUNT;
    const double *y = counts ? read_counts(data, node, "Correct that row, or use family=gaussian.")
                             : variable_read(data, node, MLVB_COLUMN_NUMBERS).values;
    if (support != SUPPORT_REAL && support != SUPPORT_COUNT)
        require_inside(data, node, y, support == SUPPORT_UNIT ? 1 : HUGE_VAL, zeros_allowed);
    return (Response){.y = y};
}

static Response read_categories(const Data *data, const Node *node) {
    const Variable y = labels_as_scale(data, node, variable_read(data, node, MLVB_COLUMN_EITHER));
    return (Response){.y = y.values, .level_count = y.level_count, .levels = y.levels};
}

Response response_read(const Data *data, const Specification *specification, Support support,
                       const double **weights) {
    const Node *left_side = specification->formula->response;
    const ResponseParts parts = response_parts(data->arena, left_side);
    const bool has_trials = parts.failures || parts.size;
    if (has_trials && support != SUPPORT_TRIALS)
        refuse(data->arena, "the response '%.*s' needs family=binomial or betabinomial, not %s.",
               SOURCE(left_side), data->setup->setting(data->setup, "family"));
    Response response;
    if (has_trials)
        response = read_with_trials(data, left_side, parts);
    else if (support == SUPPORT_TRIALS)
        response = read_one_column(data, specification, parts.value, weights);
    else if (support == SUPPORT_ORDINAL)
        response = read_categories(data, parts.value);
    else
        response = read_numbers(data, parts.value, support, specification->zero != NULL);
    response.name = node_text(data->arena, left_side);
    response.support = support;
    return response;
}

/* The wrong family gives a posterior that looks right, so only a clear case is guessed. */
const char *response_guess_family(const Data *data, const Specification *specification) {
    const ResponseParts parts = response_parts(data->arena, specification->formula->response);
    if (parts.failures || parts.size)
        return "binomial";
    const Variable y = variable_read(data, parts.value, MLVB_COLUMN_EITHER);
    double least = INFINITY;
    double most = -INFINITY;
    for (size_t i = 0; i < data->rows; i++) {
        least = fmin(least, y.values[i]);
        most = fmax(most, y.values[i]);
    }
    const bool merely_small = mlvb_snap(most) == 0 && least < most;
    if (y.level_count || (!merely_small && first_misfit(data, y.values, 1) == data->rows))
        return "binomial";
    if (specification->weights && least >= 0 && most <= 1)
        refuse(data->arena,
               "the response '%.*s' could be a proportion of its weights. Choose with --set "
               "family=binomial, beta or gaussian.",
               SOURCE(parts.value));
    if (merely_small || first_misfit(data, y.values, INFINITY) < data->rows)
        return "gaussian";
    refuse(data->arena,
           "the response '%.*s' holds whole numbers, which suit more than one family. Choose "
           "with --set family=poisson, negbinomial or gaussian.",
           SOURCE(parts.value));
}

#include "expression/function.h"

#include <math.h>
#include <mlvb/logspace.h>
#include <mlvb/plugin.h>

#include "expression/evaluate.h"
#include "expression/factor.h"
#include "formula/arguments.h"

/* ---- Functions of one number ---------------------------------------------------------------- */

static double identity(double x) { return x; }
static double power_of_ten(double x) { return pow(10, x); }
static double sign(double x) { return isnan(x) ? x : (x > 0) - (x < 0); }
static double logit(double p) { return log(p / (1 - p)); }

typedef struct {
    const char *name;
    Function *apply, *undo;
} Elementwise;

static const Elementwise *find_elementwise(const Node *call) {
    static const Elementwise functions[] = {{"offset", identity, NULL},
                                            {"log", log, exp},
                                            {"log2", log2, exp2},
                                            {"log10", log10, power_of_ten},
                                            {"log1p", log1p, expm1},
                                            {"exp", exp, NULL},
                                            {"expm1", expm1, NULL},
                                            {"sqrt", sqrt, NULL},
                                            {"abs", fabs, NULL},
                                            {"sign", sign, NULL},
                                            {"floor", floor, NULL},
                                            {"ceiling", ceil, NULL},
                                            {"trunc", trunc, NULL},
                                            {"sin", sin, NULL},
                                            {"cos", cos, NULL},
                                            {"tan", tan, NULL},
                                            {"asin", asin, NULL},
                                            {"acos", acos, NULL},
                                            {"atan", atan, NULL},
                                            {"tanh", tanh, NULL},
                                            {"asinh", asinh, sinh},
                                            {"qlogis", logit, mlvb_inv_logit},
                                            {"plogis", mlvb_inv_logit, NULL}};
    for (size_t k = 0; k < MLVB_COUNT(functions); k++)
        if (node_is(call, NODE_CALL, functions[k].name))
            return &functions[k];
    return NULL;
}

Function *inverse_function(const Node *call) {
    if (node_is(call, NODE_CALL, "I"))
        return identity;
    const Elementwise *function = find_elementwise(call);
    return function && !call->left->right ? function->undo : NULL;
}

static Variable mapped(const Data *data, Function *function, const double *x) {
    double *values = TAKE(data->arena, double, data->rows);
    for (size_t i = 0; i < data->rows; i++)
        values[i] = function(x[i]);
    return (Variable){.values = values};
}

/* ---- Functions of two or three -------------------------------------------------------------- */

static Variable combined(const Data *data, double (*function)(double, double), const Node *left,
                         const Node *right) {
    const double *a = evaluate_numbers(data, left);
    const double *b = evaluate_numbers(data, right);
    double *values = TAKE(data->arena, double, data->rows);
    for (size_t i = 0; i < data->rows; i++)
        values[i] = isunordered(a[i], b[i]) ? NAN : function(a[i], b[i]);
    return (Variable){.values = values};
}

static double log_to_base(double x, double base) {
    if (base == 2)
        return log2(x);
    return base == 10 ? log10(x) : log(x) / log(base);
}

static Variable call_log(const Data *data, const Node *call) {
    const Arguments given = arguments_match(data->arena, call, "x, base");
    return given.at[1] ? combined(data, log_to_base, given.at[0], given.at[1])
                       : mapped(data, log, evaluate_numbers(data, given.at[0]));
}

/* R 4's rule: the nearer of the two candidates as doubles, and of equals the even one. */
static double round_to(double x, double digits) {
    const double scale = pow(10, floor(digits + 0.5));
    if (!(fabs(x) * scale < 0x1p52))
        return x;
    const double below = floor(fabs(x) * scale);
    const double down = below / scale;
    const double up = ceil(fabs(x) * scale) / scale;
    const double lead = (up - fabs(x)) - (fabs(x) - down);
    return copysign(lead > 0 || (lead == 0 && fmod(below, 2) == 0) ? down : up, x);
}

static Variable call_round(const Data *data, const Node *call) {
    const Arguments given = arguments_match(data->arena, call, "x, digits");
    return given.at[1] ? combined(data, round_to, given.at[0], given.at[1])
                       : mapped(data, nearbyint, evaluate_numbers(data, given.at[0]));
}

static Variable call_extreme(const Data *data, const Node *call) {
    const Arguments given = arguments_match(data->arena, call, "x, y");
    if (!given.at[1])
        refuse(data->arena, "%s() takes two arguments, as in %s(x, 0).", call->word, call->word);
    return combined(data, strcmp(call->word, "pmin") == 0 ? fmin : fmax, given.at[0], given.at[1]);
}

static Variable call_ifelse(const Data *data, const Node *call) {
    const Arguments given = arguments_match(data->arena, call, "test, yes, no");
    if (!given.at[1] || !given.at[2])
        refuse(data->arena, "ifelse() takes three arguments, as in ifelse(x > 0, x, 0).");
    const double *test = evaluate_numbers(data, given.at[0]);
    const double *yes = evaluate_numbers(data, given.at[1]);
    const double *no = evaluate_numbers(data, given.at[2]);
    double *values = TAKE(data->arena, double, data->rows);
    for (size_t i = 0; i < data->rows; i++) {
        const double chosen = test[i] != 0 ? yes[i] : no[i];
        values[i] = isnan(test[i]) ? NAN : chosen;
    }
    return (Variable){.values = values};
}

static double one_more(double code) { return code + 1; }

/* As in R, a factor gives the places of its levels, counted from 1. */
static Variable call_as_number(const Data *data, const Node *call) {
    const Variable x = evaluate_operand(data, only_argument(data->arena, call));
    if (is_factor(x))
        return mapped(data, one_more, x.values);
    return mapped(data, strcmp(call->word, "as.integer") == 0 ? trunc : identity, x.values);
}

/* ---- Functions of a whole column ------------------------------------------------------------ */

typedef struct {
    double mean, squares; /* about the mean */
} Moments;

static Moments moments(const double *x, size_t rows) {
    Moments sums = {0};
    for (size_t i = 0; i < rows; i++) {
        const double deviation = x[i] - sums.mean;
        sums.mean += deviation / (double)(i + 1);
        sums.squares += deviation * (x[i] - sums.mean);
    }
    return sums;
}

/* An argument of scale(): TRUE for the usual value, FALSE for the neutral one, or a number. */
static double scale_argument(const Data *data, const Node *node, double usual, double neutral) {
    if (!node)
        return usual;
    if (node->kind == NODE_NAME && evaluate_operand(data, node).kind == VARIABLE_LOGICAL)
        return constant_flag(data, node, true) ? usual : neutral;
    return constant_number(data, node, usual);
}

static Variable call_scale(const Data *data, const Node *call) {
    const Arguments given = arguments_match(data->arena, call, "x, center, scale");
    const double *x = variable_read(data, given.at[0], MLVB_COLUMN_NUMBERS).values;
    const double rows = (double)data->rows;
    const Moments sums = moments(x, data->rows);
    const double centre = scale_argument(data, given.at[1], sums.mean, 0);
    const double squares = sums.squares + rows * (sums.mean - centre) * (sums.mean - centre);
    const double scale = scale_argument(data, given.at[2], sqrt(squares / (rows - 1)), 1);
    if (squares == 0 && scale != 1)
        refuse(data->arena, "'%.*s' is the same in every row, so it cannot be scaled. Drop it.",
               SOURCE(given.at[0]));
    double *values = TAKE(data->arena, double, data->rows);
    for (size_t i = 0; i < data->rows; i++)
        values[i] = (x[i] - centre) / scale;
    return (Variable){.values = values};
}

/* No value is missing by now, so na.rm changes nothing. */
static const double *summarised_column(const Data *data, const Node *call) {
    const Arguments given = arguments_match(data->arena, call, "x, na.rm");
    if (call->left->right && !*call->left->right->word)
        refuse(data->arena,
               "%s() sums up one column. To go row by row, use pmin(), pmax() or arithmetic.",
               call->word);
    return variable_read(data, given.at[0], MLVB_COLUMN_NUMBERS).values;
}

static Variable call_moment(const Data *data, const Node *call) {
    const Moments sums = moments(summarised_column(data, call), data->rows);
    const double sd = sqrt(sums.squares / (double)(data->rows - 1));
    return constant_variable(data, strcmp(call->word, "sd") == 0 ? sd : sums.mean);
}

double sorted_quantile(const double *sorted, size_t count, double probability) {
    const double place = probability * (double)(count - 1);
    const size_t below = (size_t)place;
    if (below + 1 == count)
        return sorted[below];
    return sorted[below] + (place - (double)below) * (sorted[below + 1] - sorted[below]);
}

static Variable column_quantile(const Data *data, const Node *call, double probability) {
    size_t count = 0;
    const double *sorted =
        sorted_values(data->arena, summarised_column(data, call), data->rows, &count);
    return constant_variable(data, sorted_quantile(sorted, count, probability));
}

static Variable call_min(const Data *data, const Node *call) {
    return column_quantile(data, call, 0);
}
static Variable call_median(const Data *data, const Node *call) {
    return column_quantile(data, call, 0.5);
}
static Variable call_max(const Data *data, const Node *call) {
    return column_quantile(data, call, 1);
}

/* ---- By name -------------------------------------------------------------------------------- */

Variable function_call(const Data *data, const Node *call) {
    static const struct {
        const char *name;
        Variable (*call)(const Data *data, const Node *call);
    } functions[] = {{"log", call_log},
                     {"round", call_round},
                     {"pmin", call_extreme},
                     {"pmax", call_extreme},
                     {"ifelse", call_ifelse},
                     {"as.numeric", call_as_number},
                     {"as.integer", call_as_number},
                     {"scale", call_scale},
                     {"mean", call_moment},
                     {"sd", call_moment},
                     {"min", call_min},
                     {"median", call_median},
                     {"max", call_max}};
    for (size_t k = 0; k < MLVB_COUNT(functions); k++)
        if (strcmp(functions[k].name, call->word) == 0)
            return functions[k].call(data, call);
    const Elementwise *function = find_elementwise(call);
    if (function)
        return mapped(data, function->apply,
                      evaluate_numbers(data, only_argument(data->arena, call)));
    if (strcmp(call->word, "is.na") == 0)
        refuse(data->arena, "is.na() is not needed: --drop-missing leaves out the rows that miss a "
                            "value which the model uses.");
    refuse(data->arena,
           "%.40s() cannot be used there. A term may use I, factor, ordered, relevel, interaction, "
           "dummy, poly, ns, bs, scale, offset, ifelse, round and the usual functions of a number; "
           "compute anything else in the data file.",
           call->word);
}

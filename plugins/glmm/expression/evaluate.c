#include "expression/evaluate.h"

#include <mlvb/plugin.h>
#include <strings.h>

#include "expression/basis.h"
#include "expression/factor.h"
#include "expression/function.h"
#include "expression/operator.h"
#include "formula/arguments.h"

Variable logical_variable(const double *values) {
    static const char *const truth[] = {"FALSE", "TRUE"};
    return (Variable){VARIABLE_LOGICAL, values, 2, truth};
}

Variable constant_variable(const Data *data, double value) {
    double *values = TAKE(data->arena, double, data->rows);
    for (size_t i = 0; i < data->rows; i++)
        values[i] = value;
    return (Variable){.values = values};
}

/* 1 or 0 for TRUE or FALSE as R, Python and spreadsheets write them, and otherwise NaN. */
static double truth_of(const char *label) {
    if (strcasecmp(label, "true") == 0 || strcmp(label, "T") == 0)
        return 1;
    return strcasecmp(label, "false") == 0 || strcmp(label, "F") == 0 ? 0 : NAN;
}

static bool spells_truth(Variable column) {
    for (size_t k = 0; k < column.level_count; k++)
        if (isnan(truth_of(column.levels[k])))
            return false;
    return is_factor(column);
}

static Variable as_logical(const Data *data, Variable column) {
    double *values = TAKE(data->arena, double, data->rows);
    for (size_t i = 0; i < data->rows; i++)
        values[i] = truth_of(column.levels[(size_t)column.values[i]]);
    return logical_variable(values);
}

static VariableKind kind_of(const mlvb_column *column) {
    if (!column->level_count)
        return VARIABLE_NUMBERS;
    if (mlvb_column_has(column, MLVB_TRAIT_ORDINAL))
        return VARIABLE_ORDERED;
    return mlvb_column_has(column, MLVB_TRAIT_ORDERED) ? VARIABLE_FACTOR : VARIABLE_LABELS;
}

static Variable read_column(const Data *data, const Node *node, int32_t as) {
    const mlvb_column *column = data->setup->column(data->setup, node->word, as);
    if (!column) /* the host has recorded a better message */
        refuse(data->arena, "the column '%.200s' cannot be read.", node->word);
    return (Variable){kind_of(column), column->values, column->level_count, column->levels};
}

/* R's own names, which a column of the same name hides. NaN for any other. */
static double named_constant(const Data *data, const Node *node) {
    static const struct {
        const char *name;
        double value;
    } constants[] = {{"pi", 3.14159265358979323846},
                     {"TRUE", 1},
                     {"T", 1},
                     {"FALSE", 0},
                     {"F", 0},
                     {"Inf", INFINITY}};
    for (size_t k = 0; k < MLVB_COUNT(constants); k++)
        if (node_is(node, NODE_NAME, constants[k].name))
            return mlvb_column_exists(data->setup, node->word) ? NAN : constants[k].value;
    return NAN;
}

Variable evaluate_operand(const Data *data, const Node *node) {
    node = node_unbracketed(node);
    const double constant = named_constant(data, node);
    if (!isnan(constant)) {
        const Variable variable = constant_variable(data, constant);
        return isnan(truth_of(node->word)) ? variable : logical_variable(variable.values);
    }
    const Variable variable = evaluate(data, node, MLVB_COLUMN_EITHER);
    return node->kind == NODE_NAME && spells_truth(variable) ? as_logical(data, variable)
                                                             : variable;
}

/* For a column of text, the host says which cell is not a number. */
static Variable evaluate_name(const Data *data, const Node *node, int32_t as) {
    if (as != MLVB_COLUMN_NUMBERS)
        return read_column(data, node, as);
    const Variable variable = evaluate_operand(data, node);
    return is_factor(variable) ? read_column(data, node, as) : variable;
}

static Variable evaluate_call(const Data *data, const Node *call, int32_t as) {
    if (node_is(call, NODE_CALL, "I"))
        return evaluate(data, only_argument(data->arena, call), as);
    if (makes_factor(call))
        return factor_call(data, call);
    if (!makes_basis(call))
        return function_call(data, call);
    const Basis basis = basis_call(data, call);
    if (basis.count != 1)
        refuse(data->arena, "'%.*s' has %zu columns, so it can only be a term of its own.",
               SOURCE(call), basis.count);
    return (Variable){.values = basis.columns[0]};
}

static Variable evaluate_node(const Data *data, const Node *node, int32_t as) {
    switch (node->kind) {
    case NODE_NAME:
        return evaluate_name(data, node, as);
    case NODE_NUMBER:
        return constant_variable(data, node->number);
    case NODE_STRING:
        refuse(data->arena, "%.*s is text, not a column. Put a column's name in backquotes.",
               SOURCE(node));
    case NODE_CALL:
        return evaluate_call(data, node, as);
    default:
        return operator_apply(data, node);
    }
}

/* What the parts of an expression took is given back at once, so that x + 1 + 1 + ... needs memory
 * for its depth of brackets, and not for its length. */
Variable evaluate(const Data *data, const Node *node, int32_t as) {
    const ArenaMark mark = arena_mark(data->arena);
    const Variable variable = evaluate_node(data, node_unbracketed(node), as);
    if (!is_factor(variable))
        arena_release(data->arena, mark, variable.values);
    else if (as == MLVB_COLUMN_NUMBERS)
        refuse(data->arena, "'%.*s' is a factor, but the formula needs numbers there.",
               SOURCE(node));
    return as == MLVB_COLUMN_LABELS ? as_factor(data, variable) : variable;
}

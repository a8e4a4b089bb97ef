#include "design/write_back.h"

#include <mlvb/generate.h>

#include "expression/evaluate.h"
#include "expression/factor.h"
#include "expression/function.h"

typedef enum { VALUE, FAILURES, PROPORTION } Quantity;

/* A column of the table, of which `node` is a function that equals the quantity. */
typedef struct {
    Quantity quantity;
    const Node *node;
    const char *name;
    Variable original;
    const double *codes; /* for labels, the column's code for each level of the response */
} Target;

struct WriteBack {
    size_t rows, table_rows;
    const size_t *kept;
    const double *trials;
    size_t count;
    Target targets[2];
};

static bool can_undo(const Node *call, const Response *response) {
    if (*call->left->word) /* the column may not be the first argument */
        return false;
    if (!response->levels)
        return inverse_function(call) != NULL;
    return node_is(call, NODE_CALL, "I") ||
           (makes_factor(call) && !node_is(call, NODE_CALL, "interaction"));
}

static bool add_target(const Data *data, const Specification *specification,
                       const Response *response, Target target, WriteBack *plan) {
    const Node *column = target.node;
    while (column->kind == NODE_CALL && can_undo(column, response))
        column = column->left->left;
    if (column->kind != NODE_NAME || specification_uses(specification, column))
        return false;
    const Data whole = data_whole(data->arena, data->setup);
    target.name = column->word;
    if (response->levels) {
        const Variable original = evaluate(&whole, column, MLVB_COLUMN_LABELS);
        double *codes = TAKE(data->arena, double, response->level_count);
        for (size_t i = 0; i < data->rows; i++)
            codes[(size_t)response->y[i]] = original.values[data_index(data, i)];
        target.original = original;
        target.codes = codes;
    } else {
        target.original = (Variable){.values = evaluate_numbers(&whole, column)};
    }
    plan->targets[plan->count++] = target;
    return true;
}

/* Whether `rest` is "size - part", which follows `part` without being written. */
static bool is_remainder(const Node *rest, const Node *part) {
    return node_is(rest, NODE_OPERATOR, "-") && nodes_equal(rest->right, part) &&
           part->kind == NODE_NAME && !node_contains(rest->left, part);
}

/* What must be written, and how many columns that is. */
static size_t choose_targets(ResponseParts parts, const Node *weights, const Response *response,
                             Target *targets) {
    const Node *value = parts.value;
    size_t count = 0;
    if (parts.failures) {
        if (!is_remainder(value, parts.failures))
            targets[count++] = (Target){.quantity = VALUE, .node = value};
        if (!is_remainder(parts.failures, value))
            targets[count++] = (Target){.quantity = FAILURES, .node = parts.failures};
    } else if (parts.size || !response->trials) {
        targets[count++] = (Target){.quantity = VALUE, .node = value};
    } else if (node_is(value, NODE_OPERATOR, "/") && nodes_equal(value->right, weights)) {
        targets[count++] = (Target){.quantity = VALUE, .node = value->left};
    } else {
        targets[count++] = (Target){.quantity = PROPORTION, .node = value};
    }
    return count;
}

const WriteBack *write_back_plan(const Data *data, const Specification *specification,
                                 const Response *response) {
    const ResponseParts parts = response_parts(data->arena, specification->formula->response);
    if (node_contains(parts.size, parts.value))
        return NULL;
    WriteBack *plan = TAKE(data->arena, WriteBack, 1);
    *plan = (WriteBack){.rows = data->rows,
                        .table_rows = data->setup->rows,
                        .kept = data->kept,
                        .trials = response->trials};
    Target targets[2];
    const size_t count = choose_targets(parts, specification->weights, response, targets);
    for (size_t k = 0; k < count; k++)
        if (!add_target(data, specification, response, targets[k], plan))
            return NULL;
    return plan;
}

static double cell_value(const WriteBack *plan, const Target *target, size_t row, double y) {
    if (target->codes)
        return target->codes[(size_t)y];
    if (target->quantity == FAILURES)
        y = plan->trials[row] - y;
    else if (target->quantity == PROPORTION)
        y /= plan->trials[row];
    for (const Node *node = target->node; node->kind == NODE_CALL; node = node->left->left)
        y = inverse_function(node)(y);
    return y;
}

static void write_target(const WriteBack *plan, const Target *target, const double *y,
                         mlvb_sink *sink) {
    double *column = mlvb_new_column(sink, plan->table_rows);
    if (!column)
        return;
    for (size_t i = 0; i < plan->table_rows; i++)
        column[i] = target->original.values[i];
    bool finite = true;
    for (size_t i = 0; i < plan->rows; i++) {
        const double value = cell_value(plan, target, i, y[i]);
        column[plan->kept ? plan->kept[i] : i] = value;
        finite &= isfinite(value) != 0;
    }
    if (finite)
        sink->column(sink, target->name, plan->table_rows, column, target->original.levels);
    else
        sink->fail(sink, "a simulated response overflows. Use smaller parameter values, or "
                         "narrower priors.");
    free(column);
}

void write_back(const WriteBack *plan, const double *y, mlvb_sink *sink) {
    if (!plan) {
        sink->fail(sink, "the formula's response cannot be written back as data. Give it a column "
                         "of its own, used nowhere else: y, log(y), yes | trials(size), "
                         "cbind(yes, no) or cbind(yes, size - yes).");
        return;
    }
    for (size_t k = 0; k < plan->count; k++)
        write_target(plan, &plan->targets[k], y, sink);
}

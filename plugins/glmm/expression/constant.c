#include "expression/constant.h"

#include <math.h>

#include "expression/evaluate.h"

/* Each row is compared with each constant of a list, so a list is kept short. */
enum { MOST_CONSTANTS = 10000 };

double constant_number(const Data *data, const Node *node, double otherwise) {
    if (!node)
        return otherwise;
    if (node->kind == NODE_NUMBER)
        return node->number;
    const ArenaMark mark = arena_mark(data->arena);
    const double *values = evaluate_numbers(data, node);
    const double value = values[0];
    for (size_t i = 0; i < data->rows; i++)
        if (values[i] != value)
            refuse(data->arena, "'%.*s' must be one number there, the same in every row.",
                   SOURCE(node));
    arena_release(data->arena, mark, NULL);
    return value;
}

size_t constant_count(const Data *data, const Node *node, size_t otherwise, size_t most) {
    if (!node)
        return otherwise;
    const double value = constant_number(data, node, 0);
    if (value < 1 || value > (double)most || value != floor(value))
        refuse(data->arena, "'%.*s' must be a whole number from 1 to %zu there.", SOURCE(node),
               most);
    return (size_t)value;
}

bool constant_flag(const Data *data, const Node *node, bool otherwise) {
    const double value = constant_number(data, node, otherwise);
    if (node && value != 0 && value != 1)
        refuse(data->arena, "'%.*s' must be TRUE or FALSE there.", SOURCE(node));
    return value == 1;
}

typedef struct {
    const Data *data;
    Constant *items;
    size_t count;
} List;

static void append(List *list, const Node *node, const char *text, double number) {
    if (list->count == MOST_CONSTANTS)
        refuse(list->data->arena,
               "with '%.*s' a list has more than %d items. Compare with < and > instead.",
               SOURCE(node), MOST_CONSTANTS);
    list->items[list->count++] =
        (Constant){text ? text : arena_printf(list->data->arena, "%.15g", number), number};
}

static void gather(List *list, const Node *node) {
    node = node_unbracketed(node);
    if (node_is(node, NODE_CALL, "c")) {
        for (const Node *argument = node->left; argument; argument = argument->right)
            gather(list, argument->left);
    } else if (node_is(node, NODE_OPERATOR, ":")) {
        const double from = constant_number(list->data, node->left, 0);
        const double to = constant_number(list->data, node->right, 0);
        for (size_t k = 0; k == 0 || (double)k <= fabs(to - from); k++)
            append(list, node, NULL, from + copysign((double)k, to - from));
    } else if (node->kind == NODE_STRING) {
        append(list, node, node->word, NAN);
    } else {
        const bool is_truth = node_is(node, NODE_NAME, "TRUE") || node_is(node, NODE_NAME, "FALSE");
        append(list, node, is_truth ? node->word : NULL, constant_number(list->data, node, 0));
    }
}

Constants constants_read(const Data *data, const Node *node) {
    List list = {.data = data, .items = TAKE(data->arena, Constant, MOST_CONSTANTS)};
    gather(&list, node);
    return (Constants){list.count, list.items};
}

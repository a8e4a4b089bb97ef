/* R's expressions on columns. As in R's model.frame, they are worked out on the whole table, and
 * rows are left out afterwards: scale(x) is the same with and without a subset. So `data` keeps
 * every row here, and a value may be infinite, or NaN where R has NA. */
#pragma once

#include "expression/variable.h"

/* Reads a bare column as MLVB_COLUMN_*, and makes the result what `as` asks for. */
Variable evaluate(const Data *data, const Node *node, int32_t as);

static inline const double *evaluate_numbers(const Data *data, const Node *node) {
    return evaluate(data, node, MLVB_COLUMN_NUMBERS).values;
}

/* Like MLVB_COLUMN_EITHER, but a column of TRUE and FALSE is logical rather than a factor. */
Variable evaluate_operand(const Data *data, const Node *node);

/* Gives 0 and 1 the levels FALSE and TRUE. */
Variable logical_variable(const double *values);
/* The same number in every row. */
Variable constant_variable(const Data *data, double value);

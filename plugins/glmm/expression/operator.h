/* Arithmetic, comparisons and logic, row by row. */
#pragma once

#include "expression/variable.h"

/* `node` is a NODE_OPERATOR or a NODE_SIGN. See evaluate.h. */
Variable operator_apply(const Data *data, const Node *node);

/* Factors, and R's functions that make them: factor, ordered, relevel and interaction. */
#pragma once

#include "expression/constant.h"

bool makes_factor(const Node *call);
/* See evaluate.h. */
Variable factor_call(const Data *data, const Node *call);

/* Numbers become a factor with its levels in their order. A factor stays as it is. */
Variable as_factor(const Data *data, Variable variable);
Variable factor_drop_unused(Arena *arena, size_t rows, Variable factor);

/* The pairs of levels that occur, sorted by `slow` and then by `fast`. Each is named by both its
 * labels, with a separator between them. */
typedef enum { SLOW_FIRST, FAST_FIRST } Naming;
Variable factor_cross(const Data *data, Variable slow, Variable fast, const char *separator,
                      Naming naming);

static inline const char *factor_label(Variable factor, size_t row) {
    return factor.levels[(size_t)factor.values[row]];
}

/* The level that a constant names, or level_count. */
size_t factor_find(Variable factor, Constant label);
/* The same, refusing one that is not there. `node` is the factor's expression. */
size_t factor_level(const Data *data, const Node *node, Variable factor, Constant label);

/* The finite values in increasing order, and how many there are. */
double *sorted_values(Arena *arena, const double *values, size_t rows, size_t *count);

/* The names of coefficients, which are those that brms gives. */
#pragma once

#include "design/design.h"

/* IageE2 for I(age^2), and dose15mg for the label "dose15 mg". */
const char *plain_name(Arena *arena, const char *text);
const char *node_text(Arena *arena, const Node *node);

/* Renames the columns whose plain names collide, and says so. */
void names_separate(const Data *data, Design *design);

/* 'a', 'b', 'c': each name once, and of many only the first few. A NULL is passed over. */
const char *names_listed(Arena *arena, const char *const *names, size_t count);

/* For each column, its name if its `size` is not negligible beside the largest, or else NULL. */
const char **leading_names(Arena *arena, const DesignColumn *columns, const double *size,
                           size_t count);

/* The values that an expression of the formula takes in the user's data. */
#pragma once

#include <mlvb/abi.h>

#include "formula/syntax.h"

typedef struct {
    Arena *arena;
    mlvb_setup *setup;
} Data;

/* As in mlvb_column: finite numbers, or each row's index into `levels`. */
typedef struct {
    const double *values;
    size_t level_count;
    const char *const *levels;
} Variable;

/* Reads a bare column as MLVB_COLUMN_*. With MLVB_COLUMN_LABELS the result is always a factor. */
Variable variable_read(const Data *data, const Node *node, int32_t as);
/* The factor that says which group each row is in: a variable, or an interaction a:b. */
Variable variable_read_group(const Data *data, const Node *node);

/* The name that brms gives an expression: IageE2 for I(age^2). */
const char *variable_name(Arena *arena, const Node *node);
/* The same for any text, such as a level. */
const char *plain_name(Arena *arena, const char *text, size_t length);

/* The function that undoes the one of this name, as exp does log, or NULL. */
typedef double Function(double);
Function *inverse_function(const char *name);

/* The values that an expression of the formula takes in the user's data. */
#pragma once

#include <mlvb/abi.h>

#include "formula/syntax.h"

/* The user's table, and the rows of it that the model is fitted to. */
typedef struct {
    Arena *arena;
    mlvb_setup *setup;
    size_t rows;
    const size_t *kept; /* each row's index in the table; NULL if all are kept */
} Data;

static inline Data data_whole(Arena *arena, mlvb_setup *setup) {
    return (Data){.arena = arena, .setup = setup, .rows = setup->rows};
}

static inline size_t data_index(const Data *data, size_t row) {
    return data->kept ? data->kept[row] : row;
}

/* setup->warn with a printf format. */
void data_warn(const Data *data, const char *format, ...) PRINTF_FORMAT;

typedef enum {
    VARIABLE_NUMBERS,
    VARIABLE_LOGICAL, /* 0 or 1 in arithmetic, and as a term the levels FALSE and TRUE */
    VARIABLE_LABELS,  /* a factor whose levels were merely sorted */
    VARIABLE_FACTOR,  /* one whose levels are in an order that the user chose */
    VARIABLE_ORDERED  /* one whose levels are a scale, as in R's ordered() */
} VariableKind;

/* As in mlvb_column: numbers, or each row's index into `levels`. */
typedef struct {
    VariableKind kind;
    const double *values;
    size_t level_count; /* 0 for numbers */
    const char *const *levels;
} Variable;

static inline bool is_factor(Variable variable) { return variable.kind >= VARIABLE_LABELS; }

/* The values in the rows kept, all finite. A factor has only the levels that occur there. With
 * MLVB_COLUMN_LABELS the result is always a factor, and with MLVB_COLUMN_NUMBERS never. */
Variable variable_read(const Data *data, const Node *node, int32_t as);
/* The same for what `node` has been evaluated to. */
Variable variable_keep(const Data *data, const Node *node, Variable variable);

/* R's model.matrix with its default contrasts. It keeps each column's recipe, not its values. */
#pragma once

#include "expression/variable.h"
#include "formula/formula.h"

enum { DESIGN_MAX_COLUMNS = 500 };

/* A numeric variable, or the indicator of one level of a factor. */
typedef struct {
    const double *values;
    double level; /* negative for numbers */
} Ingredient;

/* The product of its ingredients. The intercept has none. */
typedef struct {
    const char *name;  /* as brms has it: factordose15mg:x */
    const char *label; /* as R has it: factor(dose)15 mg:x */
    const char *term;  /* factor(dose):x */
    size_t count;
    const Ingredient *ingredients;
} DesignColumn;

typedef struct {
    size_t count;
    DesignColumn *columns;
    bool intercept;        /* the first column is one */
    const double *offsets; /* their sum in each row; NULL for a group's effects */
} Design;

/* Appends the predictor's columns. A zeroed design has none. */
void design_add(Design *design, const Data *data, const Predictor *predictor);

/* The sum of the predictor's offsets in each row. */
const double *design_offsets(const Data *data, const Predictor *predictor);

/* Some of a design's columns, as a design of their own. */
static inline Design design_part(const Design *design, size_t first, size_t count) {
    DesignColumn *columns = design->columns + first;
    return (Design){.count = count, .columns = columns, .intercept = count && !columns->count};
}

static inline double design_value(const DesignColumn *column, size_t row) {
    double product = 1;
    for (size_t k = 0; k < column->count; k++) {
        const Ingredient *part = &column->ingredients[k];
        product *= part->level < 0 ? part->values[row] : part->values[row] == part->level;
    }
    return product;
}

static inline double *design_row(const Design *design, size_t row, double *x) {
    for (size_t j = 0; j < design->count; j++)
        x[j] = design_value(&design->columns[j], row);
    return x;
}

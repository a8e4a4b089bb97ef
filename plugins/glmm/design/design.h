/* R's model.matrix with treatment contrasts. It keeps each column's recipe, not its values. */
#pragma once

#include "design/variable.h"
#include "formula/formula.h"

enum { DESIGN_MAX_COLUMNS = 500 };

/* A numeric variable, or the indicator of one level of a factor. */
typedef struct {
    const double *values;
    double level; /* negative for numbers */
} Ingredient;

/* The product of its ingredients. The intercept has none. */
typedef struct {
    const char *name;
    size_t count;
    const Ingredient *ingredients;
} DesignColumn;

typedef struct {
    size_t count;
    DesignColumn columns[DESIGN_MAX_COLUMNS];
} Design;

/* Appends the predictor's columns. */
void design_add(Design *design, const Data *data, const Predictor *predictor);

static inline double design_value(const DesignColumn *column, size_t row) {
    double product = 1;
    for (size_t k = 0; k < column->count; k++) {
        const Ingredient *part = &column->ingredients[k];
        product *= part->level < 0 ? part->values[row] : part->values[row] == part->level;
    }
    return product;
}

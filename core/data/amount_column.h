/* A column of percentages or prices, as a column of the numbers in them. */
#pragma once

#include "data/column.h"

/* It points into itself, so it must not be copied. */
typedef struct {
    Grid grid;
    Layout layout;
    Column column;
} BareColumn;

/* The unit of most of the column's cells, or NULL if most are not amounts. */
const char *amount_column_unit(const Column *column);

/* Takes the unit off each cell and settles the decimal mark. Any cell with another unit or with
 * none, unless it is 0, becomes empty. */
void amount_column_strip(const Column *column, const char *unit, BareColumn *bare);
void amount_column_free(BareColumn *bare);

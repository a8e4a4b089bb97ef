/* One column's cells, read as numbers or as labels. */
#pragma once

#include <mlvb/abi.h>

#include "data/layout.h"

typedef struct {
    const char *name;
    const Grid *grid;
    const Layout *layout;
    size_t cell; /* its place in a record */

    Text unclear; /* why its decimal mark is in doubt, if it is */
    size_t unclear_line;
    mlvb_column numbers, labels; /* zeroed until read */
} Column;

static inline char *column_cell(const Column *column, size_t row) {
    return grid_cell(column->grid, &column->layout->rows[row], column->cell);
}

static inline size_t column_line(const Column *column, size_t row) {
    return column->layout->rows[row].line;
}

/* Reads the column as MLVB_COLUMN_*, once. */
const mlvb_column *column_read(Column *column, int32_t as, const Source *source);

/* Frees what was read. */
void column_forget(Column *column);

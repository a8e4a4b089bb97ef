/* One column's cells, read as numbers or as labels. */
#pragma once

#include <mlvb/abi.h>

#include "data/layout.h"

/* The copy of a column that came from memory. A record's `first` is its place in `values`. */
typedef struct {
    double *values; /* NULL in a file's column */
    TextList levels;
} Given;

typedef struct {
    const char *name;
    const Grid *grid;
    const Layout *layout;
    size_t cell; /* its place in a record */
    Given given;

    Text unclear; /* why its decimal mark is in doubt, if it is */
    size_t unclear_line;
    mlvb_column numbers, labels; /* zeroed until read */
} Column;

static inline char *column_cell(const Column *column, size_t row) {
    return grid_cell(column->grid, &column->layout->rows[row], column->cell);
}

static inline double column_given(const Column *column, size_t row) {
    return column->given.values[column->layout->rows[row].first];
}

static inline size_t column_line(const Column *column, size_t row) {
    return column->layout->rows[row].line;
}

/* The column as a plugin gets it, with these values and as yet no levels. */
static inline mlvb_column column_of(const Column *column, const double *values) {
    return (mlvb_column){.size = sizeof(mlvb_column),
                         .name = column->name,
                         .rows = column->layout->row_count,
                         .values = values};
}

bool column_is_missing(const Column *column, size_t row);

/* Reads the column as MLVB_COLUMN_*, once. */
const mlvb_column *column_read(Column *column, int32_t as, const Source *source);

/* Frees what was read. */
void column_forget(Column *column);

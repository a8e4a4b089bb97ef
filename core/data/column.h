/* One column's cells, read as numbers or as labels. */
#pragma once

#include <mlvb/abi.h>

#include "data/layout.h"

/* The copy of a column that came from memory. A record's `first` is its place in `values`. */
typedef struct {
    double *values; /* NULL in a file's column */
    TextList levels;
    bool ordinal;
} Given;

typedef enum {
    MARK_CLEAR,
    MARK_CUSTOMARY, /* it draws a warning, unless another column that is used proves it */
    MARK_BORROWED,  /* it is refused, unless another column that is used proves it */
    MARK_UNCLEAR
} MarkStanding;

typedef struct {
    char stated; /* by --decimal, or 0 */
    char mark;   /* the one that was applied, or 0 if there was nothing to rewrite */
    bool proven; /* by the column's own cells */
    MarkStanding standing;
    Text doubt; /* why it is not clear, at this line */
    size_t line;
} DecimalMark;

/* What words such as None mean in a column. See placeholder.h. */
typedef enum { PLACEHOLDERS_ABSENT, PLACEHOLDERS_LABELS, PLACEHOLDERS_MISSING } Placeholders;

typedef struct {
    const char *name;
    const Grid *grid;
    const Layout *layout;
    size_t cell; /* its place in a record */
    Given given;

    DecimalMark decimal;
    Placeholders placeholders;
    const char *dropped_placeholder; /* the first for which a row was dropped, or NULL */

    mlvb_column numbers, labels; /* zeroed until read */
    const char *unit;            /* that was taken off the numbers, such as "%"; or NULL */
    bool taken_for_factor;       /* where the model would also have taken numbers */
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
const mlvb_column *column_read_counts(Column *column, const Source *source);

/* Says how the column was read, if that is not plain to see. */
void column_note(const Column *column, const Source *source);

/* Frees what was read. */
void column_forget(Column *column);

/* Which records are rows of data, which cells are columns, and what those are called. */
#pragma once

#include "data/grid.h"

typedef struct {
    Record *rows; /* in the grid */
    size_t row_count;
    TextList names;
    size_t *cells;      /* each column's place in a record */
    size_t header_line; /* 0 if there is no header */
} Layout;

/* Fills a zeroed layout, which must be freed even on failure. The text that the grid was split
 * from must still be there. */
bool layout_find(Layout *layout, Grid *grid, const Source *source);
void layout_free(Layout *layout);

/* Whether any row has something in this place. */
bool layout_has_values(const Layout *layout, const Grid *grid, size_t cell);

/* Tells of the empty rows, comments and line breaks among the rows that are left. */
void layout_warn_of_skipped(const Layout *layout, const Grid *grid, const Source *source);

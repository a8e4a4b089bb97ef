/* Text split into records and cells, before any of them has a meaning. */
#pragma once

#include <stdint.h>

#include "data/source.h"
#include "support/memory.h"

/* The separator of a file with one column. Decoded text never holds it. */
#define NO_SEPARATOR '\x1F'

/* How many records are looked at to find the separator and the header. */
enum { SAMPLE_RECORDS = 100 };

typedef struct {
    uint32_t first, count; /* its cells */
    uint32_t line;         /* where it starts in the file */
    uint32_t empty_above;  /* the empty rows just above it, once the numbers have begun */
} Record;

/* Lines that were passed over: how many, and the first. */
typedef struct {
    size_t count, line;
} Tally;

typedef struct {
    char separator; /* ' ' stands for any run of spaces and tabs */
    char *store;    /* the cells, trimmed, each ending in NUL; and an empty one after them */
    size_t store_length;
    uint32_t *starts;
    bool *quoted; /* for each cell */
    size_t cell_count, cell_capacity;
    Record *records; /* all but comments and empty rows */
    size_t record_count, record_capacity;

    const char *last_remark; /* in the text: the comment nearest above the first record */
    Tally comments;          /* those below the first number */
    Tally folded;            /* records with a line break inside quotes */
} Grid;

/* Splits decoded text, stopping after `most` records. On failure the grid holds the records
 * before the fault. It must be freed in either case. */
bool grid_split(Grid *grid, const char *text, char separator, size_t most, const Source *source);
void grid_free(Grid *grid);

/* The separator that a first line such as Excel's "sep=;" names, or 0. */
char grid_declared_separator(const char *text);

static inline size_t grid_sample_size(const Grid *grid) {
    return min_size(grid->record_count, SAMPLE_RECORDS);
}

/* Past the record's end, cells are empty. */
static inline char *grid_cell(const Grid *grid, const Record *record, size_t cell) {
    return grid->store +
           (cell < record->count ? grid->starts[record->first + cell] : grid->store_length);
}

static inline bool grid_is_quoted(const Grid *grid, const Record *record, size_t cell) {
    return cell < record->count && grid->quoted[record->first + cell];
}

/* This cell and the next, as they stood before the separator split them. */
Text grid_join(const Grid *grid, const Record *record, size_t cell);

/* The number of cells up to the record's last that is not empty. */
size_t grid_extent(const Grid *grid, const Record *record);

/* The commonest number of cells in the sample's second half, where there are no titles. */
size_t grid_usual_width(const Grid *grid);

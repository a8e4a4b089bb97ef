/* The user's data: one reader for every plugin. See docs/data.md for what it accepts. */
#pragma once

#include <mlvb/abi.h>

#include "support/error.h"
#include "support/text.h"

#define TABLE_MAX_BYTES ((size_t)2 << 30U)
#define TABLE_MAX_COLUMNS 20000

typedef struct Table Table;

/* What the user may say where a file is ambiguous. Zeroed, everything is detected. */
typedef struct {
    char separator;       /* --separator */
    char decimal;         /* --decimal */
    const char *encoding; /* --encoding */
    bool keep_totals;     /* --keep-totals */
} TableOptions;

/* `name` is for messages. The guesses that may be wrong are added to `warnings`. */
Table *table_parse(const char *bytes, size_t length, const char *name, const TableOptions *options,
                   TextList *warnings, Error *error);

/* A column in the caller's memory. NaN is a missing value, and so is an empty label. */
typedef struct {
    const char *name;
    size_t rows;
    const double *values; /* the numbers, or for labels each row's index into `levels` */
    size_t level_count;   /* 0 for numbers */
    const char *const *levels;
    bool ordinal; /* the levels are a scale */
} GivenColumn;

/* Copies the columns, and guesses nothing: numbers keep every bit, and labels stay labels, in the
 * caller's order. `name` is for messages. */
Table *table_from_columns(const GivenColumn *columns, size_t count, const char *name, Error *error);

void table_free(Table *table);

size_t table_rows(const Table *table);
size_t table_columns(const Table *table);
const char *table_column_name(const Table *table, size_t column);
/* A cell as UTF-8, with a decimal point in numbers, and "" if it is missing. It is valid until
 * the table changes or this thread asks for another. */
const char *table_cell(const Table *table, size_t row, size_t column);

/* The line of the file that a row starts on, from 1. */
size_t table_line(const Table *table, size_t row);

bool table_has_missing(const Table *table, size_t column);

/* A fingerprint of the rows, whatever the file's dialect. Checkpoints hold it. */
uint64_t table_hash(const Table *table);

/* Whether any column answers to this name, or for NULL whether there is just one. */
bool table_has(const Table *table, const char *name);
/* Finds a column by name, or for NULL the only one. */
bool table_find(const Table *table, const char *name, size_t *column, Error *error);

/* The column read as MLVB_COLUMN_*. The table owns it, until rows are dropped or it is freed. A
 * missing value is an error that names --drop-missing. */
const mlvb_column *table_read(Table *table, size_t column, int32_t as, Error *error);

/* Writes the column's numbers to `values`, with NAN for any that is missing. */
bool table_read_with_gaps(Table *table, size_t column, double *values, Error *error);

/* Drops the rows that miss a value in this column, and returns how many. If there were any, the
 * columns read earlier are no longer valid. */
size_t table_drop_missing(Table *table, size_t column);

/* Call it once, when the model has all its columns. Adds doubts about them, such as labels that
 * differ only in letter case, and notes on how they and the file were read. Fails if only a column
 * that is not used shows how to read one that is. */
bool table_review(const Table *table, TextList *warnings, TextList *notes, Error *error);

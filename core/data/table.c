#include "data/table.h"

#include <csv.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "data/number.h"
#include "support/memory.h"

struct Table {
    char **cells;
    size_t count, capacity, columns, rows;
    bool ragged;
    mlvb_column *read;
};

static void add_cell(void *cell, size_t length, void *context) {
    Table *table = context;
    if (table->count == table->capacity) {
        table->capacity = 2 * table->capacity + 64;
        table->cells = reallocate(table->cells, table->capacity, sizeof *table->cells);
    }
    table->cells[table->count++] = copy_string(length && strcmp(cell, "NA") != 0 ? cell : "");
}

static void end_row(int end, void *context) {
    Table *table = context;
    (void)end;
    if (table->columns)
        table->rows++;
    else
        table->columns = table->count;
    table->ragged |= table->count != (table->rows + 1) * table->columns;
}

Table *table_parse(const char *bytes, size_t length, const char *name, const TableOptions *options,
                   TextList *notes, Error *error) {
    (void)notes;
    Table *table = NEW(Table, 1);
    struct csv_parser parser;
    csv_init(&parser, CSV_APPEND_NULL);
    csv_set_delim(&parser, options->separator ? (unsigned char)options->separator : ',');
    csv_parse(&parser, bytes, length, add_cell, end_row, table);
    csv_fini(&parser, add_cell, end_row, table);
    csv_free(&parser);
    table->read = NEW(mlvb_column, 2 * table->columns);
    if (table->rows && !table->ragged)
        return table;
    error_set(error, STATUS_USAGE, "%s needs a header, and rows that are as long.", name);
    table_free(table);
    return NULL;
}

static void forget_columns(Table *table) {
    for (size_t i = 0; i < 2 * table->columns; i++) {
        free((void *)table->read[i].values);
        free((void *)table->read[i].levels);
        table->read[i] = (mlvb_column){0};
    }
}

void table_free(Table *table) {
    if (!table)
        return;
    forget_columns(table);
    for (size_t i = 0; i < table->count; i++)
        free(table->cells[i]);
    free(table->cells);
    free(table->read);
    free(table);
}

size_t table_rows(const Table *table) { return table->rows; }
size_t table_columns(const Table *table) { return table->columns; }
const char *table_column_name(const Table *table, size_t column) { return table->cells[column]; }
const char *table_cell(const Table *table, size_t row, size_t column) {
    return table->cells[(row + 1) * table->columns + column];
}

bool table_find(const Table *table, const char *name, size_t *column, Error *error) {
    for (*column = 0; *column < table->columns; ++*column)
        if (name ? strcasecmp(name, table->cells[*column]) == 0 : table->columns == 1)
            return true;
    return FAIL(error, STATUS_USAGE, "the data have no column '%s'.", name ? name : "");
}

bool table_has(const Table *table, const char *name) {
    size_t column = 0;
    return table_find(table, name, &column, &(Error){0});
}

static int by_level(const void *a, const void *b) {
    const char *const *left = a, *const *right = b;
    double x = 0, y = 0;
    const bool first = number_read(*left, '.', &x), second = number_read(*right, '.', &y);
    return first && second   ? (x > y) - (x < y)
           : first != second ? second - first
                             : strcmp(*left, *right);
}

const mlvb_column *table_read(Table *table, size_t column, int32_t as, Error *error) {
    double value = 0;
    const bool labels =
        as == MLVB_COLUMN_LABELS ||
        (as == MLVB_COLUMN_EITHER && !number_read(table_cell(table, 0, column), '.', &value));
    mlvb_column *read = &table->read[2 * column + labels];
    if (read->values)
        return read;
    for (size_t row = 0; row < table->rows; row++) {
        const char *cell = table_cell(table, row, column);
        if (!*cell || !(labels || (number_read(cell, '.', &value) && isfinite(value)))) {
            error_set(error, STATUS_USAGE, "line %zu, column '%s': %s", row + 2,
                      table->cells[column],
                      *cell ? "not a number." : "a value is missing. Pass --drop-missing.");
            return NULL;
        }
    }
    double *values = NEW(double, table->rows);
    const char **levels = labels ? NEW(const char *, table->rows) : NULL;
    size_t count = 0;
    if (labels) {
        for (size_t row = 0; row < table->rows; row++)
            levels[row] = table_cell(table, row, column);
        qsort(levels, table->rows, sizeof *levels, by_level);
        for (size_t row = 0; row < table->rows; row++)
            if (!count || by_level(&levels[count - 1], &levels[row]))
                levels[count++] = levels[row];
    }
    for (size_t row = 0; row < table->rows; row++) {
        const char *cell = table_cell(table, row, column);
        if (labels)
            values[row] =
                (double)((const char **)bsearch(&cell, levels, count, sizeof *levels, by_level) -
                         levels);
        else
            number_read(cell, '.', &values[row]);
    }
    *read = (mlvb_column){sizeof *read, table->cells[column], table->rows, values, count, levels};
    return read;
}

size_t table_drop_missing(Table *table, size_t column) {
    size_t kept = 0;
    const size_t rows = table->rows;
    for (size_t row = 0; row < rows; row++) {
        if (!*table_cell(table, row, column))
            continue;
        kept++;
        for (size_t j = 0; j < table->columns; j++) {
            char *cell = table->cells[kept * table->columns + j];
            table->cells[kept * table->columns + j] = table->cells[(row + 1) * table->columns + j];
            table->cells[(row + 1) * table->columns + j] = cell;
        }
    }
    if (kept < rows)
        forget_columns(table);
    table->rows = kept;
    return rows - kept;
}

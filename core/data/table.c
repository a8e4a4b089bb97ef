#include "data/table.h"

#include <math.h>
#include <string.h>

#include "data/column.h"
#include "data/decimal.h"
#include "data/decode.h"
#include "data/dialect.h"
#include "data/given.h"
#include "data/gzip.h"
#include "data/levels.h"
#include "data/margin.h"
#include "data/placeholder.h"
#include "data/word.h"
#include "support/hash.h"

struct Table {
    char *name;
    Grid grid;
    Layout layout;
    Column *columns;
    TextList notes;
};

static Source source_of(const Table *table, Error *error) {
    return (Source){
        .name = table->name, .error = error, .in_memory = table->columns->given.values != NULL};
}

static bool check_options(const TableOptions *options, Error *error) {
    if (options->separator && !strchr(",;|:~^!/&@ \t", options->separator))
        return FAIL(error, STATUS_USAGE,
                    "that --separator could be part of a cell. Use a comma, a semicolon, a tab, a "
                    "space or one of | : ~ ^ ! / & @.");
    return !options->decimal || strchr(".,", options->decimal) ||
           FAIL(error, STATUS_USAGE, "--decimal must be a point or a comma.");
}

static bool check_size(size_t length, const Source *source) {
    return length <= TABLE_MAX_BYTES ||
           REFUSE(source, 0,
                  "the text is larger than the limit of %zu MiB. Keep only the rows and columns "
                  "that the model uses.",
                  TABLE_MAX_BYTES >> 20U);
}

static void make_columns(Table *table, const TableOptions *options, const Source *source) {
    const size_t count = table_columns(table);
    table->columns = NEW(Column, count);
    for (size_t j = 0; j < count; j++)
        table->columns[j] = (Column){.name = table_column_name(table, j),
                                     .grid = &table->grid,
                                     .layout = &table->layout,
                                     .cell = table->layout.cells[j]};
    decimal_settle(table->columns, count, options->decimal);
    if (!options->keep_totals)
        margin_drop(&table->layout, table->columns, source);
    layout_warn_of_skipped(&table->layout, &table->grid, source);
    for (size_t j = 0; j < count; j++)
        table->columns[j].placeholders = placeholder_judge(&table->columns[j]);
}

/* It owns all that is large, in case memory runs out. */
typedef struct {
    const char *bytes;
    size_t length;
    const TableOptions *options;
    Source source;
    Text unpacked, text;
    Table *table;
} Parsing;

static bool read_text(Parsing *parsing) {
    const Source *source = &parsing->source;
    if (gzip_is_packed(parsing->bytes, parsing->length)) {
        if (!gzip_unpack(parsing->bytes, parsing->length, &parsing->unpacked, source))
            return false;
        parsing->bytes = parsing->unpacked.data;
        parsing->length = parsing->unpacked.length;
    }
    const bool ok =
        decode(parsing->bytes, parsing->length, parsing->options->encoding, &parsing->text, source);
    text_free(&parsing->unpacked);
    return ok && check_size(parsing->text.length, source);
}

static bool parse(void *context, Error *error) {
    Parsing *parsing = context;
    const TableOptions *options = parsing->options;
    const Source *source = &parsing->source;
    Table *table = parsing->table = NEW(Table, 1);
    table->name = copy_string(source->name);
    parsing->source.notes = &table->notes;
    char separator = 0;
    const bool ok = check_options(options, error) && check_size(parsing->length, source) &&
                    read_text(parsing) &&
                    dialect_find_separator(parsing->text.data, options, &separator, source) &&
                    grid_split(&table->grid, parsing->text.data, separator, SIZE_MAX, source) &&
                    layout_find(&table->layout, &table->grid, source);
    text_free(&parsing->text);
    if (ok)
        make_columns(table, options, source);
    return ok;
}

Table *table_parse(const char *bytes, size_t length, const char *name, const TableOptions *options,
                   TextList *warnings, Error *error) {
    Parsing parsing = {bytes, length, options,
                       .source = {.name = name, .warnings = warnings, .error = error}};
    if (memory_guard(parse, &parsing, error))
        return parsing.table;
    text_free(&parsing.unpacked);
    text_free(&parsing.text);
    table_free(parsing.table);
    return NULL;
}

typedef struct {
    const GivenColumn *columns;
    size_t count;
    const char *name;
    Table *table;
} Copying;

static bool copy_columns(void *context, Error *error) {
    Copying *copying = context;
    const GivenColumn *columns = copying->columns;
    const Source source = {.name = copying->name, .error = error, .in_memory = true};
    if (!columns || !copying->count || copying->count > TABLE_MAX_COLUMNS)
        return REFUSE(&source, 0,
                      "there must be from 1 to %d columns. Give those that the model uses.",
                      TABLE_MAX_COLUMNS);
    if (!given_check(columns, copying->count, &source))
        return false;
    Table *table = copying->table = NEW(Table, 1);
    Layout *layout = &table->layout;
    table->name = copy_string(copying->name);
    layout->row_count = columns->rows;
    layout->rows = table->grid.records = NEW(Record, layout->row_count);
    for (uint32_t row = 0; row < layout->row_count; row++)
        layout->rows[row] = (Record){.first = row, .line = row + 1};
    table->columns = NEW(Column, copying->count);
    for (size_t j = 0; j < copying->count; j++) {
        text_list_add(&layout->names, "%s", columns[j].name);
        table->columns[j] =
            (Column){.name = table_column_name(table, j), .layout = layout, .cell = j};
        given_copy(&columns[j], &table->columns[j].given);
    }
    return true;
}

Table *table_from_columns(const GivenColumn *columns, size_t count, const char *name,
                          Error *error) {
    Copying copying = {columns, count, name, NULL};
    if (memory_guard(copy_columns, &copying, error))
        return copying.table;
    table_free(copying.table);
    return NULL;
}

void table_free(Table *table) {
    if (!table)
        return;
    for (size_t j = 0; table->columns && j < table_columns(table); j++) {
        column_forget(&table->columns[j]);
        text_free(&table->columns[j].decimal.doubt);
        given_free(&table->columns[j].given);
    }
    free(table->columns);
    layout_free(&table->layout);
    grid_free(&table->grid);
    text_list_free(&table->notes);
    free(table->name);
    free(table);
}

size_t table_rows(const Table *table) { return table->layout.row_count; }
size_t table_columns(const Table *table) { return table->layout.names.count; }

const char *table_column_name(const Table *table, size_t column) {
    return table->layout.names.items[column];
}

const char *table_cell(const Table *table, size_t row, size_t column) {
    if (table->columns[column].given.values)
        return given_cell(&table->columns[column], row);
    const char *cell = column_cell(&table->columns[column], row);
    return word_is_missing(cell) ? "" : cell;
}

size_t table_line(const Table *table, size_t row) { return table->layout.rows[row].line; }

bool table_has_missing(const Table *table, size_t column) {
    for (size_t row = 0; row < table_rows(table); row++)
        if (column_is_missing(&table->columns[column], row))
            return true;
    return false;
}

static uint64_t hash_cell(uint64_t hash, const Table *table, size_t row, size_t j) {
    const Column *column = &table->columns[j];
    /* Spelling a number would take longer than a quick fit. */
    if (column->given.values && !column->given.levels.count && !column_is_missing(column, row))
        return hash_bytes(hash, &(double){column_given(column, row)}, sizeof(double));
    const char *cell = table_cell(table, row, j);
    return hash_bytes(hash, cell, strlen(cell) + 1);
}

uint64_t table_hash(const Table *table) {
    uint64_t hash = HASH_START;
    for (size_t row = 0; row < table_rows(table); row++)
        for (size_t j = 0; j < table_columns(table); j++)
            hash = hash_cell(hash, table, row, j);
    return hash;
}

/* Returns how many columns answer to the name, and gives the first two. */
static size_t match(const Table *table, const char *name, size_t found[2]) {
    size_t count = 0;
    for (size_t j = 0; j < table_columns(table) && count < 2; j++)
        if (!name || strcmp(name, table_column_name(table, j)) == 0)
            found[count++] = j;
    if (count || !name)
        return count;
    char *wanted = word_fold_case(name);
    for (size_t j = 0; j < table_columns(table) && count < 2; j++) {
        char *folded = word_fold_case(table_column_name(table, j));
        if (strcmp(wanted, folded) == 0)
            found[count++] = j;
        free(folded);
    }
    free(wanted);
    return count;
}

bool table_has(const Table *table, const char *name) {
    size_t found[2];
    const size_t count = match(table, name, found);
    return name ? count > 0 : count == 1;
}

static Hint suggest(const Table *table, const char *name) {
    return hint_nearest(name, (const char *const *)table->layout.names.items, table_columns(table));
}

bool table_find(const Table *table, const char *name, size_t *column, Error *error) {
    const Source source = source_of(table, error);
    const size_t line = table->layout.header_line;
    size_t found[2] = {0, 0};
    const size_t count = match(table, name, found);
    *column = found[0];
    if (count == 1)
        return true;
    if (!name)
        return REFUSE(&source, line,
                      "there are %zu columns, and the model reads one. Keep only that one in the "
                      "file, or name it if the model has a setting for that.%s",
                      table_columns(table), suggest(table, "").text);
    if (count)
        return REFUSE(&source, line,
                      "columns %zu ('%s') and %zu ('%s') both answer to '%s'. Rename one of them.",
                      table->columns[found[0]].cell + 1,
                      excerpt(table_column_name(table, found[0])).text,
                      table->columns[found[1]].cell + 1,
                      excerpt(table_column_name(table, found[1])).text, excerpt(name).text);
    const char *place = source.in_memory ? "there is"
                        : line           ? "the header has"
                                         : "no line of names stands above the numbers, so there is";
    return REFUSE(&source, line, "%s no column '%s'.%s", place, excerpt(name).text,
                  suggest(table, name).text);
}

const mlvb_column *table_read(Table *table, size_t column, int32_t as, Error *error) {
    const Source source = source_of(table, error);
    if (as == MLVB_COLUMN_COUNTS)
        return column_read_counts(&table->columns[column], &source);
    return column_read(&table->columns[column], as, &source);
}

/* Reads a copy of the column that has only the rows with a value. */
bool table_read_with_gaps(Table *table, size_t column, double *values, Error *error) {
    const Source source = source_of(table, error);
    Column *whole = &table->columns[column];
    Layout present = table->layout;
    present.rows = NEW(Record, table_rows(table));
    present.row_count = 0;
    for (size_t row = 0; row < table_rows(table); row++)
        if (!column_is_missing(whole, row))
            present.rows[present.row_count++] = table->layout.rows[row];
    Column part = *whole;
    part.layout = &present;
    part.numbers = part.labels = (mlvb_column){0};
    const mlvb_column *numbers = NULL;
    if (present.row_count)
        numbers = column_read(&part, MLVB_COLUMN_NUMBERS, &source);
    else
        source_error(&source, table_line(table, 0),
                     "column '%s' is missing in every row. Fill it in, or choose another.",
                     excerpt(whole->name).text);
    for (size_t row = 0, next = 0; numbers && row < table_rows(table); row++)
        values[row] = column_is_missing(whole, row) ? NAN : numbers->values[next++];
    if (numbers && !whole->numbers.values) { /* so that table_review sees it as used */
        whole->numbers = column_of(whole, clone_doubles(values, table_rows(table)));
        whole->unit = part.unit;
    }
    column_forget(&part);
    free(present.rows);
    return numbers != NULL;
}

size_t table_drop_missing(Table *table, size_t column) {
    Layout *layout = &table->layout;
    size_t kept = 0;
    Column *gappy = &table->columns[column];
    for (size_t row = 0; row < layout->row_count; row++) {
        if (!column_is_missing(gappy, row))
            layout->rows[kept++] = layout->rows[row];
        else if (!gappy->dropped_placeholder && *table_cell(table, row, column))
            gappy->dropped_placeholder = column_cell(gappy, row);
    }
    const size_t dropped = layout->row_count - kept;
    layout->row_count = kept;
    for (size_t j = 0; dropped && j < table_columns(table); j++)
        column_forget(&table->columns[j]);
    return dropped;
}

bool table_review(const Table *table, TextList *warnings, TextList *notes, Error *error) {
    Source source = source_of(table, error);
    source.warnings = warnings;
    source.notes = notes;
    for (size_t i = 0; i < table->notes.count; i++)
        text_list_add(notes, "%s", table->notes.items[i]);
    for (size_t j = 0; j < table_columns(table); j++) {
        const Column *column = &table->columns[j];
        column_note(column, &source);
        levels_warn_of_lookalikes(&column->labels, &source);
        if (!placeholder_review(&column->labels, &source))
            levels_warn_of_strays(&column->labels, &source);
    }
    return decimal_review(table->columns, table_columns(table), &source);
}

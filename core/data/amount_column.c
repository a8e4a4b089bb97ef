#include "data/amount_column.h"

#include <string.h>

#include "data/amount.h"
#include "data/decimal.h"
#include "data/number.h"

static bool is_zero(const char *cell) {
    double value = 0;
    return number_read(cell, &value) && value == 0;
}

const char *amount_column_unit(const Column *column) {
    const char *unit = NULL;
    size_t amounts = 0;
    size_t others = 0;
    for (size_t row = 0; row < column->layout->row_count; row++) {
        Amount amount;
        if (amount_split(column_cell(column, row), &amount)) {
            unit = unit ? unit : amount.unit;
            amounts++;
        } else {
            others += !is_zero(column_cell(column, row));
        }
    }
    return amounts > others ? unit : NULL;
}

/* $1,200 is not a price with three decimals, unless the column has decimal commas elsewhere. */
static bool commas_mark_thousands(const Column *bare, const char *unit) {
    if (strcmp(unit, "$") != 0 && strcmp(unit, "US$") != 0 && strcmp(unit, "\u00A3") != 0)
        return false;
    bool any = false;
    for (size_t row = 0; row < bare->layout->row_count; row++) {
        const Spelling spelling = number_spelling(column_cell(bare, row));
        if (spelling == SPELLING_COMMA)
            return false;
        any |= spelling == SPELLING_UNSURE_COMMA;
    }
    return any;
}

void amount_column_strip(const Column *column, const char *unit, BareColumn *bare) {
    const size_t rows = column->layout->row_count;
    Grid *grid = &bare->grid;
    *grid = (Grid){.separator = column->grid->separator,
                   .starts = NEW(uint32_t, rows),
                   .records = NEW(Record, rows)};
    Text store = {0};
    for (uint32_t row = 0; row < rows; row++) {
        const char *cell = column_cell(column, row);
        Amount amount;
        const char *number = is_zero(cell) ? "0" : "";
        if (amount_split(cell, &amount) && strcmp(amount.unit, unit) == 0)
            number = amount.number;
        grid->starts[row] = (uint32_t)store.length;
        grid->records[row] =
            (Record){.first = row, .count = 1, .line = (uint32_t)column_line(column, row)};
        text_append(&store, number, strlen(number) + 1);
    }
    grid->store = store.data;
    grid->store_length = store.length;
    bare->layout = (Layout){.rows = grid->records, .row_count = rows};
    bare->column = (Column){.name = column->name, .grid = grid, .layout = &bare->layout};
    char stated = column->decimal.stated;
    if (!stated && commas_mark_thousands(&bare->column, unit))
        stated = '.';
    decimal_settle(&bare->column, 1, stated);
}

void amount_column_free(BareColumn *bare) {
    text_free(&bare->column.decimal.doubt);
    grid_free(&bare->grid);
}

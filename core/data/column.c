#include "data/column.h"

#include <math.h>
#include <mlvb/plugin.h>

#include "data/amount_column.h"
#include "data/decimal.h"
#include "data/factor.h"
#include "data/given.h"
#include "data/levels.h"
#include "data/number.h"
#include "data/placeholder.h"
#include "data/word.h"

bool column_is_missing(const Column *column, size_t row) {
    if (column->given.values)
        return isnan(column_given(column, row));
    const char *cell = column_cell(column, row);
    return word_is_missing(cell) || placeholder_is_missing(column->placeholders, cell);
}

static bool check_complete(const Column *column, const Source *source) {
    const size_t rows = column->layout->row_count;
    size_t missing = 0;
    size_t first = 0;
    for (size_t row = rows; row-- > 0;) {
        if (column_is_missing(column, row)) {
            missing++;
            first = row;
        }
    }
    if (!rows)
        return REFUSE(source, 0,
                      "--drop-missing left no rows. Look for a column that has no values.");
    if (missing == rows)
        return REFUSE(source, column_line(column, 0),
                      "column '%s' is missing in every row, so --drop-missing would leave none. "
                      "Fill it in, or leave it out of the model.",
                      excerpt(column->name).text);
    const char *cell = column->given.values ? "NaN" : column_cell(column, first);
    return !missing ||
           REFUSE(source, column_line(column, first),
                  "column '%s' has a missing value (%s). Fill it in, or pass --drop-missing to "
                  "drop the %zu row%s where it is missing.%s",
                  excerpt(column->name).text, *cell ? cell : "an empty cell", missing,
                  plural(missing),
                  word_is_missing(cell) ? "" : " If it is a value, write it in another way.");
}

static void refuse_cell(const Column *column, size_t row, int32_t as, const Source *source) {
    const char *cell = column_cell(column, row);
    double value = 0;
    const bool infinite = number_read(cell, &value);
    source_error(source, column_line(column, row),
                 "column '%s' has '%s', which is not a %snumber. Correct it, or write NA and pass "
                 "--drop-missing.%s%s",
                 excerpt(column->name).text, excerpt(cell).text, infinite ? "finite " : "",
                 row == 0 && !infinite ? " Units and titles below the header must go." : "",
                 as == MLVB_COLUMN_EITHER && !infinite
                     ? " If the column holds labels, have the model read it as a factor."
                     : "");
}

static const mlvb_column *read_labels(Column *column) {
    if (!column->labels.values)
        column->labels = levels_encode(column);
    return &column->labels;
}

/* Some programs quote every cell, and then even a measurement is in quotes. */
static bool quotes_everything(const Grid *grid, const Record *record) {
    bool has_fraction = false;
    for (size_t j = 0; j < record->count; j++) {
        const char *cell = grid_cell(grid, record, j);
        double value = 0;
        if (*cell && !grid_is_quoted(grid, record, j))
            return false;
        has_fraction |= number_read(cell, &value) && value != trunc(value);
    }
    return has_fraction;
}

static bool is_quoted(const Column *column) {
    for (size_t row = 0; row < column->layout->row_count; row++) {
        const Record *record = &column->layout->rows[row];
        if (!grid_is_quoted(column->grid, record, column->cell) ||
            (row < SAMPLE_RECORDS && quotes_everything(column->grid, record)))
            return false;
    }
    return true;
}

/* Reads the cells of `plain`, which is the column itself or its amounts without their unit. Returns
 * the first row that is not a finite number, or else the number of rows. Even then the column has
 * no numbers if its decimal mark is unclear. */
static size_t read_numbers(Column *column, Column *plain) {
    const size_t rows = column->layout->row_count;
    double *values = NEW(double, rows);
    size_t row = 0;
    while (row < rows && number_read(column_cell(plain, row), &values[row]) &&
           isfinite(values[row]))
        row++;
    if (rows && row == rows && decimal_stands(plain, values))
        column->numbers = column_of(column, values);
    else
        free(values);
    return row;
}

static const mlvb_column *refuse_mark(const Column *column, const Source *source) {
    source_error(source, column->decimal.line, "%s", column->decimal.doubt.data);
    return NULL;
}

static const mlvb_column *read_amounts(Column *column, const char *unit, const Source *source) {
    BareColumn bare;
    amount_column_strip(column, unit, &bare);
    const size_t row = read_numbers(column, &bare.column);
    if (column->numbers.values) {
        const DecimalMark own = column->decimal;
        column->unit = unit;
        column->decimal = bare.column.decimal;
        column->decimal.stated = own.stated;
        bare.column.decimal = own; /* to be freed */
    } else if (bare.column.decimal.standing == MARK_UNCLEAR) {
        refuse_mark(&bare.column, source);
    } else {
        source_error(source, column_line(column, row),
                     "column '%s' has '%s' among amounts in %s. Write them all in one way, or have "
                     "the model read the column as a factor.",
                     excerpt(column->name).text, excerpt(column_cell(column, row)).text, unit);
    }
    amount_column_free(&bare);
    return column->numbers.values ? &column->numbers : NULL;
}

/* `bad` is the first row that is not a number. */
static const mlvb_column *read_factor(Column *column, size_t bad, const Source *source) {
    const mlvb_column *labels = read_labels(column);
    if (factor_is_dates(labels)) {
        source_error(source, column_line(column, bad),
                     "column '%s' has dates or times, such as '%s'. For a trend, give the time "
                     "since some start as a number. For a level each, have the model read the "
                     "column as a factor, as factor(%s) does in a formula.",
                     excerpt(column->name).text, excerpt(column_cell(column, bad)).text,
                     excerpt(column->name).text);
        return NULL;
    }
    column->taken_for_factor =
        factor_is_classes(labels) || factor_is_codes(labels) || factor_is_words(labels);
    if (column->taken_for_factor)
        return labels;
    refuse_cell(column, bad, MLVB_COLUMN_EITHER, source);
    return NULL;
}

const mlvb_column *column_read(Column *column, int32_t as, const Source *source) {
    if (column->given.values)
        return check_complete(column, source) ? given_read(column, as, source) : NULL;
    if (as == MLVB_COLUMN_LABELS)
        return check_complete(column, source) ? read_labels(column) : NULL;
    if (column->numbers.values) /* table_read_with_gaps may have put them there */
        return check_complete(column, source) ? &column->numbers : NULL;
    if (as == MLVB_COLUMN_EITHER && column->taken_for_factor)
        return &column->labels;
    const size_t bad = read_numbers(column, column);
    if (column->numbers.values) {
        column->numbers.traits = is_quoted(column) ? MLVB_TRAIT_QUOTED : 0;
        return &column->numbers;
    }
    if (!check_complete(column, source))
        return NULL;
    if (column->decimal.standing == MARK_UNCLEAR)
        return refuse_mark(column, source);
    const char *unit = amount_column_unit(column);
    if (unit)
        return read_amounts(column, unit, source);
    if (as == MLVB_COLUMN_EITHER)
        return read_factor(column, bad, source);
    refuse_cell(column, bad, as, source);
    return NULL;
}

const mlvb_column *column_read_counts(Column *column, const Source *source) {
    if (!column_read(column, MLVB_COLUMN_NUMBERS, source))
        return NULL;
    double *values = (double *)column->numbers.values;
    for (size_t row = 0; row < column->numbers.rows; row++)
        values[row] = mlvb_snap(values[row]);
    return &column->numbers;
}

void column_note(const Column *column, const Source *source) {
    if (column->dropped_placeholder)
        source_warn(source, 0,
                    "'%s' in column '%s' was read as a missing value. If it is a value, such as "
                    "zero, write it in another way.",
                    column->dropped_placeholder, excerpt(column->name).text);
    if (column->taken_for_factor)
        factor_note(&column->labels, source);
    if (!column->unit)
        return;
    size_t row = 0; /* 0% would not show the scale */
    while (row + 1 < column->numbers.rows && !(fabs(column->numbers.values[row]) > 0))
        row++;
    source_note(source, 0, "column '%s' was read as numbers without their %s: '%s' is %s.",
                excerpt(column->name).text, column->unit, excerpt(column_cell(column, row)).text,
                number_spell(column->numbers.values[row]).text);
}

void column_forget(Column *column) {
    free((void *)column->numbers.values);
    levels_free(&column->labels);
    column->numbers = (mlvb_column){0};
    column->unit = NULL;
    column->taken_for_factor = false;
}

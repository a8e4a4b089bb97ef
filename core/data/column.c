#include "data/column.h"

#include <math.h>

#include "data/given.h"
#include "data/levels.h"
#include "data/number.h"
#include "data/word.h"

/* With more labels than this that start like numbers, a column is a damaged measurement. */
enum { MOST_NUMERIC_LABELS = 20 };

bool column_is_missing(const Column *column, size_t row) {
    return column->given.values ? isnan(column_given(column, row))
                                : word_is_missing(column_cell(column, row));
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
                  "drop the %zu row%s where it is missing.",
                  excerpt(column->name).text, *cell ? cell : "an empty cell", missing,
                  plural(missing));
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

/* Returns how many cells are finite numbers, and gives the first row that is not. */
static size_t parse_numbers(const Column *column, double *values, size_t *first_bad) {
    size_t count = 0;
    for (size_t row = column->layout->row_count; row-- > 0;) {
        if (number_read(column_cell(column, row), &values[row]) && isfinite(values[row]))
            count++;
        else
            *first_bad = row;
    }
    return count;
}

static const mlvb_column *read_labels(Column *column) {
    if (!column->labels.values)
        column->labels = levels_encode(column);
    return &column->labels;
}

/* Whether a column that is not all numbers is a factor, rather than numbers with stray words. */
static bool is_factor(Column *column, size_t numbers) {
    if (2 * numbers >= column->layout->row_count)
        return false;
    const mlvb_column *labels = read_labels(column);
    size_t numeric = 0;
    for (size_t i = 0; i < labels->level_count; i++)
        numeric += word_starts_like_number(labels->levels[i]);
    return numeric <= MOST_NUMERIC_LABELS;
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

const mlvb_column *column_read(Column *column, int32_t as, const Source *source) {
    if (column->given.values)
        return check_complete(column, source) ? given_read(column, as, source) : NULL;
    if (as == MLVB_COLUMN_LABELS)
        return check_complete(column, source) ? read_labels(column) : NULL;
    if (column->numbers.values)
        return &column->numbers;
    const size_t rows = column->layout->row_count;
    double *values = NEW(double, rows);
    size_t first_bad = 0;
    const size_t numbers = parse_numbers(column, values, &first_bad);
    if (rows && numbers == rows && !column->unclear.length) {
        column->numbers = column_of(column, values);
        column->numbers.traits = is_quoted(column) ? MLVB_TRAIT_QUOTED : 0;
        return &column->numbers;
    }
    free(values);
    if (!check_complete(column, source))
        return NULL;
    if (column->unclear.length)
        source_error(source, column->unclear_line, "%s", column->unclear.data);
    else if (as == MLVB_COLUMN_EITHER && is_factor(column, numbers))
        return read_labels(column);
    else
        refuse_cell(column, first_bad, as, source);
    return NULL;
}

void column_forget(Column *column) {
    free((void *)column->numbers.values);
    levels_free(&column->labels);
    column->numbers = (mlvb_column){0};
}

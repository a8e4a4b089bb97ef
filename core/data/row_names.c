#include "data/row_names.h"

#include <string.h>

#include "data/amount.h"
#include "data/number.h"
#include "data/word.h"

/* The whole parts of so many measurements would hardly all differ, as row names do. */
enum { ROWS_TO_PROVE_NAMES = 20 };

static size_t sampled(const Layout *layout) { return min_size(layout->row_count, SAMPLE_RECORDS); }

static const char *cell_at(const Layout *layout, const Grid *grid, size_t row, size_t cell) {
    return grid_cell(grid, &layout->rows[row], cell);
}

static bool are_distinct(const Layout *layout, const Grid *grid) {
    for (size_t row = 0; row < sampled(layout); row++)
        for (size_t above = 0; above < row; above++)
            if (strcmp(cell_at(layout, grid, row, 0), cell_at(layout, grid, above, 0)) == 0)
                return false;
    return true;
}

/* 17, or 17.1 for a row that R has taken twice. */
static bool is_row_number(const char *name) {
    const size_t digits = strspn(name, "0123456789");
    const char *copy = name + digits + 1;
    return digits && (!name[digits] || (name[digits] == '.' && *copy &&
                                        !copy[strspn(copy, "0123456789")] && *copy != '0'));
}

/* Distinct whole numbers no greater than the count of rows: all the rows, perhaps sorted. */
static bool number_every_row(const Layout *layout, const Grid *grid) {
    for (size_t row = 0; row < sampled(layout); row++) {
        double number = 0;
        const char *name = cell_at(layout, grid, row, 0);
        if (strchr(name, '.') || !number_read(name, &number) || number > (double)layout->row_count)
            return false;
    }
    return true;
}

static bool has_decimal_point(const Layout *layout, const Grid *grid) {
    for (size_t row = 0; row < sampled(layout); row++)
        for (size_t j = 1; j < layout->rows[row].count; j++)
            if (number_spelling(cell_at(layout, grid, row, j)) == SPELLING_POINT)
                return true;
    return false;
}

/* Whether this cell and the next would make one number in every row. */
static bool may_be_split(const Layout *layout, const Grid *grid, size_t cell) {
    bool joins = true;
    for (size_t row = 0; joins && row < sampled(layout); row++) {
        Text joined = grid_join(grid, &layout->rows[row], cell);
        joins = number_spelling(joined.data) != SPELLING_WORD || amount_is(joined.data);
        text_free(&joined);
    }
    return joins;
}

static bool may_hold_split_number(const Layout *layout, const Grid *grid, size_t named) {
    const bool commas = grid->separator == ',';
    if (!commas && !(grid->separator == ' ' && named == 1))
        return false;
    if (!commas && number_spelling(cell_at(layout, grid, 0, 1)) == SPELLING_WORD)
        return true; /* or one with its unit: 5 mg */
    const bool has_points = commas && has_decimal_point(layout, grid);
    /* With a single name in the header, the first cell is all that could tell. */
    const bool proven = layout->row_count >= ROWS_TO_PROVE_NAMES && (named > 1 || has_points);
    if (!proven && may_be_split(layout, grid, 0))
        return true;
    for (size_t cell = 1; !has_points && cell < named; cell++)
        if (may_be_split(layout, grid, cell))
            return true;
    return false;
}

bool row_names_lead(const Layout *layout, const Grid *grid, size_t named) {
    if (layout->rows->count != named + 1 || !layout_has_values(layout, grid, named) ||
        !are_distinct(layout, grid))
        return false;
    bool quoted = true;
    for (size_t row = 0; row < sampled(layout); row++) {
        const char *name = cell_at(layout, grid, row, 0);
        if (grid_is_quoted(grid, &layout->rows[row], 0))
            continue;
        if (word_starts_like_number(name) && !is_row_number(name))
            return false;
        quoted = false;
    }
    return quoted || number_every_row(layout, grid) || !may_hold_split_number(layout, grid, named);
}

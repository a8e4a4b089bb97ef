#include "data/header.h"

#include <string.h>

#include "data/number.h"
#include "data/word.h"

static bool is_number(const char *cell) { return number_spelling(cell) != SPELLING_WORD; }

/* Marks the columns that are mostly numbers in the sample's second half. Returns whether any is. */
static bool find_numeric_columns(const Grid *grid, size_t width, bool *numeric) {
    const size_t end = grid_sample_size(grid);
    bool any = false;
    for (size_t j = 0; j < width; j++) {
        size_t numbers = 0;
        size_t words = 0;
        for (size_t i = end / 2; i < end; i++) {
            const char *cell = grid_cell(grid, &grid->records[i], j);
            if (is_number(cell))
                numbers++;
            else
                words += !word_is_missing(cell);
        }
        numeric[j] = numbers && numbers >= words;
        any |= numeric[j];
    }
    return any;
}

/* Whether the record has values, and no words, where the numbers are. */
static bool is_data(const Grid *grid, const Record *record, size_t width, const bool *numeric) {
    bool any = false;
    for (size_t j = 0; j < min_size(width, record->count); j++) {
        const char *cell = grid_cell(grid, record, j);
        if (!numeric[j] || !*cell)
            continue;
        if (!is_number(cell) && !word_is_missing(cell))
            return false;
        any = true;
    }
    return any;
}

static bool is_all_numbers(const Grid *grid, const Record *record, size_t width) {
    for (size_t j = 0; j < width; j++)
        if (!is_number(grid_cell(grid, record, j)))
            return false;
    return true;
}

/* pandas heads the columns of an unnamed frame with ",0,1,2". */
static bool is_pandas_range(const Grid *grid, const Record *record) {
    double value = 0;
    for (size_t j = 1; j < record->count; j++)
        if (!number_read(grid_cell(grid, record, j), &value) || value != (double)(j - 1))
            return false;
    return record->count > 1 && !*grid_cell(grid, record, 0);
}

/* The number of records above the first that is surely data. */
static size_t count_leading(const Grid *grid, size_t width) {
    const size_t end = grid_sample_size(grid);
    bool *numeric = NEW(bool, width);
    size_t count = 0;
    if (find_numeric_columns(grid, width, numeric)) {
        while (count < end && !is_data(grid, &grid->records[count], width, numeric))
            count++;
    } else { /* among words alone, the first full record is the header at the latest */
        while (count + 1 < end && grid_extent(grid, &grid->records[count]) + 1 < width)
            count++;
        count++;
    }
    free(numeric);
    return count;
}

/* How many cells start with a letter and, unlike labels, do not come again further down. */
static size_t count_names(const Grid *grid, const Record *record) {
    const Record *end = grid->records + grid_sample_size(grid);
    size_t names = 0;
    for (size_t j = 0; j < record->count; j++) {
        const char *cell = grid_cell(grid, record, j);
        const unsigned char lower = (unsigned char)*cell | 0x20U;
        bool is_name = ((lower >= 'a' && lower <= 'z') || lower >= 0x80) && !word_is_missing(cell);
        for (const Record *below = record + 1; is_name && below < end; below++)
            is_name = strcmp(cell, grid_cell(grid, below, j)) != 0;
        names += is_name;
    }
    return names;
}

/* Of two records with as many names, the upper is the header (and the lower holds units or stray
 * words), unless it reads like prose or stands apart. */
static bool reads_like_title(const Grid *grid, const Record *record) {
    if (grid->separator == ' ' || record[1].line > record->line + 1 ||
        !grid_extent(grid, record + 1))
        return true;
    for (size_t j = 0; j < record->count; j++)
        if (strpbrk(grid_cell(grid, record, j), " :"))
            return true;
    return false;
}

const Record *header_find(const Grid *grid) {
    const size_t width = grid_usual_width(grid);
    const size_t leading =
        is_all_numbers(grid, grid->records, width) ? 0 : count_leading(grid, width);
    if (!leading)
        return is_pandas_range(grid, grid->records) ? grid->records : NULL;
    const Record *header = NULL;
    size_t most = 0;
    for (const Record *record = grid->records; record < grid->records + leading; record++) {
        if (grid_extent(grid, record) > width)
            continue;
        const size_t names = count_names(grid, record);
        /* Between spaces a title has a name for every word, even above the row names. */
        const bool as_many =
            names == most || (grid->separator == ' ' && names + 1 == width &&
                              (record->count == names || !*grid_cell(grid, record, 0)));
        if (!header || names > most || (names && as_many && reads_like_title(grid, header))) {
            header = record;
            most = names;
        }
    }
    return header ? header : &grid->records[leading - 1];
}

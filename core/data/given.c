#include "data/given.h"

#include <math.h>
#include <string.h>
#include <threads.h>

#include "data/decode.h"
#include "data/number.h"

static int by_text(const void *left, const void *right) {
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

/* One of the texts that occurs twice, or NULL. */
static const char *find_repeat(const char *const *texts, size_t count) {
    const char **sorted = NEW(const char *, count);
    for (size_t i = 0; i < count; i++)
        sorted[i] = texts[i];
    qsort((void *)sorted, count, sizeof *sorted, by_text);
    const char *repeat = NULL;
    for (size_t i = 1; i < count && !repeat; i++)
        if (strcmp(sorted[i - 1], sorted[i]) == 0)
            repeat = sorted[i];
    free((void *)sorted);
    return repeat;
}

static bool check_levels(const GivenColumn *column, const Source *source) {
    const Excerpt name = excerpt(column->name);
    for (size_t i = 0; i < column->level_count; i++)
        if (!column->levels || !column->levels[i] || !is_utf8(column->levels[i]))
            return REFUSE(source, 0,
                          "level %zu of column '%s' is absent or is not valid UTF-8. Convert the "
                          "labels to UTF-8.",
                          i + 1, name.text);
    const char *repeat = find_repeat(column->levels, column->level_count);
    if (repeat)
        return REFUSE(source, 0, "column '%s' has the level '%s' twice. Merge or rename them.",
                      name.text, excerpt(repeat).text);
    for (size_t row = 0; row < column->rows; row++) {
        const double index = column->values[row];
        const bool in_range = index >= 0 && index < (double)column->level_count;
        if (!isnan(index) && !(in_range && index == floor(index)))
            return REFUSE(source, row + 1,
                          "column '%s' has %s, which is no index of its %zu level%s. Count them "
                          "from 0, and give NaN for a missing value.",
                          name.text, number_spell(index).text, column->level_count,
                          plural(column->level_count));
    }
    return true;
}

static bool check_column(const GivenColumn *columns, size_t j, const Source *source) {
    const GivenColumn *column = &columns[j];
    if (!column->name || !*column->name || !is_utf8(column->name))
        return REFUSE(source, 0,
                      "column %zu has no name, or one that is not valid UTF-8. Rename it.", j + 1);
    if (column->rows != columns->rows)
        return REFUSE(source, 0,
                      "column '%s' has %zu row%s, but '%s' has %zu. Give columns of one length.",
                      excerpt(column->name).text, column->rows, plural(column->rows),
                      excerpt(columns->name).text, columns->rows);
    if (!column->rows || !column->values)
        return REFUSE(source, 0, "column '%s' has no values. Give at least one row.",
                      excerpt(column->name).text);
    if (column->rows >= UINT32_MAX)
        return REFUSE(source, 0, "there are more rows than the limit of %u. Use fewer.",
                      UINT32_MAX - 1);
    return !column->level_count || check_levels(column, source);
}

bool given_check(const GivenColumn *columns, size_t count, const Source *source) {
    for (size_t j = 0; j < count; j++)
        if (!check_column(columns, j, source))
            return false;
    const char **names = NEW(const char *, count);
    for (size_t j = 0; j < count; j++)
        names[j] = columns[j].name;
    const char *repeat = find_repeat(names, count);
    free((void *)names);
    return !repeat || REFUSE(source, 0, "two columns are named '%s'. Rename one of them.",
                             excerpt(repeat).text);
}

void given_copy(const GivenColumn *column, Given *given) {
    double *values = given->values = clone_doubles(column->values, column->rows);
    given->ordinal = column->ordinal;
    for (size_t i = 0; i < column->level_count; i++)
        text_list_add(&given->levels, "%s", column->levels[i]);
    /* An empty label is an empty cell, as it is in a file. */
    for (size_t row = 0; column->level_count && row < column->rows; row++)
        if (!isnan(values[row]) && !*column->levels[(size_t)values[row]])
            values[row] = NAN;
}

void given_free(Given *given) {
    free(given->values);
    text_list_free(&given->levels);
}

const char *given_cell(const Column *column, size_t row) {
    static thread_local Numerals numerals;
    const double value = column_given(column, row);
    if (isnan(value))
        return "";
    if (column->given.levels.count)
        return column->given.levels.items[(size_t)value];
    numerals = number_spell(value);
    return numerals.text;
}

/* The values of the rows that have not been dropped. */
static double *gather(const Column *column) {
    double *values = NEW(double, column->layout->row_count);
    for (size_t row = 0; row < column->layout->row_count; row++)
        values[row] = column_given(column, row);
    return values;
}

/* The caller's levels in the caller's order, less those that no row has. */
static mlvb_column keep_used_levels(const Column *column) {
    const TextList *all = &column->given.levels;
    double *codes = gather(column);
    mlvb_column labels = column_of(column, codes);
    size_t *place = NEW(size_t, all->count); /* first whether it is used, then where it goes */
    const char **levels = NEW(const char *, all->count);
    for (size_t row = 0; row < labels.rows; row++)
        place[(size_t)codes[row]] = 1;
    for (size_t i = 0; i < all->count; i++) {
        if (place[i]) {
            place[i] = labels.level_count;
            levels[labels.level_count++] = copy_string(all->items[i]);
        }
    }
    for (size_t row = 0; row < labels.rows; row++)
        codes[row] = (double)place[(size_t)codes[row]];
    free(place);
    labels.levels = levels;
    labels.traits = MLVB_TRAIT_ORDERED | (column->given.ordinal ? MLVB_TRAIT_ORDINAL : 0);
    return labels;
}

static int by_value(const void *left, const void *right) {
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

/* A level for each distinct number, in rising order. */
static mlvb_column label_numbers(const Column *column) {
    double *codes = gather(column);
    double *distinct = gather(column);
    mlvb_column labels = column_of(column, codes);
    qsort(distinct, labels.rows, sizeof *distinct, by_value);
    for (size_t row = 0; row < labels.rows; row++)
        if (!labels.level_count || distinct[row] != distinct[labels.level_count - 1])
            distinct[labels.level_count++] = distinct[row];
    const char **levels = NEW(const char *, labels.level_count);
    for (size_t i = 0; i < labels.level_count; i++)
        levels[i] = copy_string(number_spell(distinct[i] == 0 ? 0 : distinct[i]).text); /* not -0 */
    for (size_t row = 0; row < labels.rows; row++) {
        const double *found =
            bsearch(&codes[row], distinct, labels.level_count, sizeof *distinct, by_value);
        codes[row] = (double)(found - distinct);
    }
    free(distinct);
    labels.levels = levels;
    return labels;
}

static bool check_finite(const Column *column, const Source *source) {
    for (size_t row = 0; row < column->layout->row_count; row++)
        if (isinf(column_given(column, row)))
            return REFUSE(source, column_line(column, row),
                          "column '%s' has %s, which is not a finite number. Correct it, or make "
                          "it a missing value and pass --drop-missing.",
                          excerpt(column->name).text, given_cell(column, row));
    return true;
}

const mlvb_column *given_read(Column *column, int32_t as, const Source *source) {
    const bool has_levels = column->given.levels.count > 0;
    if (has_levels && as == MLVB_COLUMN_NUMBERS) {
        source_error(source, 0,
                     "column '%s' holds labels, such as '%s', where the model needs numbers. "
                     "Convert it, or use another column.",
                     excerpt(column->name).text, excerpt(given_cell(column, 0)).text);
        return NULL;
    }
    if (!check_finite(column, source))
        return NULL;
    if (has_levels || as == MLVB_COLUMN_LABELS) {
        if (!column->labels.values)
            column->labels = has_levels ? keep_used_levels(column) : label_numbers(column);
        return &column->labels;
    }
    if (!column->numbers.values)
        column->numbers = column_of(column, gather(column));
    return &column->numbers;
}

#include "estimate/learned/bank_table.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "data/csv_write.h"
#include "data/number.h"
#include "support/matrix.h"
#include "support/memory.h"

static bool is_listed(const TextList *names, const char *name) {
    for (size_t i = 0; i < names->count; i++)
        if (strcmp(names->items[i], name) == 0)
            return true;
    return false;
}

/* A name that is taken, by a parameter or by another data set, becomes name_2, name_3 and so on. */
static TextList column_names(const Bank *bank, const Model *model) {
    TextList names = {0};
    for (size_t j = 0; j < bank->p; j++)
        text_list_add(&names, "%s", model->space.parameters[j].name);
    for (size_t kind = 0; kind < bank->kinds; kind++)
        for (size_t k = 0; k < bank->d; k++) {
            const char *own = model->summary_names.items[bank_first_set(bank, kind) * bank->d + k];
            Text name = {0};
            text_printf(&name, "%s", own);
            for (size_t copy = max_size(kind + 1, 2); is_listed(&names, name.data); copy++) {
                name.length = 0;
                text_printf(&name, "%s_%zu", own, copy);
            }
            text_list_add(&names, "%s", name.data);
            text_free(&name);
        }
    return names;
}

void bank_append_csv(const Bank *bank, const Model *model, size_t first, Text *csv) {
    const size_t width = bank->rows.width;
    TextList names = first ? (TextList){0} : column_names(bank, model);
    for (size_t column = 0; column < names.count; column++) {
        csv_append_name(csv, names.items[column]);
        text_append(csv, column + 1 < width ? "," : "\n", 1);
    }
    text_list_free(&names);
    for (size_t i = first * width; i < bank->rows.count * width; i++) {
        csv_append_number(csv, isfinite(bank->rows.values[i]) ? bank->rows.values[i] : NAN);
        text_append(csv, (i + 1) % width ? "," : "\n", 1);
    }
}

/* Whatever is missing or infinite is read as INFINITY. */
static bool read_cell(const char *cell, double *value) {
    static const char *const rejected[] = {"", "NA", "NaN", "Inf", "-Inf"};
    if (number_read(cell, value) && isfinite(*value))
        return true;
    *value = INFINITY;
    for (size_t i = 0; i < COUNT_OF(rejected); i++)
        if (strcasecmp(cell, rejected[i]) == 0)
            return true;
    return false;
}

static bool find_column(const Table *table, const char *name, size_t *column, Error *error) {
    for (*column = 0; *column < table_columns(table); ++*column) {
        const char *found = table_column_name(table, *column);
        if (strcmp(found, name) == 0 || (*found == '\'' && strcmp(found + 1, name) == 0))
            return true;
    }
    return FAIL(error, STATUS_USAGE,
                "--simulations-from: the table has no column '%s'. It needs one for each parameter "
                "and each summary, under the names that `mlvb info` shows.",
                name);
}

/* It would mark every simulation as rejected. */
static bool has_values(const Table *table, size_t column, Error *error) {
    for (size_t i = 0; i < table_rows(table); i++) {
        double value = 0;
        if (!read_cell(table_cell(table, i, column), &value) || isfinite(value))
            return true;
    }
    return FAIL(error, STATUS_USAGE,
                "--simulations-from: '%s' is missing in every row, so no simulation could be used. "
                "Fill it in, or fit without that table.",
                table_column_name(table, column));
}

static bool import_row(Bank *bank, const Table *table, const size_t *columns, size_t i,
                       Error *error) {
    double *row = rows_add(&bank->rows, 1);
    for (size_t k = 0; k < bank->rows.width; k++) {
        const char *cell = table_cell(table, i, columns[k]);
        if (!read_cell(cell, &row[k]) || (k < bank->p && !isfinite(row[k])))
            return FAIL(error, STATUS_USAGE,
                        "--simulations-from: '%s' is '%.40s' in row %zu, and must be a number with "
                        "a decimal point. Only a rejected simulation's summaries may be missing.",
                        table_column_name(table, columns[k]), cell, i + 1);
    }
    for (double *values = row + bank->p; values < row + bank->rows.width; values += bank->d)
        if (!all_finite(values, bank->d))
            fill_doubles(values, INFINITY, bank->d);
    return true;
}

bool bank_import(Bank *bank, const Model *model, const Table *table, Error *error) {
    TextList names = column_names(bank, model);
    size_t *columns = NEW(size_t, names.count);
    bool ok = true;
    for (size_t k = 0; ok && k < names.count; k++)
        ok = find_column(table, names.items[k], &columns[k], error) &&
             has_values(table, columns[k], error);
    for (size_t i = 0; ok && i < table_rows(table); i++)
        ok = import_row(bank, table, columns, i, error);
    free(columns);
    text_list_free(&names);
    return ok;
}

Rows bank_rows_of(const Table *table) {
    Rows rows = {.width = table_columns(table)};
    for (size_t i = 0; i < table_rows(table); i++) {
        double *row = rows_add(&rows, 1);
        for (size_t k = 0; k < rows.width; k++)
            if (!read_cell(table_cell(table, i, k), &row[k])) {
                rows.count--;
                return rows;
            }
    }
    return rows;
}

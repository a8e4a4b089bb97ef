#include "data/reading.h"

#include <stdio.h>
#include <string.h>

#include "common/suite.h"
#include "data/csv_write.h"

static void describe(Table *table, Text *text, Error *error) {
    for (size_t j = 0; j < table_columns(table); j++) {
        const mlvb_column *column = table_read(table, j, MLVB_COLUMN_EITHER, error);
        if (!column)
            return;
        text_printf(text, "%s%s", j ? " " : "", column->name);
        for (size_t row = 0; row < column->rows; row++) {
            text_printf(text, "%c", row ? ',' : '=');
            if (column->level_count)
                text_printf(text, "<%s>", column->levels[(size_t)column->values[row]]);
            else
                csv_append_number(text, column->values[row]);
        }
    }
}

static void move_lines(TextList *list, char *lines, size_t size) {
    for (size_t i = 0; i < list->count; i++) {
        const size_t used = strlen(lines);
        snprintf(lines + used, size - used, "%s\n", list->items[i]);
    }
    text_list_free(list);
}

Reading read_bytes(const char *bytes, size_t length, TableOptions options) {
    Reading reading = {0};
    TextList warnings = {0};
    TextList notes = {0};
    Error error = {0};
    Text text = {0};
    Table *table = table_parse(bytes, length, "f.csv", &options, &warnings, &error);
    if (table) {
        describe(table, &text, &error);
        table_review(table, &warnings, &notes, &error);
    }
    ck_assert(error.status == STATUS_USAGE || (table && !error.status));
    snprintf(reading.table, sizeof reading.table, "%s%s", error.status ? "error: " : "",
             error.status ? error.message : text.data);
    move_lines(&warnings, reading.warnings, sizeof reading.warnings);
    move_lines(&notes, reading.notes, sizeof reading.notes);
    table_free(table);
    text_free(&text);
    return reading;
}

Reading read_string(const char *text, TableOptions options) {
    return read_bytes(text, strlen(text), options);
}

Table *accepted(const char *text) {
    TextList notes = {0};
    Error error = {0};
    Table *table = table_parse(text, strlen(text), "f.csv", &(TableOptions){0}, &notes, &error);
    ck_assert_msg(table != NULL, "%s", error.message);
    text_list_free(&notes);
    return table;
}

#include <jansson.h>
#include <math.h>
#include <string.h>

#include "data/amount.h"
#include "data/csv_write.h"
#include "data/table.h"
#include "fuzz/target.h"
#include "support/hash.h"

static const char *const samples[] = {
    "y,g,x\n1,a,0.5\n0,\"b, c\",-1e3\nNA,a,2\n1,A,3\n",
    "sep=;\r\nTitle;\r\n;\r\ny;x\r\n1,5;1.234,5\r\n\u22122;1 234\r\n",
    "\xEF\xBB\xBF# note\n\"x\" \"y\"\n\"1\" 0.5 \"say \"\"a\"\"\"\n\"2\" Inf \"caf\u00E9\"\n",
    ",y\t\n0,1,234\t\n1,2,500\t\n",
    "y\n0,5\n\n1,25\n#N/A\n\"\"\n",
    "# a\tb\n1\t2.0\n3\t2\n",
    "g|caf\xE9|\n\"a\nb\"|01|\n.|1|\n",
    "g,y,p\na,2.5,$1\nb,4,($2)\nN Total,6.5,-$1\nc,1,5%\nMean,2.5,0\nSD,1,\n\nSource: me\n",
    "| n | day |\r|--:|:---|\r| 3+ | 2020-01-31 |\r| 0 | None |\r| 1-2 | M\x9Fnchen |\r",
    "y\tx\n7\t998\t1\n2.1\t1.035\t2\n",
};

/* Messages and labels go into JSON, which takes only valid UTF-8. */
static void require_utf8(const char *text) {
    json_t *string = json_string(text);
    REQUIRE(string);
    json_decref(string);
}

static void require_explained(const Error *error) {
    REQUIRE(error->status == STATUS_USAGE && *error->message);
    require_utf8(error->message);
}

/* What the writer makes of a column of numbers, the reader gives back bit for bit. */
static void require_round_trip(const mlvb_column *column) {
    Text text = {0};
    csv_append_name(&text, "y");
    for (size_t row = 0; row < column->rows; row++) {
        text_printf(&text, "\n");
        csv_append_number(&text, column->values[row]);
    }
    TextList notes = {0};
    Error error = {0};
    Table *table =
        table_parse(text.data, text.length, "",
                    &(TableOptions){.decimal = '.', .keep_totals = true}, &notes, &error);
    REQUIRE(table && !notes.count && table_rows(table) == column->rows);
    const mlvb_column *again = table_read(table, 0, MLVB_COLUMN_NUMBERS, &error);
    REQUIRE(again && memcmp(again->values, column->values, column->rows * sizeof(double)) == 0);
    table_free(table);
    text_free(&text);
}

static void check_column(Table *table, size_t index, int32_t as) {
    Error error = {0};
    const mlvb_column *column = table_read(table, index, as, &error);
    if (!column) {
        require_explained(&error);
        return;
    }
    REQUIRE(column->rows == table_rows(table) && column->rows > 0);
    REQUIRE(as == MLVB_COLUMN_EITHER || (as == MLVB_COLUMN_LABELS) == (column->level_count > 0));
    for (size_t row = 0; row < column->rows; row++) {
        const double value = column->values[row];
        const char *cell = table_cell(table, row, index);
        REQUIRE(*cell && isfinite(value));
        if (column->level_count)
            REQUIRE(value < (double)column->level_count);
        else
            REQUIRE(amount_is(cell) || value == strtod(cell, NULL));
    }
    for (size_t i = 0; i < column->level_count; i++) {
        require_utf8(column->levels[i]);
        REQUIRE(i == 0 || strcmp(column->levels[i - 1], column->levels[i]) != 0);
    }
    if (as == MLVB_COLUMN_NUMBERS)
        require_round_trip(column);
}

static void check_table(Table *table) {
    REQUIRE(table_rows(table) > 0 && table_columns(table) > 0);
    for (size_t j = 0; j < table_columns(table); j++) {
        Error error = {0};
        size_t found = 0;
        require_utf8(table_column_name(table, j));
        REQUIRE(table_has(table, table_column_name(table, j)));
        REQUIRE(!table_find(table, table_column_name(table, j), &found, &error) || found == j);
        check_column(table, j, MLVB_COLUMN_EITHER);
        const size_t rows = table_rows(table);
        const size_t dropped = table_drop_missing(table, j);
        REQUIRE(dropped + table_rows(table) == rows && table_drop_missing(table, j) == 0);
        check_column(table, j, MLVB_COLUMN_NUMBERS);
        check_column(table, j, MLVB_COLUMN_LABELS);
    }
}

static bool parse_with(const char *text, size_t length, TableOptions options) {
    TextList notes = {0};
    Error error = {0};
    Table *table = table_parse(text, length, "f.csv", &options, &notes, &error);
    if (table) {
        check_table(table);
        if (!table_review(table, &notes, &notes, &error))
            require_explained(&error);
    } else {
        require_explained(&error);
    }
    for (size_t i = 0; i < notes.count; i++)
        require_utf8(notes.items[i]);
    text_list_free(&notes);
    table_free(table);
    return !error.status;
}

/* Each input is read with everything detected, and with options that its hash picks. */
static bool parse(const char *text, size_t length) {
    const uint64_t pick = hash_bytes(HASH_START, text, length) >> 32U;
    const char *const encodings[] = {NULL, NULL, NULL, "latin1", "utf-16be"};
    parse_with(text, length,
               (TableOptions){",;\t "[pick % 5], ".,"[pick % 3], encodings[pick / 15 % 5]});
    return parse_with(text, length, (TableOptions){0});
}

const Target target = {parse, samples, COUNT_OF(samples)};

/* Random tables, each saved in a random mixture of the ways that the reader accepts. */
#include <gsl/gsl_rng.h>
#include <iconv.h>
#include <stdio.h>
#include <string.h>

#include "common/suite.h"
#include "data/table.h"
#include "support/memory.h"

enum { MOST_ROWS = 130, MOST_COLUMNS = 5, TABLES = 1500 };
typedef enum { NO_ROW_NAMES, NAMED_BLANK, NOT_IN_HEADER } RowNames;

static const char *const names[] = {"y", "Gr\u00F6\u00DFe", "dose mg", "x_1", "Trt"};
static const char *const labels[] = {"a", "New York", "b, c", "caf\u00E9", "d;e", "say \"f\""};

typedef struct {
    size_t rows, columns;
    bool is_label[MOST_COLUMNS];
    char cells[MOST_ROWS][MOST_COLUMNS][32];
    size_t lines[MOST_ROWS]; /* where each row was written */
} Data;

typedef struct {
    char separator, decimal;
    bool quote_all, padded, trailing_separator, title, comment, empty_rows;
    RowNames row_names;
    const char *line_end, *encoding, *mark;
} Style;

static gsl_rng *generator;
static size_t below(size_t bound) { return gsl_rng_uniform_int(generator, bound); }
#define ANY(array) (array)[below(COUNT_OF(array))]

static void invent(Data *data) {
    data->rows = 4 + below(below(4) ? 10 : MOST_ROWS - 4);
    data->columns = 1 + below(MOST_COLUMNS);
    for (size_t j = 0; j < data->columns; j++) {
        const size_t kind = below(j ? 4 : 3);
        data->is_label[j] = kind == 3;
        for (size_t i = 0; i < data->rows; i++) {
            char *cell = data->cells[i][j];
            const double x = (gsl_rng_uniform(generator) - 0.3) * pow(10, (double)below(7) - 3);
            if (kind == 3)
                sprintf(cell, "%s", ANY(labels));
            else if (kind == 2)
                sprintf(cell, "%zu", below(2000));
            else
                sprintf(cell, kind ? "%.2f" : "%.17g", x);
        }
    }
}

static Style invent_style(void) {
    static const char *const ends[] = {"\n", "\r\n", "\r"};
    static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "CP1252"};
    const size_t encoding = below(COUNT_OF(encodings));
    Style style = {.encoding = encodings[encoding], .line_end = ANY(ends)};
    style.mark = encoding == 3 || (encoding < 3 && below(2)) ? "\uFEFF" : "";
    style.separator = ",;\t "[below(4)];
    style.decimal = ".,"[below(2)];
    style.row_names = below(2) ? NO_ROW_NAMES : below(2) ? NAMED_BLANK : NOT_IN_HEADER;
    bool *flags[] = {&style.quote_all, &style.padded,  &style.trailing_separator,
                     &style.title,     &style.comment, &style.empty_rows};
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        *flags[i] = !below(4);
    style.trailing_separator &= style.row_names != NOT_IN_HEADER;
    return style;
}

static void put_cell(Text *text, const char *cell, bool number, bool last, const Style *style) {
    const bool quoted = style->quote_all || strchr(cell, style->separator) ||
                        strpbrk(cell, style->separator == ' ' ? "\";" : "\"") ||
                        (number && style->decimal == style->separator && strchr(cell, '.'));
    text_append(text, "\"", quoted);
    for (const char *at = cell; *at; at++) {
        text_append(text, number && *at == '.' ? &style->decimal : at, 1);
        text_append(text, "\"", *at == '"');
    }
    text_append(text, "\"", quoted);
    text_append(text, &style->separator, !last || style->trailing_separator);
    text_printf(text, "%s", last ? style->line_end : style->padded ? " " : "");
}

static Text save(Data *data, const Style *style) {
    Text text = {0};
    text_printf(&text, "%s", style->mark);
    if (style->comment)
        text_printf(&text, "# made up; 1,2%s", style->line_end);
    if (style->title)
        text_printf(&text, "Results of the trial%s", style->line_end);
    if (style->row_names == NAMED_BLANK)
        text_printf(&text, "\"\"%c", style->separator);
    for (size_t j = 0; j < data->columns; j++)
        put_cell(&text, names[j], false, j + 1 == data->columns, style);
    size_t line = 1 + style->comment + style->title;
    for (size_t i = 0; i < data->rows; i++) {
        for (; style->empty_rows && !below(5); line++)
            text_printf(&text, "%s", style->line_end);
        data->lines[i] = ++line;
        if (style->row_names)
            text_printf(&text, "\"%zu\"%c", i + 1, style->separator);
        for (size_t j = 0; j < data->columns; j++)
            put_cell(&text, data->cells[i][j], !data->is_label[j], j + 1 == data->columns, style);
    }
    return text;
}

static Table *load(const Text *text, const char *encoding, Error *error) {
    char *bytes = NEW(char, 4 * text->length);
    char *end = bytes;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    iconv(converter, &(char *){text->data}, &(size_t){text->length}, &end,
          &(size_t){4 * text->length});
    iconv_close(converter);
    TextList notes = {0};
    Table *table =
        table_parse(bytes, (size_t)(end - bytes), "f.csv", &(TableOptions){0}, &notes, error);
    text_list_free(&notes);
    free(bytes);
    return table;
}

/* Whether saving and loading gives back every cell. Shows the file in `text`. */
static bool survives(Data *data, Text *text, Error *error) {
    const Style style = invent_style();
    *text = save(data, &style);
    Table *table = load(text, style.encoding, error);
    bool same = table && table_columns(table) == data->columns && table_rows(table) == data->rows;
    for (size_t j = 0; same && j < data->columns; j++) {
        const mlvb_column *column = table_read(table, j, MLVB_COLUMN_EITHER, error);
        same = column && strcmp(column->name, names[j]) == 0 &&
               (column->level_count > 0) == data->is_label[j];
        for (size_t i = 0; same && i < data->rows; i++)
            same = data->is_label[j]
                       ? strcmp(column->levels[(size_t)column->values[i]], data->cells[i][j]) == 0
                       : column->values[i] == strtod(data->cells[i][j], NULL);
    }
    table_free(table);
    return same;
}

/* With `_i`, one cell is spoilt first, and the error must point at it. */
START_TEST(every_style_gives_the_same_cells_or_the_place_of_the_fault) {
    static const char *const faults[] = {"NA", "#N/A", "Inf", "12x", "?"};
    static Data data;
    generator = gsl_rng_alloc(gsl_rng_mt19937);
    for (unsigned seed = 1; seed <= TABLES; seed++) {
        gsl_rng_set(generator, seed);
        invent(&data);
        const size_t spoilt = below(data.rows);
        if (_i)
            sprintf(data.cells[spoilt][0], "%s", ANY(faults));
        Text text = {0};
        Error error = {0};
        const bool same = survives(&data, &text, &error);
        char place[64];
        sprintf(place, "line %zu: column 'y'", data.lines[spoilt]);
        ck_assert_msg(_i ? strstr(error.message, place) != NULL : same, "seed %u: %s\n%.600s", seed,
                      error.message, text.data);
        text_free(&text);
    }
    gsl_rng_free(generator);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, every_style_gives_the_same_cells_or_the_place_of_the_fault, 0, 2);
}

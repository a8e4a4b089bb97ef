#include "data/decimal.h"

#include <string.h>

#include "data/number.h"
#include "data/word.h"

/* How a column spells its cells: how many in each way, and the first row of each. */
typedef struct {
    size_t count[SPELLING_COUNT], first[SPELLING_COUNT];
} Census;

/* The marks that some cells prove. */
typedef struct {
    bool point, comma;
} Proof;

static Excerpt example(const Column *column, const Census *census, Spelling spelling) {
    return excerpt(column_cell(column, census->first[spelling]));
}

/* Each of these records a doubt, and returns that there is no mark to apply. */
static char doubt_thousands(Column *column, const Census *census, Spelling unsure) {
    const bool point = unsure == SPELLING_UNSURE_POINT;
    column->unclear_line = column_line(column, census->first[unsure]);
    text_printf(&column->unclear,
                "column '%s' has '%s', where the %s may mark decimals or thousands. Pass "
                "--decimal %c if it marks decimals, or --decimal %c if thousands.",
                excerpt(column->name).text, example(column, census, unsure).text,
                point ? "point" : "comma", point ? '.' : ',', point ? ',' : '.');
    return 0;
}

static char doubt_mixture(Column *column, const Census *census) {
    const bool few_commas = census->count[SPELLING_COMMA] <= census->count[SPELLING_POINT];
    const Spelling rare = few_commas ? SPELLING_COMMA : SPELLING_POINT;
    const Spelling usual = few_commas ? SPELLING_POINT : SPELLING_COMMA;
    column->unclear_line = column_line(column, census->first[rare]);
    text_printf(&column->unclear,
                "column '%s' has '%s' here but '%s' on line %zu. Use one decimal mark throughout.",
                excerpt(column->name).text, example(column, census, rare).text,
                example(column, census, usual).text, column_line(column, census->first[usual]));
    return 0;
}

static char doubt_option(Column *column, const Census *census, Spelling against, char stated) {
    column->unclear_line = column_line(column, census->first[against]);
    text_printf(&column->unclear,
                "column '%s' has '%s', which is not a number under --decimal %c. Correct it, or "
                "leave the option out.",
                excerpt(column->name).text, example(column, census, against).text, stated);
    return 0;
}

/* A column's own cells decide, or failing them the rest of the file. A lone 1.234 or 1,234 is
 * never read as thousands unless the user has stated the mark. */
static char choose_mark(Column *column, const Census *census, Proof file, char stated) {
    const size_t *count = census->count;
    const Spelling against = stated == ',' ? SPELLING_POINT : SPELLING_COMMA;
    if (stated)
        return (char)(count[against] ? doubt_option(column, census, against, stated) : stated);
    const Proof own = {count[SPELLING_POINT] > 0, count[SPELLING_COMMA] > 0};
    if (own.point && own.comma)
        return doubt_mixture(column, census);
    const Proof proof = own.point || own.comma ? own : file;
    /* Semicolons are there because the comma is taken. */
    const bool comma = proof.comma || (!proof.point && column->grid->separator == ';' &&
                                       count[SPELLING_UNSURE_COMMA]);
    if (count[SPELLING_UNSURE_COMMA] && (!comma || proof.point))
        return doubt_thousands(column, census, SPELLING_UNSURE_COMMA);
    if (count[SPELLING_UNSURE_POINT] && comma)
        return doubt_thousands(column, census, SPELLING_UNSURE_POINT);
    return comma ? ',' : '.';
}

/* Says where the mark rests on custom rather than on proof. */
static void note_assumption(const Column *column, const Census *census, Proof file, char mark,
                            const Source *source) {
    const Spelling unsure = mark == ',' ? SPELLING_UNSURE_COMMA : SPELLING_UNSURE_POINT;
    if (column->grid->separator == ';' && !file.point && !file.comma && census->count[unsure])
        source_note(source, column_line(column, census->first[unsure]),
                    "'%s' in column '%s' was read as having three decimals. If it is in the "
                    "thousands, pass --decimal %c.",
                    example(column, census, unsure).text, excerpt(column->name).text,
                    mark == ',' ? '.' : ',');
    else if (column->grid->separator == NO_SEPARATOR && census->count[SPELLING_COMMA])
        source_note(source, column_line(column, census->first[SPELLING_COMMA]),
                    "'%s' was read as one number with a decimal comma. Pass --decimal , to "
                    "confirm that, or --separator , if there are two columns.",
                    example(column, census, SPELLING_COMMA).text);
}

/* Most files have nothing to rewrite, and no semicolons to cast doubt on their points. */
static bool is_plain(const Grid *grid) {
    for (const char *ornament = ", '"; *ornament; ornament++)
        if (memchr(grid->store, *ornament, grid->store_length))
            return false;
    return is_ascii(grid->store, grid->store_length) && grid->separator != ';';
}

void decimal_settle(Column *columns, size_t count, char stated, const Source *source) {
    if (stated != ',' && is_plain(columns->grid))
        return;
    const size_t rows = columns->layout->row_count;
    Census *censuses = NEW(Census, count);
    Proof file = {false, false};
    for (size_t row = 0; row < rows; row++) {
        for (size_t j = 0; j < count; j++) {
            const Spelling spelling = number_spelling(column_cell(&columns[j], row));
            if (!censuses[j].count[spelling]++)
                censuses[j].first[spelling] = row;
        }
    }
    for (size_t j = 0; j < count; j++) {
        file.point |= censuses[j].count[SPELLING_POINT] > 0;
        file.comma |= censuses[j].count[SPELLING_COMMA] > 0;
    }
    for (size_t j = 0; j < count; j++) {
        if (censuses[j].count[SPELLING_WORD] == rows)
            continue;
        const char mark = choose_mark(&columns[j], &censuses[j], file, stated);
        if (mark && !stated)
            note_assumption(&columns[j], &censuses[j], file, mark, source);
        for (size_t row = 0; mark && row < rows; row++)
            number_make_plain(column_cell(&columns[j], row), mark);
    }
    free(censuses);
}

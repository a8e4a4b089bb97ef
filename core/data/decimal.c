#include "data/decimal.h"

#include <math.h>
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

PRINTF_LIKE(4, 5)
static void doubt(Column *column, MarkStanding standing, size_t row, const char *format, ...) {
    DecimalMark *decimal = &column->decimal;
    decimal->standing = standing;
    decimal->line = column_line(column, row);
    decimal->doubt.length = 0;
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&decimal->doubt, format, arguments);
    va_end(arguments);
}

static void doubt_cell(Column *column, MarkStanding standing, size_t row, const char *cell) {
    const bool point = strchr(cell, '.');
    doubt(column, standing, row,
          "column '%s' has '%s', where the %s may mark decimals or thousands. Pass --decimal %c if "
          "it marks decimals, or --decimal %c if thousands.",
          excerpt(column->name).text, cell, point ? "point" : "comma", point ? '.' : ',',
          point ? ',' : '.');
}

/* Each of these records a doubt, and returns that there is no mark to apply. */
static char doubt_thousands(Column *column, const Census *census, Spelling unsure) {
    doubt_cell(column, MARK_UNCLEAR, census->first[unsure], example(column, census, unsure).text);
    return 0;
}

static char doubt_mixture(Column *column, const Census *census) {
    const bool few_commas = census->count[SPELLING_COMMA] <= census->count[SPELLING_POINT];
    const Spelling rare = few_commas ? SPELLING_COMMA : SPELLING_POINT;
    const Spelling usual = few_commas ? SPELLING_POINT : SPELLING_COMMA;
    doubt(column, MARK_UNCLEAR, census->first[rare],
          "column '%s' has '%s' here but '%s' on line %zu. Use one decimal mark throughout.",
          excerpt(column->name).text, example(column, census, rare).text,
          example(column, census, usual).text, column_line(column, census->first[usual]));
    return 0;
}

static char doubt_option(Column *column, const Census *census, Spelling against, char stated) {
    doubt(column, MARK_UNCLEAR, census->first[against],
          "column '%s' has '%s', which is not a number under --decimal %c. Correct it, or "
          "leave the option out.",
          excerpt(column->name).text, example(column, census, against).text, stated);
    return 0;
}

/* A column's own cells decide, or failing them, for now, the rest of the file. A lone 1.234 or
 * 1,234 is never read as thousands unless the user has stated the mark. */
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

/* Records where the mark rests on custom or on other columns, rather than on the column's cells. */
static void doubt_unproven(Column *column, const Census *census) {
    const char mark = column->decimal.mark;
    const Spelling unsure = mark == ',' ? SPELLING_UNSURE_COMMA : SPELLING_UNSURE_POINT;
    const bool open = census->count[unsure] && !column->decimal.proven;
    if (open && column->grid->separator == ';')
        doubt(column, MARK_CUSTOMARY, census->first[unsure],
              "'%s' in column '%s' was read as having three decimals. If it is in the thousands, "
              "pass --decimal %c.",
              example(column, census, unsure).text, excerpt(column->name).text,
              mark == ',' ? '.' : ',');
    else if (open && mark == ',')
        doubt_cell(column, MARK_BORROWED, census->first[unsure],
                   example(column, census, unsure).text);
    else if (column->grid->separator == NO_SEPARATOR && census->count[SPELLING_COMMA])
        doubt(column, MARK_CUSTOMARY, census->first[SPELLING_COMMA],
              "'%s' was read as one number with a decimal comma. Pass --decimal , to confirm "
              "that, or --separator , if there are two columns.",
              example(column, census, SPELLING_COMMA).text);
}

/* Most files have nothing to rewrite, and no semicolons to cast doubt on their points. */
static bool is_plain(const Grid *grid) {
    for (const char *ornament = ", '"; *ornament; ornament++)
        if (memchr(grid->store, *ornament, grid->store_length))
            return false;
    return is_ascii(grid->store, grid->store_length) && grid->separator != ';';
}

void decimal_settle(Column *columns, size_t count, char stated) {
    for (size_t j = 0; j < count; j++)
        columns[j].decimal.stated = stated;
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
        columns[j].decimal.mark = mark;
        columns[j].decimal.proven =
            censuses[j].count[mark == ',' ? SPELLING_COMMA : SPELLING_POINT] > 0;
        if (mark && !stated)
            doubt_unproven(&columns[j], &censuses[j]);
        for (size_t row = 0; mark && row < rows; row++)
            number_make_plain(column_cell(&columns[j], row), mark);
    }
    free(censuses);
}

/* In a column of whole numbers and numbers with three decimals, the two kinds are alike in size if
 * those are decimals: 1.333, 2, 2.667. If they are thousands, the whole ones come out larger, by up
 * to a thousand times. This ratio of their geometric means is too large. */
static const double SUSPECT_RATIO = 5;

/* The whole numbers of such a column, or its others. Zeros are left out. */
typedef struct {
    size_t count, first;
    double logs, largest;
} Kind;

static void kind_add(Kind *kind, size_t row, double size) {
    kind->first = kind->count++ ? kind->first : row;
    kind->logs += log(size);
    kind->largest = fmax(kind->largest, size);
}

/* Whether every number could be a whole one with its thousands marked, and some would be. */
static bool could_be_thousands(const Column *column, const double *values) {
    bool any = false;
    for (size_t row = 0; row < column->layout->row_count; row++) {
        const char *cell = column_cell(column, row);
        const bool marked = strchr(cell, '.');
        if (fabs(values[row]) >= 1000 || (marked && number_spelling(cell) != SPELLING_UNSURE_POINT))
            return false;
        any |= marked;
    }
    return any;
}

bool decimal_stands(Column *column, const double *values) {
    const DecimalMark *decimal = &column->decimal;
    if (decimal->standing == MARK_UNCLEAR)
        return false;
    if (decimal->stated || decimal->proven || !could_be_thousands(column, values))
        return true;
    Kind whole = {0};
    Kind marked = {0};
    bool padded = false; /* whoever writes 1.200 for 1.2 would also write 12.000 for 12 */
    for (size_t row = 0; row < column->layout->row_count; row++) {
        const char *point = strchr(column_cell(column, row), '.');
        if (values[row] != 0)
            kind_add(point ? &marked : &whole, row, fabs(values[row]));
        padded |= point && point[3] == '0';
    }
    if (!whole.count)
        return true;
    const double ratio = exp(whole.logs / (double)whole.count - marked.logs / (double)marked.count);
    if (!padded && ratio < SUSPECT_RATIO && whole.largest < SUSPECT_RATIO * marked.largest)
        return true;
    Excerpt cell = excerpt(column_cell(column, marked.first));
    for (char *at = cell.text; decimal->mark == ',' && *at; at++) /* as the file has it */
        *at = (char)(*at == '.' ? ',' : *at);
    doubt_cell(column, MARK_UNCLEAR, marked.first, cell.text);
    return false;
}

static bool is_borne_out(const Column *columns, size_t count, size_t j) {
    for (size_t k = 0; k < count; k++) {
        const DecimalMark *other = &columns[k].decimal;
        if (k != j && columns[k].numbers.values && other->proven &&
            other->mark == columns[j].decimal.mark)
            return true;
    }
    return false;
}

bool decimal_review(const Column *columns, size_t count, const Source *source) {
    for (size_t j = 0; j < count; j++) {
        const DecimalMark *own = &columns[j].decimal;
        if (!columns[j].numbers.values || own->standing == MARK_CLEAR ||
            is_borne_out(columns, count, j))
            continue;
        if (own->standing == MARK_BORROWED)
            return REFUSE(source, own->line, "%s", own->doubt.data);
        source_warn(source, own->line, "%s", own->doubt.data);
    }
    return true;
}

#include "data/dialect.h"

#include <string.h>

#include "data/amount.h"
#include "data/grid.h"
#include "data/number.h"
#include "data/word.h"

/* How well one separator explains the first records. */
typedef struct {
    char separator;
    size_t agreeing;     /* records of the usual width; 0 if that is one cell */
    size_t loose_commas; /* those of them with a comma that is not part of a number */
    bool pads_commas;    /* it follows commas, as in "1,<tab>2" */
} Trial;

/* A fault only ends the sample early. It is reported if this separator is chosen. */
static void split_sample(Grid *grid, const char *text, char separator) {
    grid_split(grid, text, separator, SAMPLE_RECORDS, &(Source){.name = "", .error = &(Error){0}});
}

/* As the first part of `1 "a;b"` does, if it is split at the semicolon. */
static bool ends_inside_quotes(const char *cell) {
    const char *quote = strrchr(cell, '"');
    return quote && quote > cell && strchr(" \t,;", quote[-1]);
}

/* As "12 %" is, if it is split at the space. */
static bool is_split_amount(const Grid *grid, const Record *record) {
    if (grid->separator != ' ' || record->count != 2)
        return false;
    Text joined = grid_join(grid, record, 0);
    const bool is_amount = amount_is(joined.data);
    text_free(&joined);
    return is_amount;
}

static Trial judge(const Grid *grid) {
    Trial trial = {.separator = grid->separator};
    const size_t width = grid_usual_width(grid);
    size_t padded = 0;
    for (size_t i = 0; width > 1 && i < grid->record_count; i++) {
        const Record *record = &grid->records[i];
        if (record->count != width || ends_inside_quotes(grid_cell(grid, record, 0)) ||
            is_split_amount(grid, record))
            continue;
        bool loose = false;
        for (size_t j = 0; j < width; j++) {
            const char *cell = grid_cell(grid, record, j);
            const char *comma = strrchr(cell, ',');
            const bool was_quoted = comma && strchr(cell, grid->separator);
            loose |= comma && !was_quoted && number_spelling(cell) == SPELLING_WORD;
            padded += j == 0 && comma && !comma[1];
        }
        trial.agreeing++;
        trial.loose_commas += loose;
    }
    trial.pads_commas = 2 * padded > trial.agreeing;
    return trial;
}

static Trial try_separator(const char *text, char separator) {
    if (!strchr(text, separator) && !(separator == ' ' && strchr(text, '\t')))
        return (Trial){.separator = separator};
    Grid grid;
    split_sample(&grid, text, separator);
    const Trial trial = judge(&grid);
    grid_free(&grid);
    return trial;
}

/* Commas also stand in numbers and in prose, so a rival that fits as well is the likelier. */
static bool beats_comma(const Trial *rival, const Trial *comma) {
    if (!rival->agreeing || rival->pads_commas)
        return false;
    if (rival->separator == ' ' && comma->agreeing)
        return rival->agreeing > 2 * comma->agreeing + 1 ||
               (rival->agreeing >= comma->agreeing && !rival->loose_commas);
    return rival->agreeing >= comma->agreeing ||
           (2 * rival->agreeing > comma->agreeing && 2 * rival->loose_commas < rival->agreeing);
}

static char best_rival(const char *text, const Trial *comma) {
    Trial best = {0};
    for (const char *separator = "\t;|"; *separator; separator++) {
        const Trial trial = try_separator(text, *separator);
        if (trial.agreeing > best.agreeing && beats_comma(&trial, comma))
            best = trial;
    }
    /* Spaces stand in labels and dates, so they must fit far better, and by more than a title and
     * a header: as they do where tabs only line the columns up. */
    const Trial space = try_separator(text, ' ');
    const bool fits = !best.separator || (space.agreeing > best.agreeing + 2 &&
                                          3 * space.agreeing > 4 * best.agreeing);
    return (char)(fits && beats_comma(&space, comma) ? ' ' : best.separator);
}

/* What lines such as 0,5 say about being one number or two. */
typedef struct {
    const Record *header; /* the last line of words above them */
    const Record
        *example;    /* the first of them; NULL if there is none, or if other lines rule it out */
    bool one_number; /* some line makes no sense as two */
} Pairs;

static bool is_split_number(const Grid *grid, const Record *record) {
    if (record->count != 2 || grid_is_quoted(grid, record, 0))
        return false;
    Text joined = grid_join(grid, record, 0);
    Amount amount;
    const Spelling spelling =
        number_spelling(amount_split(joined.data, &amount) ? amount.number : joined.data);
    text_free(&joined);
    return spelling == SPELLING_COMMA || spelling == SPELLING_UNSURE_COMMA;
}

static Pairs find_pairs(const Grid *grid) {
    Pairs pairs = {0};
    bool among_numbers = false;
    for (size_t i = 0; i < grid->record_count; i++) {
        const Record *record = &grid->records[i];
        const char *whole = grid_cell(grid, record, 0);
        const char *fraction = grid_cell(grid, record, 1);
        if (is_split_number(grid, record)) {
            among_numbers = true;
            pairs.example = pairs.example ? pairs.example : record;
            pairs.one_number |= strcmp(whole, "-0") == 0 || (fraction[0] == '0' && fraction[1]);
        } else if (record->count == 1 && number_spelling(whole) != SPELLING_WORD) {
            among_numbers = true;
        } else if (record->count > 1 && among_numbers) {
            return (Pairs){0};
        } else if (!among_numbers && (record->count > 1 || !word_is_missing(whole))) {
            pairs.header = record;
        }
    }
    return pairs;
}

/* Where no other separator fits, tells commas between cells from commas in one column's numbers. */
static bool settle_comma(const Grid *grid, char decimal, char *separator, const Source *source) {
    const Pairs pairs = find_pairs(grid);
    bool splits = grid_usual_width(grid) > 1;
    if (pairs.example && (decimal == ',' || (!decimal && !pairs.header && pairs.one_number)))
        splits = false;
    else if (pairs.example && pairs.header)
        splits = pairs.header->count > 1;
    else if (pairs.example && !decimal && splits)
        return REFUSE(source, pairs.example->line,
                      "'%s,%s' may be one number with a decimal comma, or two columns, and there "
                      "is no header to tell. Pass --decimal , for one column or --separator , for "
                      "two.",
                      excerpt(grid_cell(grid, pairs.example, 0)).text,
                      excerpt(grid_cell(grid, pairs.example, 1)).text);
    *separator = splits ? ',' : NO_SEPARATOR;
    return true;
}

bool dialect_find_separator(const char *text, const TableOptions *options, char *separator,
                            const Source *source) {
    *separator = (char)(options->separator ? options->separator : grid_declared_separator(text));
    if (*separator)
        return true;
    Grid by_comma;
    split_sample(&by_comma, text, ',');
    const Trial comma = judge(&by_comma);
    *separator = best_rival(text, &comma);
    const bool ok = *separator || settle_comma(&by_comma, options->decimal, separator, source);
    grid_free(&by_comma);
    return ok;
}

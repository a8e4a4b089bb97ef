#include "data/footer.h"

#include <string.h>

#include "data/number.h"
#include "data/word.h"

/* Anything longer is more likely a second table than a note. */
enum { MOST_NOTE_LINES = 20 };

/* The rows above any note, as far as they are sampled. */
typedef struct {
    const Grid *grid;
    const Record *rows;
    size_t count;
} Body;

/* How a line fills the columns in which the body has numbers. */
typedef struct {
    size_t numbers, words, missing;
} Filling;

static bool is_number(const char *cell) { return number_spelling(cell) != SPELLING_WORD; }

static bool is_numeric_column(const Body *body, size_t cell) {
    size_t numbers = 0;
    for (size_t i = 0; i < body->count; i++)
        numbers += is_number(grid_cell(body->grid, &body->rows[i], cell));
    return 2 * numbers > body->count;
}

static Filling filling_of(const Body *body, const Record *line) {
    Filling filling = {0};
    for (size_t j = 0; j < line->count; j++) {
        const char *cell = grid_cell(body->grid, line, j);
        if (!*cell || !is_numeric_column(body, j))
            continue;
        if (is_number(cell))
            filling.numbers++;
        else if (word_is_missing(cell))
            filling.missing++;
        else
            filling.words++;
    }
    return filling;
}

static size_t first_filled(const Grid *grid, const Record *line) {
    size_t cell = 0;
    while (cell < line->count && !*grid_cell(grid, line, cell))
        cell++;
    return cell;
}

static const char *opening(const Grid *grid, const Record *line) {
    return grid_cell(grid, line, first_filled(grid, line));
}

/* Whether a row above starts as this one does, which makes that a label. */
static bool repeats_label(const Grid *grid, const Record *rows, const Record *line) {
    const size_t cell = first_filled(grid, line);
    for (const Record *above = rows; above < line; above++)
        if (strcmp(grid_cell(grid, above, cell), grid_cell(grid, line, cell)) == 0)
            return true;
    return false;
}

/* "Source: ...", "* p < 0.05", "N = 180" or "(180 rows)". */
static bool is_announced(const char *text) {
    const char *colon = strchr(text, ':');
    if (word_starts_like_number(text) && !strchr("([", *text))
        return false;
    return strstr(text, " = ") || (colon && (colon[1] == ' ' || !colon[1])) ||
           (strchr("*([", *text) && strchr(text, ' ')) ||
           strncmp(text, "\u2020", strlen("\u2020")) == 0 ||
           strncmp(text, "\u00A9", strlen("\u00A9")) == 0;
}

/* Between spaces, each of a sentence's words is a cell. */
static bool is_prose(const Grid *grid, const Record *line) {
    const char *text = opening(grid, line);
    if (grid->separator != ' ')
        return strchr(text, ' ') && word_has_letters(text);
    return line->count > 1 && word_has_letters(text) && word_has_letters(grid_cell(grid, line, 1));
}

/* `apart` is whether an empty line or an announced note stands between this line and the data. */
static bool is_note(const Body *body, const Record *line, bool apart) {
    const Grid *grid = body->grid;
    const char *text = opening(grid, line);
    const Filling filling = filling_of(body, line);
    const bool prose = is_prose(grid, line);
    const bool full = line->count == body->rows->count;
    if (word_is_missing(text) || (full && !filling.words && filling.numbers + filling.missing))
        return false;
    bool note = false;
    if (grid_extent(grid, body->rows) > 1 && grid_extent(grid, line) == 1 && filling.words)
        note = !word_starts_like_number(text) || apart; /* no row, however short, starts so */
    else if (is_announced(text))
        note = !full || filling.words || grid_extent(grid, line) < line->count;
    else if (apart)
        note = prose ? !full || filling.words >= filling.numbers
                     : word_has_letters(text) && body->rows->count > 1 && !filling.numbers;
    else
        note = prose && !word_starts_like_number(text) && !filling.numbers && !filling.missing;
    /* Among words alone, a full row may read like anything. */
    const bool only_words = full && !filling.words && grid_extent(grid, line) == line->count;
    return note && !only_words && !repeats_label(grid, body->rows, line);
}

static bool sets_apart(const Grid *grid, const Record *line) {
    return line->empty_above || is_announced(opening(grid, line));
}

static bool are_notes(const Layout *layout, const Grid *grid, size_t first) {
    const Body body = {grid, layout->rows, min_size(first, SAMPLE_RECORDS)};
    bool apart = false;
    for (size_t i = first; i < layout->row_count; i++) {
        apart |= sets_apart(grid, &layout->rows[i]);
        if (!is_note(&body, &layout->rows[i], apart))
            return false;
    }
    return true;
}

void footer_drop(Layout *layout, const Grid *grid, const Source *source) {
    size_t first = layout->row_count > MOST_NOTE_LINES ? layout->row_count - MOST_NOTE_LINES : 1;
    while (first < layout->row_count && !are_notes(layout, grid, first))
        first++;
    if (first >= layout->row_count)
        return;
    const Record *line = &layout->rows[first];
    const size_t count = layout->row_count - first;
    const Excerpt text = excerpt(opening(grid, line));
    if (sets_apart(grid, line))
        source_note(source, line->line, "skipped %zu line%s of notes under the table, from '%s'.",
                    count, plural(count), text.text);
    else
        source_warn(source, line->line,
                    "skipped %zu line%s without numbers at the end, from '%s', as notes under the "
                    "table. If they are rows, write NA for what they miss.",
                    count, plural(count), text.text);
    layout->row_count = first;
}

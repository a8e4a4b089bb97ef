#include "data/layout.h"

#include <string.h>

#include "data/footer.h"
#include "data/header.h"
#include "data/number.h"
#include "data/row_names.h"
#include "data/word.h"

/* The names, which may be in another grid than the data. */
typedef struct {
    const Grid *grid;
    const Record *record; /* NULL if there are none */
    size_t shift;         /* 1 if the rows start with a name that has no place in the header */
} Heading;

static const char *heading_name(const Heading *heading, size_t cell) {
    return heading->record && cell >= heading->shift
               ? grid_cell(heading->grid, heading->record, cell - heading->shift)
               : "";
}

/* numpy.savetxt writes its header as a comment. */
static const Record *header_in_remark(const Grid *grid, Grid *remark) {
    const char *text = grid->last_remark;
    if (!text)
        return NULL;
    grid_split(remark, text + strspn(text, "#"), grid->separator, 1,
               &(Source){.name = "", .error = &(Error){0}});
    const Record *record = remark->records;
    if (!record || record->line != 1 || record->count != grid->records->count)
        return NULL;
    for (size_t j = 0; j < record->count; j++)
        if (number_spelling(grid_cell(remark, record, j)) != SPELLING_WORD)
            return NULL;
    return record;
}

/* Rows with no cells at all are gone already; a lone "" is only a value in a single column. */
static void keep_rows(Layout *layout, Grid *grid, const Record *header) {
    const bool one_column = grid_usual_width(grid) == 1;
    const size_t first = header ? (size_t)(header - grid->records) + 1 : 0;
    layout->rows = grid->records + first;
    for (size_t i = first; i < grid->record_count; i++)
        if (one_column || grid->records[i].count > 1 || grid_extent(grid, &grid->records[i]))
            layout->rows[layout->row_count++] = grid->records[i];
    grid->record_count = first + layout->row_count;
}

bool layout_has_values(const Layout *layout, const Grid *grid, size_t cell) {
    for (size_t i = 0; i < layout->row_count; i++)
        if (*grid_cell(grid, &layout->rows[i], cell))
            return true;
    return false;
}

static const char *separator_name(char separator) {
    static const char separators[] = ",;\t |";
    static const char *const names[] = {"commas", "semicolons", "tabs", "spaces", "bars"};
    const char *known = strchr(separators, separator);
    return known ? names[known - separators] : "the separator";
}

/* A row has a cell for each name. Past the names it may have empty cells, and values only if it
 * is just as long as the header. */
static bool check_widths(const Layout *layout, const Grid *grid, const Heading *heading,
                         size_t *width, const Source *source) {
    const Record *model = heading->record ? heading->record : layout->rows;
    const size_t full = model->count + heading->shift;
    *width = grid_extent(heading->record ? heading->grid : grid, model) + heading->shift;
    const size_t named = *width;
    for (const Record *row = layout->rows; row < layout->rows + layout->row_count; row++) {
        const size_t extent = row->count > named ? grid_extent(grid, row) : 0;
        if (row->count < named || (extent > named && row->count != full))
            return REFUSE(source, row->line,
                          "%u cell%s between %s, where %s has %zu. %s Write NA for a missing "
                          "value, start a title or a remark with '# ', or check --separator and "
                          "--decimal.",
                          row->count, plural(row->count), separator_name(grid->separator),
                          heading->record && !heading->shift ? "the header" : "a row", full,
                          row->count < named ? "Is the line cut short?"
                                             : "Does a cell that holds the separator lack quotes?");
        *width = max_size(*width, extent);
    }
    return true;
}

static void note_row_names(const Layout *layout, const Grid *grid, const Heading *heading,
                           const Source *source) {
    if (heading->shift && !grid_is_quoted(grid, layout->rows, 0))
        source_warn(source, 0,
                    "each row has one cell more than the header, so the first was skipped as row "
                    "names. If it holds data, give every column a name in the header.");
    else
        source_note(source, 0, "the first column has no name, so it was skipped as row names.");
}

static void name_columns(Layout *layout, const Grid *grid, const Heading *heading, size_t width,
                         const Source *source) {
    /* A row of Markdown starts with a bar, and so with an empty cell. */
    const size_t first =
        grid->separator == '|' && !*heading_name(heading, 0) && !layout_has_values(layout, grid, 0);
    layout->cells = NEW(size_t, width);
    for (size_t j = 0; j < width; j++) {
        const char *name = heading_name(heading, j);
        if (!*name && width > 1 && !layout_has_values(layout, grid, j))
            continue;
        const bool unnamed = heading->record && (!*name || strcmp(name, "Unnamed: 0") == 0);
        if (j == first && width > first + 1 && unnamed) {
            note_row_names(layout, grid, heading, source);
            continue;
        }
        layout->cells[layout->names.count] = j;
        if (*name)
            text_list_add(&layout->names, "%s", name);
        else
            text_list_add(&layout->names, "V%zu", j + 1);
    }
}

static void note_header(const Grid *grid, const Heading *heading, const Source *source) {
    if (!heading->record) {
        source_note(source, grid->records->line,
                    "this line has numbers, so it was read as data, not as a header. To name the "
                    "columns, put a line of names above it.");
        return;
    }
    if (heading->grid != grid)
        return;
    const char *first = heading_name(heading, heading->shift);
    if (heading->record > grid->records)
        source_warn(
            source, heading->record->line,
            "this line was read as the header, and those above it, from '%s', were skipped "
            "as titles. If they are not, remove what stands between the names and the data.",
            excerpt(grid_cell(grid, grid->records, 0)).text);
    else if (heading->record->count == 1 && word_starts_like_number(first))
        source_warn(source, heading->record->line,
                    "'%s' is not a number, so it was read as the column's name. If it is a value, "
                    "correct it.",
                    excerpt(first).text);
}

void layout_warn_of_skipped(const Layout *layout, const Grid *grid, const Source *source) {
    Tally empty = {0};
    for (const Record *row = layout->rows; row < layout->rows + layout->row_count; row++) {
        if (!empty.count)
            empty.line = row->line - row->empty_above;
        empty.count += row->empty_above;
    }
    if (empty.count)
        source_warn(source, empty.line,
                    "skipped %zu empty row%s among the data, starting here. If they stand for "
                    "missing values, write NA in them.",
                    empty.count, plural(empty.count));
    if (grid->comments.count)
        source_warn(source, grid->comments.line,
                    "skipped %zu comment%s among the data, starting here. To keep a row that "
                    "starts with '#', put its first cell in quotes.",
                    grid->comments.count, plural(grid->comments.count));
    if (grid->folded.count)
        source_warn(source, grid->folded.line,
                    "a quoted cell runs on over the next line, in %zu row%s starting here. If that "
                    "is not meant, close the quote.",
                    grid->folded.count, plural(grid->folded.count));
}

static bool lay_out(Layout *layout, Grid *grid, Heading *heading, const Source *source) {
    if (!layout->row_count)
        return REFUSE(source, layout->header_line,
                      "there is a header but no row of data. Check that the export finished.");
    footer_drop(layout, grid, source);
    if (heading->record)
        heading->shift = row_names_lead(layout, grid, heading->record->count);
    size_t width = 0;
    if (!check_widths(layout, grid, heading, &width, source))
        return false;
    note_header(grid, heading, source);
    name_columns(layout, grid, heading, width, source);
    return layout->names.count ||
           REFUSE(source, 0, "no column has a name or a value. Check that the export finished.");
}

bool layout_find(Layout *layout, Grid *grid, const Source *source) {
    if (!grid->record_count)
        return REFUSE(source, 0, "the file is empty, or has only comments. Check the export.");
    Heading heading = {grid, header_find(grid), 0};
    keep_rows(layout, grid, heading.record);
    Grid remark = {0};
    if (heading.record)
        layout->header_line = heading.record->line;
    else
        heading = (Heading){&remark, header_in_remark(grid, &remark), 0};
    const bool ok = lay_out(layout, grid, &heading, source);
    grid_free(&remark);
    return ok;
}

void layout_free(Layout *layout) {
    text_list_free(&layout->names);
    free(layout->cells);
}

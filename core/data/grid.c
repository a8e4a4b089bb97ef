#include "data/grid.h"

#include <csv.h>
#include <string.h>

#include "data/csv_write.h"
#include "data/number.h"
#include "data/table.h"
#include "data/word.h"
#include "support/memory.h"

typedef struct {
    Grid *grid;
    struct csv_parser parser;
    Record record;       /* the one being read */
    bool open;           /* it has not ended yet */
    bool among_data;     /* some record so far held a number */
    uint32_t empty_rows; /* since the last record */
    size_t line;
    const char *cursor; /* in the line, where its next cell starts; NULL if it has no quotes */
    Text scratch;
} Splitter;

static void tally(Tally *total, size_t count, size_t line) {
    if (!total->count)
        total->line = line;
    total->count += count;
}

static bool is_blank(char c) { return c == ' ' || c == '\t'; }
static bool is_no_break_space(const char *at) { return at[0] == '\xC2' && at[1] == '\xA0'; }

static const char *trim(const char *cell, size_t *length) {
    const char *end = cell + *length;
    while (cell < end && (is_blank(*cell) || is_no_break_space(cell)))
        cell += is_blank(*cell) ? 1 : 2;
    while (cell < end && (is_blank(end[-1]) || (end - cell > 1 && is_no_break_space(end - 2))))
        end -= is_blank(end[-1]) ? 1 : 2;
    *length = (size_t)(end - cell);
    return cell;
}

/* libcsv does not tell whether a cell was in quotes, so a cursor follows it along the line. */
static bool pass_cell(Splitter *splitter) {
    const char separator = splitter->grid->separator;
    const char *at = splitter->cursor;
    if (!at)
        return false;
    while (is_blank(*at) && (*at != separator || separator == ' '))
        at++;
    const bool quoted = *at == '"';
    for (bool inside = false; *at != '\n' && (inside || *at != separator); at++)
        inside ^= quoted && *at == '"';
    splitter->cursor = *at == '\n' ? NULL : at + 1;
    return quoted;
}

/* `cell` is NULL if it is empty and has no quotes. */
static void add_cell(void *cell, size_t length, void *context) {
    Splitter *splitter = context;
    Grid *grid = splitter->grid;
    if ((!cell && grid->separator == ' ') || ++splitter->record.count > TABLE_MAX_COLUMNS)
        return;
    if (grid->cell_count == grid->cell_capacity) {
        grid->cell_capacity = 2 * grid->cell_capacity + 1024;
        grid->starts = reallocate(grid->starts, grid->cell_capacity, sizeof *grid->starts);
        grid->quoted = reallocate(grid->quoted, grid->cell_capacity, sizeof *grid->quoted);
    }
    grid->quoted[grid->cell_count] = pass_cell(splitter);
    grid->starts[grid->cell_count++] = (uint32_t)grid->store_length;
    const char *start = trim(cell ? cell : "", &length);
    if (*start == '\'' && csv_is_formula(start + 1)) {
        start++;
        length--;
    }
    char *copy = grid->store + grid->store_length;
    grid->store_length += length + 1;
    while (length--) /* cells are too short for memcpy to pay */
        *copy++ = *start++;
    copy[0] = copy[1] = '\0';
}

static void end_record(int terminator, void *context) {
    (void)terminator;
    ((Splitter *)context)->open = false;
}

static bool has_number(const Grid *grid, const Record *record) {
    for (size_t i = 0; i < record->count; i++)
        if (number_spelling(grid_cell(grid, record, i)) != SPELLING_WORD)
            return true;
    return false;
}

static void keep_record(Splitter *splitter) {
    Grid *grid = splitter->grid;
    Record *record = &splitter->record;
    /* A lone "" is how pandas writes a missing value in a file of one column. */
    if (!grid_extent(grid, record) && !(record->count == 1 && grid_is_quoted(grid, record, 0))) {
        splitter->empty_rows += splitter->among_data;
        grid->cell_count = record->first;
        return;
    }
    tally(&grid->folded, splitter->line > record->line, record->line);
    record->empty_above = splitter->empty_rows;
    splitter->empty_rows = 0;
    splitter->among_data = splitter->among_data || has_number(grid, record);
    if (grid->record_count == grid->record_capacity) {
        grid->record_capacity = 2 * grid->record_capacity + SAMPLE_RECORDS;
        grid->records = reallocate(grid->records, grid->record_capacity, sizeof *grid->records);
    }
    grid->records[grid->record_count++] = *record;
}

/* The rules of a table in Markdown, Org or reStructuredText, or as SQL clients print it. A row of
 * signs or of dashes for missing values, such as "+ -" or "--", is not one. */
static bool is_rule(const Splitter *splitter, const char *line) {
    const size_t length = strspn(line, "|+-=: \t");
    if (line[length] != '\n' || !length)
        return false;
    const bool under_header = splitter->grid->record_count == 1 && !splitter->among_data;
    if (under_header && *line == '|' && memchr(line, '-', length) && !memchr(line, '+', length))
        return true;
    const bool is_long = length > strlen("---") || !splitter->among_data;
    return is_long && (memmem(line, length, "---", 3) || memmem(line, length, "===", 3));
}

/* Excel's line that names the separator, rules and Markdown's code fences carry no data. */
static bool is_markup(const Splitter *splitter, const char *line) {
    return (*line == '`' && strncmp(line, "```", 3) == 0) || is_rule(splitter, line) ||
           (splitter->line == 1 && grid_declared_separator(line));
}

/* #N/A is a cell. So is #12 below the first record, where a comment needs a space. */
static bool is_comment(const Splitter *splitter, const char *line) {
    if (*line != '#')
        return false;
    if (!splitter->grid->record_count) {
        char first[sizeof "#VALUE!" + 1] = {0};
        memcpy(first, line, min_size(strcspn(line, ",;|\t \n"), sizeof first - 1));
        return !word_is_missing(first);
    }
    return line[1] == '\n' || line[strspn(line, "#")] == ' ';
}

/* Whether any cell starts with a quote. If none does, those in the line are inches or prose. */
static bool has_quoted_cell(const char *line, size_t length, char separator) {
    const char *end = line + length;
    for (const char *at = line; (at = memchr(at, '"', (size_t)(end - at))); at++) {
        const char *before = at;
        while (before > line && before[-1] != separator && is_blank(before[-1]))
            before--;
        if (before == line || before[-1] == separator)
            return true;
    }
    return false;
}

static const char *without_tabs(Text *copy, const char *line, size_t length) {
    copy->length = 0;
    text_append(copy, line, length);
    for (char *tab = copy->data; (tab = strchr(tab, '\t'));)
        *tab = ' ';
    return copy->data;
}

/* libcsv gets a line at a time, so that each record knows where it is in the file. */
static bool split_line(Splitter *splitter, const char *line, size_t length, const Source *source) {
    Grid *grid = splitter->grid;
    const char *start = line;
    while (*start == ' ')
        start++;
    if (!splitter->open && is_markup(splitter, start))
        return true;
    if (!splitter->open && is_comment(splitter, start)) {
        tally(&grid->comments, splitter->among_data, splitter->line);
        if (!grid->record_count)
            grid->last_remark = start;
        return true;
    }
    if (grid->separator == ' ')
        line = without_tabs(&splitter->scratch, line, length);
    if (!splitter->open) {
        splitter->record =
            (Record){.first = (uint32_t)grid->cell_count, .line = (uint32_t)splitter->line};
        splitter->cursor = has_quoted_cell(line, length, grid->separator) ? line : NULL;
        csv_set_quote(&splitter->parser, splitter->cursor ? '"' : 0);
        splitter->open = true;
    } else {
        splitter->cursor = NULL; /* past a line break, no cell counts as quoted */
    }
    /* libcsv's buffer grows by a fixed step, which would be slow for a huge cell. */
    csv_set_blk_size(&splitter->parser, length + csv_get_buffer_size(&splitter->parser));
    if (csv_parse(&splitter->parser, line, length, add_cell, end_record, splitter) < length)
        return REFUSE(source, splitter->record.line,
                      "a quote is not closed, or stands in the middle of a cell. Put quotes around "
                      "whole cells, and write \"\" for one inside; or check --separator.");
    const bool too_wide = splitter->record.count > TABLE_MAX_COLUMNS;
    if (too_wide) /* the record is kept, as evidence for this separator */
        splitter->record.count = TABLE_MAX_COLUMNS;
    if (!splitter->open)
        keep_record(splitter);
    return !too_wide ||
           REFUSE(source, splitter->record.line,
                  "there are more columns than the limit of %d. Put each observation on a "
                  "line of its own, and keep only the columns that the model uses.",
                  TABLE_MAX_COLUMNS);
}

static void *grow_cell_buffer(void *block, size_t size) { return reallocate(block, size, 1); }

typedef struct {
    Splitter splitter;
    const char *text;
    size_t most;
    const Source *source;
    bool ok;
} Splitting;

static void split_lines(void *context) {
    Splitting *job = context;
    Splitter *splitter = &job->splitter;
    for (const char *end = NULL;
         job->ok && splitter->grid->record_count < job->most && (end = strchr(job->text, '\n'));
         job->text = end + 1) {
        splitter->line++;
        job->ok = split_line(splitter, job->text, (size_t)(end + 1 - job->text), job->source);
    }
    if (job->ok && splitter->open)
        job->ok =
            REFUSE(job->source, splitter->record.line,
                   "a quote is not closed before the end of the file. Close it or remove it.");
}

static void release_splitter(void *context) {
    Splitter *splitter = &((Splitting *)context)->splitter;
    csv_free(&splitter->parser);
    text_free(&splitter->scratch);
}

bool grid_split(Grid *grid, const char *text, char separator, size_t most, const Source *source) {
    /* Each cell's NUL takes the place of the separator or line end after it. */
    *grid = (Grid){.separator = separator, .store = reallocate(NULL, strlen(text) + 1, 1)};
    *grid->store = '\0';
    Splitting job = {{.grid = grid}, text, most, source, true};
    struct csv_parser *parser = &job.splitter.parser;
    csv_init(parser, CSV_STRICT | CSV_REPALL_NL | CSV_APPEND_NULL | CSV_EMPTY_IS_NULL);
    csv_set_delim(parser, (unsigned char)separator);
    csv_set_realloc_func(parser, grow_cell_buffer);
    memory_finally(split_lines, release_splitter, &job);
    return job.ok;
}

void grid_free(Grid *grid) {
    free(grid->store);
    free(grid->starts);
    free(grid->quoted);
    free(grid->records);
    *grid = (Grid){0};
}

char grid_declared_separator(const char *text) {
    const bool quoted = *text == '"';
    text += quoted;
    const bool declares = (strncmp(text, "sep=", 4) == 0 || strncmp(text, "SEP=", 4) == 0) &&
                          text[4] && strchr(",;|: \t", text[4]);
    return (char)(declares ? text[4] : '\0');
}

Text grid_join(const Grid *grid, const Record *record, size_t cell) {
    Text joined = {0};
    text_printf(&joined, "%s%c%s", grid_cell(grid, record, cell), grid->separator,
                grid_cell(grid, record, cell + 1));
    return joined;
}

size_t grid_extent(const Grid *grid, const Record *record) {
    size_t extent = record->count;
    while (extent && !*grid_cell(grid, record, extent - 1))
        extent--;
    return extent;
}

/* In a short table, the notes under it could outnumber its rows. */
static size_t end_of_numbers(const Grid *grid) {
    for (size_t end = grid_sample_size(grid); grid->record_count < SAMPLE_RECORDS && end; end--)
        if (has_number(grid, &grid->records[end - 1]))
            return end;
    return grid_sample_size(grid);
}

size_t grid_usual_width(const Grid *grid) {
    const size_t end = end_of_numbers(grid);
    size_t usual = 0;
    size_t most = 0;
    for (size_t i = end / 2; i < end && 2 * most <= end - end / 2; i++) {
        const size_t width = grid->records[i].count;
        size_t alike = 0;
        for (size_t j = i; j < end; j++)
            alike += grid->records[j].count == width;
        if (alike > most || (alike == most && width > usual)) {
            most = alike;
            usual = width;
        }
    }
    return usual;
}

/* A margin is known by its label and its arithmetic together, since either may mislead: "Total" is
 * also a kind of cholesterol, and the last of 1, 2, 3 is the sum of the others. */
#include "data/margin.h"

#include <math.h>
#include <string.h>

#include "data/margin_sums.h"
#include "data/margin_word.h"

/* Arithmetic proves a margin if ordinary rows would agree so well less often than this. The chance
 * is overstated, so far fewer ordinary files than one in this many lose a row. */
static const double PROOF = 1e-3;
/* The share of a label's rows that must agree. A few subtotals may be stale, or be of one row. */
static const double MOST_ROWS = 0.8;
/* Without a label, a sum must be this many times the largest value. In a doubling series, such as
 * dilutions, each value is about the sum of those before and twice the largest. */
static const double UNLABELLED_EXCESS = 2.1;
/* Without a label, the first row is examined, and so many at the end: room for a sum or mean, and
 * what follows it.
 */
enum { LAST_ROWS = 4 };
/* Among more rows than this, one of means does no harm, and summing them would double the time to
 * read them. So they are summed only if a row stands out from a sample of this size. */
enum { MANY_ROWS = 5000 };

typedef struct {
    size_t row;
    const char *label;
    MarginWord word;
    Agreement agreement;
} Suspect;

/* The rows that share a word. They stand or fall together. */
typedef struct {
    size_t rows, agreeing, beside_margin;
    double chance;
    bool is_margin;
} Family;

typedef struct {
    Layout *layout;
    const Column *columns;
    Suspect *suspects; /* in the order of their rows */
    size_t count;
    Family families[MARGIN_WORD_IDS];
} Search;

static Family *family_of(Search *search, const Suspect *suspect) {
    return &search->families[suspect->word.id];
}

/* The row's surest word, which may be among its row names. */
static Suspect examine(const Search *search, size_t row) {
    const Record *record = &search->layout->rows[row];
    Suspect suspect = {.row = row, .word.kind = MARGIN_NONE, .agreement.chance = 1};
    for (size_t j = 0; j < record->count; j++) {
        const char *cell = grid_cell(search->columns->grid, record, j);
        const MarginWord word = margin_word(cell);
        if (word.kind < suspect.word.kind) {
            suspect.word = word;
            suspect.label = cell;
        }
    }
    return suspect;
}

static void find_suspects(Search *search) {
    size_t found = 0;
    size_t aggregates = 0;
    for (size_t row = 0; row < search->layout->row_count; row++) {
        const Suspect suspect = examine(search, row);
        if (suspect.word.kind == MARGIN_NONE)
            continue;
        if ((found & (found - 1)) == 0)
            search->suspects = reallocate(search->suspects, 2 * found + 1, sizeof suspect);
        search->suspects[found++] = suspect;
        family_of(search, &suspect)->rows++;
        aggregates += suspect.word.kind != MARGIN_COMPANION;
    }
    /* A companion that outnumbers the totals and means is a label, as N is in Y/N. */
    for (size_t i = 0; i < found; i++) {
        const Suspect *suspect = &search->suspects[i];
        if (family_of(search, suspect)->rows <= aggregates)
            search->suspects[search->count++] = *suspect;
    }
}

static void keep_better(Agreement *best, Agreement other) {
    if (other.found && other.chance <= best->chance)
        *best = other;
}

/* Compares each suspect with the other rows before it, and with the last run of them. */
static void sweep(Search *search, bool upwards) {
    const size_t rows = search->layout->row_count;
    Sums all = sums_new(search->columns, search->layout->names.count);
    Sums run = sums_copy(&all);
    size_t passed = 0;
    bool run_ended = false;
    for (size_t step = 0; passed < search->count; step++) {
        const size_t row = upwards ? rows - 1 - step : step;
        Suspect *next = &search->suspects[upwards ? search->count - 1 - passed : passed];
        if (row == next->row) {
            keep_better(&next->agreement, sums_compare(&all, row, 1));
            keep_better(&next->agreement, sums_compare(&run, row, 1));
            run_ended = true;
            passed++;
            continue;
        }
        if (run_ended)
            sums_clear(&run);
        run_ended = false;
        sums_add(&all, row);
        sums_add(&run, row);
    }
    sums_free(&all);
    sums_free(&run);
}

/* Whether only suspects stand between this one and the table's top or bottom. */
static bool is_at_edge(const Search *search, size_t i) {
    const size_t row = search->suspects[i].row;
    return row == i || search->layout->row_count - row == search->count - i;
}

static void judge_families(Search *search) {
    for (size_t id = 0; id < MARGIN_WORD_IDS; id++)
        search->families[id].chance = 1;
    for (size_t i = 0; i < search->count; i++) {
        Family *family = family_of(search, &search->suspects[i]);
        family->agreeing += search->suspects[i].agreement.found;
        family->chance *= search->suspects[i].agreement.chance;
    }
    for (size_t i = 0; i < search->count; i++) {
        const MarginWord *word = &search->suspects[i].word;
        Family *family = family_of(search, &search->suspects[i]);
        const bool adds_up = (double)family->agreeing >= MOST_ROWS * (double)family->rows;
        const bool says_total = word->kind == MARGIN_TOTAL && word->alone;
        const bool lone_at_edge = family->rows == 1 && is_at_edge(search, i);
        family->is_margin =
            word->kind != MARGIN_COMPANION &&
            ((adds_up && family->chance < PROOF) || (lone_at_edge && (adds_up || says_total)));
    }
}

/* SD and its like are margins if they always stand in a block of suspects that holds one. */
static void add_companions(Search *search) {
    const Suspect *suspects = search->suspects;
    for (size_t first = 0, end = 0; first < search->count; first = end) {
        bool has_margin = false;
        for (; end < search->count && suspects[end].row - suspects[first].row == end - first; end++)
            has_margin |= family_of(search, &suspects[end])->is_margin;
        for (size_t i = first; has_margin && i < end; i++)
            family_of(search, &suspects[i])->beside_margin += suspects[i].word.alone;
    }
    for (Family *family = search->families; family < search->families + MARGIN_WORD_IDS; family++)
        family->is_margin |= family->beside_margin == family->rows;
}

static void remove_rows(Layout *layout, const bool *dropped) {
    size_t kept = 0;
    for (size_t row = 0; row < layout->row_count; row++)
        if (!dropped[row])
            layout->rows[kept++] = layout->rows[row];
    layout->row_count = kept;
}

static void warn_of_kept_total(Search *search, const Source *source) {
    for (const Suspect *suspect = search->suspects; suspect < search->suspects + search->count;
         suspect++) {
        const Family *family = family_of(search, suspect);
        const bool is_rare = family->rows == 1 && suspect->agreement.found;
        if (suspect->word.kind != MARGIN_TOTAL || family->is_margin ||
            !(suspect->word.alone || is_rare) || 2 * family->rows > search->layout->row_count)
            continue;
        source_warn(source, search->layout->rows[suspect->row].line,
                    "kept %zu row%s labelled '%s' as data, since the rows around do not clearly "
                    "add up to that. Remove any totals, or pass --keep-totals if there are none.",
                    family->rows, plural(family->rows), excerpt(suspect->label).text);
        return;
    }
}

static void drop_labelled(Search *search, const Source *source) {
    Layout *layout = search->layout;
    sweep(search, false);
    sweep(search, true);
    judge_families(search);
    add_companions(search);
    warn_of_kept_total(search, source);
    bool *dropped = NEW(bool, layout->row_count);
    const Suspect *first = NULL;
    size_t count = 0;
    for (size_t i = 0; i < search->count; i++) {
        const Suspect *suspect = &search->suspects[i];
        if (family_of(search, suspect)->is_margin) {
            dropped[suspect->row] = true;
            first = count++ ? first : suspect;
        }
    }
    if (first) {
        source_warn(source, layout->rows[first->row].line,
                    "left out %zu row%s of totals or means, starting with '%s' here. If such rows "
                    "are data, pass --keep-totals.",
                    count, plural(count), excerpt(first->label).text);
        remove_rows(layout, dropped);
    }
    free(dropped);
}

/* A design's middle point, or a common score, may well be the mean; but then it comes again. */
static bool is_repeated(const Layout *layout, const Column *columns, size_t row) {
    for (size_t other = 0; other < layout->row_count; other++) {
        size_t j = 0;
        while (other != row && j < layout->names.count &&
               strcmp(column_cell(&columns[j], row), column_cell(&columns[j], other)) == 0)
            j++;
        if (j == layout->names.count)
            return true;
    }
    return false;
}

static bool is_unlabelled_margin(const Layout *layout, const Sums *others, size_t row) {
    return sums_compare(others, row, UNLABELLED_EXCESS).chance < PROOF &&
           !is_repeated(layout, others->columns, row);
}

static void warn_of_unlabelled(const Record *record, size_t below, const Source *source) {
    source_warn(source, record->line,
                "left out this row, which holds the totals or means of the others%s. If such rows "
                "are data, pass --keep-totals.",
                below == 0   ? ""
                : below == 1 ? ", and the row below it"
                             : ", and the rows below it");
}

static bool is_worth_summing(const Layout *layout, const Column *columns) {
    const size_t rows = layout->row_count;
    if (rows <= MANY_ROWS)
        return true;
    Sums sample = sums_new(columns, layout->names.count);
    for (size_t row = 1; row < rows - LAST_ROWS; row += rows / MANY_ROWS)
        sums_add(&sample, row);
    bool stands_out = sums_are_exceeded(&sample, 0, UNLABELLED_EXCESS);
    for (size_t row = rows - LAST_ROWS; row < rows; row++)
        stands_out |= sums_are_exceeded(&sample, row, UNLABELLED_EXCESS);
    sums_free(&sample);
    return stands_out;
}

/* What follows the sums of all the data is more of the kind, such as their sds. */
static void drop_unlabelled(Layout *layout, const Column *columns, const Source *source) {
    const size_t rows = layout->row_count;
    size_t end = rows > LAST_ROWS ? rows - LAST_ROWS : 1;
    Sums below_first = sums_new(columns, layout->names.count);
    for (size_t row = 1; row < end; row++)
        sums_add(&below_first, row);
    Sums above = sums_copy(&below_first);
    sums_add(&above, 0);
    for (; end < rows && !is_unlabelled_margin(layout, &above, end); end++) {
        sums_add(&above, end);
        sums_add(&below_first, end);
    }
    if (end < rows)
        warn_of_unlabelled(&layout->rows[end], rows - end - 1, source);
    layout->row_count = end;
    if (is_unlabelled_margin(layout, &below_first, 0)) {
        warn_of_unlabelled(layout->rows++, 0, source);
        layout->row_count--;
    }
    sums_free(&above);
    sums_free(&below_first);
}

void margin_drop(Layout *layout, const Column *columns, const Source *source) {
    Search search = {.layout = layout, .columns = columns};
    find_suspects(&search);
    if (search.count && search.count < layout->row_count)
        drop_labelled(&search, source);
    free(search.suspects);
    if (is_worth_summing(layout, columns))
        drop_unlabelled(layout, columns, source);
}

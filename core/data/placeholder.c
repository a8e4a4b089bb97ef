#include "data/placeholder.h"

#include <string.h>

#include "data/word.h"

/* So many codes, such as S308, identify subjects or sites; and so do so many names of any kind. A
 * treatment or an answer has fewer levels. */
enum { CODES_OF_GROUPS = 5, NAMES_OF_GROUPS = 21 };

/* Matches any letter case. */
static bool is_among(const char *cell, const char *const *words, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (word_starts_with(cell, words[i], 1) &&
            word_starts_with(cell, words[i], strlen(words[i]) + 1))
            return true;
    return false;
}

static bool is_never_a_label(const char *cell) {
    static const char *const words[] = {"n/a", "n.a.", "n.a", "#n/a", "#na", "#nv", "<null>"};
    return is_among(cell, words, COUNT_OF(words));
}

bool placeholder_is(const char *cell) {
    static const char *const words[] = {"na", "nan", "none",    "null",   "nil",     "missing",
                                        "-",  "--",  "---",     "\u2013", "\u2014",  "?",
                                        "??", "..",  "(blank)", "n.d.",   "unknown", "undefined"};
    return !is_digit(cell[*cell == '-']) &&
           (is_among(cell, words, COUNT_OF(words)) || is_never_a_label(cell));
}

bool placeholder_is_missing(Placeholders placeholders, const char *cell) {
    if (placeholders == PLACEHOLDERS_ABSENT)
        return false;
    return placeholders == PLACEHOLDERS_MISSING ? placeholder_is(cell) : is_never_a_label(cell);
}

static bool holds_identifiers(const Column *column) {
    const char *seen[NAMES_OF_GROUPS];
    size_t count = 0;
    bool codes = true;
    for (size_t row = 0; row < column->layout->row_count && count < NAMES_OF_GROUPS; row++) {
        const char *cell = column_cell(column, row);
        size_t i = 0;
        while (i < count && strcmp(seen[i], cell) != 0)
            i++;
        if (i == count && !word_is_missing(cell) && !placeholder_is(cell)) {
            seen[count++] = cell;
            codes = codes && strpbrk(cell, "0123456789");
        }
    }
    return count >= (codes ? CODES_OF_GROUPS : NAMES_OF_GROUPS);
}

Placeholders placeholder_judge(const Column *column) {
    for (size_t row = 0; row < column->layout->row_count; row++) {
        const char *cell = column_cell(column, row);
        if (placeholder_is(cell) && !word_is_missing(cell))
            return holds_identifiers(column) ? PLACEHOLDERS_MISSING : PLACEHOLDERS_LABELS;
    }
    return PLACEHOLDERS_ABSENT;
}

/* "None" among a few treatments, or "-" beside "+", is as a rule meant. */
static bool is_likely_meant(const mlvb_column *labels, const char *label) {
    for (size_t i = 0; *label == '-' && i < labels->level_count; i++)
        if (*labels->levels[i] == '+')
            return true;
    static const char *const words[] = {"none", "nil", "null", "unknown"};
    return labels->level_count <= CODES_OF_GROUPS && is_among(label, words, COUNT_OF(words));
}

bool placeholder_review(const mlvb_column *labels, const Source *source) {
    bool any = false;
    for (size_t i = 0; i < labels->level_count; i++) {
        const char *label = labels->levels[i];
        if (!placeholder_is(label))
            continue;
        any = true;
        if (is_likely_meant(labels, label))
            source_note(source, 0,
                        "'%s' in column '%s' was read as a level, not as a missing value.", label,
                        excerpt(labels->name).text);
        else
            source_warn(source, 0,
                        "column '%s' has the label '%s', which was kept as a level of its own. If "
                        "it marks a missing value, write NA and pass --drop-missing.",
                        excerpt(labels->name).text, label);
    }
    return any;
}

#include "data/levels.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "data/number.h"
#include "data/word.h"
#include "support/hash.h"

typedef struct {
    char *text;
    double value; /* 0 unless all the labels are numbers */
    size_t index; /* before sorting */
} Label;

static int by_value_then_text(const void *left, const void *right) {
    const Label *a = left;
    const Label *b = right;
    return a->value != b->value ? (a->value < b->value ? -1 : 1) : strcmp(a->text, b->text);
}

/* Gathers the distinct cells in order of appearance, and gives each row its cell's index. */
static size_t gather(const Column *column, Label *labels, double *codes) {
    const size_t rows = column->layout->row_count;
    size_t size = 2;
    while (size < 2 * rows)
        size *= 2;
    uint32_t *slots = NEW(uint32_t, size); /* an index plus one, or 0 if free */
    size_t count = 0;
    for (size_t row = 0; row < rows; row++) {
        const char *cell = column_cell(column, row);
        const uint64_t hash = hash_bytes(HASH_START, cell, strlen(cell));
        size_t slot = (hash ^ hash >> 32U) & (size - 1);
        while (slots[slot] && strcmp(labels[slots[slot] - 1].text, cell) != 0)
            slot = (slot + 1) & (size - 1);
        if (!slots[slot]) {
            labels[count] = (Label){copy_string(cell), 0, count};
            slots[slot] = (uint32_t)++count;
        }
        codes[row] = slots[slot] - 1;
    }
    free(slots);
    return count;
}

/* If all the labels are numbers, gives them their values, and spells 2.0 and 2e0 as 2. Others keep
 * their text: 1.1 and 1.10 may be two plots, and long identifiers do not fit in a double. */
static void value_labels(Label *labels, size_t count) {
    bool numeric = true;
    for (size_t i = 0; numeric && i < count; i++)
        numeric = number_read(labels[i].text, &labels[i].value);
    for (Label *label = labels; label < labels + count; label++) {
        if (!numeric) {
            label->value = 0;
        } else if (strpbrk(label->text, ".eE") && fabs(label->value) < 1e15 &&
                   label->value == trunc(label->value)) {
            char whole[24];
            snprintf(whole, sizeof whole, "%lld", (long long)label->value);
            free(label->text);
            label->text = copy_string(whole);
        }
    }
}

mlvb_column levels_encode(const Column *column) {
    const size_t rows = column->layout->row_count;
    double *codes = NEW(double, rows);
    Label *labels = reallocate(NULL, rows, sizeof *labels);
    const size_t count = gather(column, labels, codes);
    value_labels(labels, count);
    qsort(labels, count, sizeof *labels, by_value_then_text);

    const char **levels = NEW(const char *, count);
    size_t *level_of = NEW(size_t, count);
    size_t level_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (level_count && strcmp(levels[level_count - 1], labels[i].text) == 0)
            free(labels[i].text);
        else
            levels[level_count++] = labels[i].text;
        level_of[labels[i].index] = level_count - 1;
    }
    for (size_t row = 0; row < rows; row++)
        codes[row] = (double)level_of[(size_t)codes[row]];
    free(level_of);
    free(labels);
    mlvb_column encoded = column_of(column, codes);
    encoded.level_count = level_count;
    encoded.levels = levels;
    return encoded;
}

void levels_free(mlvb_column *labels) {
    for (size_t i = 0; i < labels->level_count; i++)
        free((void *)labels->levels[i]);
    free((void *)labels->levels);
    free((void *)labels->values);
    *labels = (mlvb_column){0};
}

void levels_warn_of_lookalikes(const mlvb_column *labels, const Source *source) {
    const size_t count = labels->level_count;
    Label *keys = NEW(Label, count);
    for (size_t i = 0; i < count; i++) {
        char *skeleton = word_skeleton(labels->levels[i]);
        double value = 0;
        if (strlen(skeleton) <= DBL_DIG && number_read(skeleton, &value))
            *skeleton = '\0';
        keys[i] = (Label){skeleton, value, i};
    }
    qsort(keys, count, sizeof *keys, by_value_then_text);
    for (size_t i = 1; i < count; i++) {
        if (by_value_then_text(&keys[i - 1], &keys[i]) == 0) {
            source_warn(source, 0,
                        "column '%s' has the labels '%s' and '%s', which look alike but were kept "
                        "apart. If they mean the same, spell them the same.",
                        excerpt(labels->name).text, excerpt(labels->levels[keys[i - 1].index]).text,
                        excerpt(labels->levels[keys[i].index]).text);
            break;
        }
    }
    for (size_t i = 0; i < count; i++)
        free(keys[i].text);
    free(keys);
}

void levels_warn_of_strays(const mlvb_column *labels, const Source *source) {
    const char *stray = NULL;
    size_t words = 0;
    for (size_t i = 0; i < labels->level_count; i++) {
        double value = 0;
        if (!number_read(labels->levels[i], &value) && words++ == 0)
            stray = labels->levels[i];
    }
    if (stray && 10 * words <= labels->level_count)
        source_warn(source, 0,
                    "column '%s' has the label '%s' among numbers, and it was kept as a level of "
                    "its own. If it is a slip, correct it.",
                    excerpt(labels->name).text, excerpt(stray).text);
}

#include "single/kinship.h"

#include <stdlib.h>
#include <string.h>

/* qsort passes no context, so each entry carries its own. */
typedef struct {
    const Group *group;
    size_t index, bytes;
} Entry;

/* Rows that were added up may differ in their constant alone. */
static int compare_rows(const Entry *a, const Entry *b) {
    if (a->group->constant != b->group->constant)
        return a->group->constant < b->group->constant ? -1 : 1;
    if (a->bytes != b->bytes)
        return a->bytes < b->bytes ? -1 : 1;
    return memcmp(a->group->rows, b->group->rows, a->bytes);
}

static int compare_entries(const void *first, const void *second) {
    const Entry *a = first;
    const Entry *b = second;
    const int order = compare_rows(a, b);
    return order ? order : (a->index > b->index) - (a->index < b->index);
}

static double count_trials(const Model *model, const Group *group) {
    double trials = 0;
    for (size_t r = 0; r < group->count; r++)
        trials += group_row(model, group, r)[ROW_TRIALS];
    return trials;
}

const Kinship *kinship_find(Arena *arena, const Model *model) {
    const size_t count = group_count(model);
    Kinship *kin = TAKE(arena, Kinship, count);
    Entry *entries = TAKE(arena, Entry, count);
    for (size_t g = 0; g < count; g++) {
        const Group *group = &model->groups[g];
        kin[g] = (Kinship){SIZE_MAX, SIZE_MAX, count_trials(model, group)};
        entries[g] = (Entry){group, g, group->count * model->row_width * sizeof(double)};
    }
    qsort(entries, count, sizeof *entries, compare_entries);
    for (const Entry *entry = entries + 1; entry < entries + count; entry++)
        if (compare_rows(entry - 1, entry) == 0) {
            kin[entry->index].previous = entry[-1].index;
            kin[entry[-1].index].next = entry->index;
        }
    return kin;
}

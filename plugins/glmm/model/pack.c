#include "model/pack.h"

#include <math.h>
#include <mlvb/logspace.h>
#include <stdlib.h>
#include <string.h>

/* qsort passes no context, so each entry carries its own. */
typedef struct {
    const double *row;
    size_t width;
    double key;
} Entry;

static int compare_from(size_t first, const double *a, const double *b, size_t width) {
    for (size_t k = first; k < width; k++)
        if (a[k] != b[k])
            return a[k] < b[k] ? -1 : 1;
    return 0;
}

static int compare_predictors(const double *a, const double *b, size_t width) {
    return compare_from(ROW_OFFSET, a, b, width);
}

static int compare_entries(const void *first, const void *second) {
    const Entry *a = first;
    const Entry *b = second;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    const int order = compare_predictors(a->row, b->row, a->width);
    return order ? order : compare_from(ROW_Y, a->row, b->row, ROW_OFFSET);
}

typedef struct {
    const Model *model;
    Entry *entries;
    double *copy;
} Sorter;

/* By the family's key, then by predictors. FAMILY_POISSON has no key. */
static void sort_rows(const Sorter *sorter, double *rows, size_t count, Family family) {
    const size_t width = sorter->model->row_width;
    memcpy(sorter->copy, rows, count * width * sizeof *rows);
    for (size_t r = 0; r < count; r++) {
        const double *row = sorter->copy + r * width;
        sorter->entries[r] = (Entry){row, width, row_key(family, row)};
    }
    qsort(sorter->entries, count, sizeof(Entry), compare_entries);
    for (size_t r = 0; r < count; r++)
        memcpy(rows + r * width, sorter->entries[r].row, width * sizeof *rows);
}

/* Adds up sorted rows with equal predictors, and returns how many are left. Binomial rows of
 * unequal weight cannot share a logarithm, so merging pays only if it halves the rows. */
static size_t merge_rows(double *rows, size_t count, size_t width) {
    size_t distinct = 1;
    for (size_t r = 1; r < count; r++)
        distinct += compare_predictors(rows + r * width, rows + (r - 1) * width, width) != 0;
    if (2 * distinct > count)
        return count;
    double *last = rows;
    for (const double *row = rows + width; row < rows + count * width; row += width) {
        if (compare_predictors(row, last, width) != 0) {
            last = memmove(last + width, row, width * sizeof *row);
        } else {
            last[ROW_Y] += row[ROW_Y];
            last[ROW_WEIGHT] += row[ROW_WEIGHT];
        }
    }
    return distinct;
}

static double log_factorial(double n) { return n < 2 ? 0 : lgamma(n + 1); }

static double row_constant(Family family, const double *row) {
    const double y = row[ROW_Y];
    if (family == FAMILY_GAUSSIAN)
        return -MLVB_LOG_SQRT_2PI;
    if (is_binomial(family))
        return log_factorial(row[ROW_WEIGHT]) - log_factorial(y) -
               log_factorial(row[ROW_WEIGHT] - y);
    return -log_factorial(y);
}

static Group pack_group(const Sorter *sorter, double *rows, size_t count) {
    const Family family = sorter->model->family;
    const size_t width = sorter->model->row_width;
    Group group = {.rows = rows, .count = count};
    sort_rows(sorter, rows, count, FAMILY_POISSON);
    for (size_t r = 0; r < count; r++)
        group.constant += row_constant(family, rows + r * width);
    if (!has_dispersion(family))
        group.count = merge_rows(rows, count, width);
    for (size_t r = 1; r < group.count; r++)
        if (row_key(family, rows + r * width) != row_key(family, rows)) {
            sort_rows(sorter, rows, group.count, family);
            break;
        }
    return group;
}

static void write_row(const Model *model, size_t i, double *row) {
    row[ROW_Y] = model->response.y[i];
    row[ROW_WEIGHT] = response_trials(&model->response, i);
    row[ROW_OFFSET] = model->offsets[i];
    for (size_t k = 0; k < model->q; k++)
        row[ROW_Z + k] = design_value(&model->random.columns[k], i);
    for (size_t k = 0; k < model->p; k++)
        row[ROW_Z + model->q + k] = design_value(&model->fixed.columns[k], i);
}

void model_pack(Model *model) {
    Arena *arena = &model->arena;
    const size_t width = model->row_width = ROW_Z + model->q + model->p;
    Group *groups = TAKE(arena, Group, group_count(model));
    for (size_t i = 0; i < model->rows; i++)
        groups[(size_t)model->grouping.values[i]].count++;

    double *rows = TAKE(arena, double, model->rows *width);
    double **next = TAKE(arena, double *, group_count(model));
    for (size_t g = 0; g < group_count(model); g++) {
        next[g] = g ? next[g - 1] + groups[g - 1].count * width : rows;
        if (groups[g].count > model->largest_group)
            model->largest_group = groups[g].count;
    }
    for (size_t i = 0; i < model->rows; i++) {
        double **place = &next[(size_t)model->grouping.values[i]];
        write_row(model, i, *place);
        *place += width;
    }

    const Sorter sorter = {model, TAKE(arena, Entry, model->largest_group),
                           TAKE(arena, double, model->largest_group *width)};
    for (size_t g = 0; g < group_count(model); g++) {
        groups[g] = pack_group(&sorter, next[g] - groups[g].count * width, groups[g].count);
        model->packed_rows += groups[g].count;
    }
    model->groups = groups;
}

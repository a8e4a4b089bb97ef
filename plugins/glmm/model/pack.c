#include "model/pack.h"

#include <stdlib.h>
#include <string.h>

#include "family/density.h"

/* qsort passes no context, so each entry carries its own. */
typedef struct {
    const Model *model;
    const double *row;
    double key;
} Entry;

static int compare_columns(const double *a, const double *b, size_t first, size_t end) {
    for (size_t k = first; k < end; k++)
        if (a[k] != b[k])
            return a[k] < b[k] ? -1 : 1;
    return 0;
}

/* The columns after X come first, so that rows which share their outer groups or their dispersion
 * lie side by side. */
static int compare_predictors(const Model *model, const double *a, const double *b) {
    const size_t after_x = x_column(model) + model->p;
    const size_t end = model->row_width - (model->form == FORM_GENERAL);
    const int order = compare_columns(a, b, after_x, end);
    return order ? order : compare_columns(a, b, ROW_OFFSET, after_x);
}

static int compare_entries(const void *first, const void *second) {
    const Entry *a = first;
    const Entry *b = second;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    const int order = compare_predictors(a->model, a->row, b->row);
    return order ? order : compare_columns(a->row, b->row, ROW_Y, a->model->row_width);
}

typedef struct {
    const Model *model;
    Entry *entries;
    double *copy;
} Sorter;

/* By the form's key, then by predictors. FORM_GENERAL has no key. */
static void sort_rows(const Sorter *sorter, double *rows, size_t count, Form form) {
    const size_t width = sorter->model->row_width;
    memcpy(sorter->copy, rows, count * width * sizeof *rows);
    for (size_t r = 0; r < count; r++) {
        const double *row = sorter->copy + r * width;
        sorter->entries[r] = (Entry){sorter->model, row, row_key(form, row)};
    }
    qsort(sorter->entries, count, sizeof(Entry), compare_entries);
    for (size_t r = 0; r < count; r++)
        memcpy(rows + r * width, sorter->entries[r].row, width * sizeof *rows);
}

/* Adds up the responses of sorted rows with equal predictors, and returns how many are left.
 * Binomial rows of unequal trials cannot share a logarithm, so it pays only if it halves the rows.
 */
static size_t add_up_responses(const Model *model, double *rows, size_t count) {
    const size_t width = model->row_width;
    size_t distinct = 1;
    for (size_t r = 1; r < count; r++)
        distinct += compare_predictors(model, rows + r * width, rows + (r - 1) * width) != 0;
    if (2 * distinct > count)
        return count;
    double *last = rows;
    for (const double *row = rows + width; row < rows + count * width; row += width) {
        if (compare_predictors(model, row, last) != 0) {
            last = memmove(last + width, row, width * sizeof *row);
        } else {
            last[ROW_Y] += row[ROW_Y];
            last[ROW_TRIALS] += row[ROW_TRIALS];
        }
    }
    return distinct;
}

/* The same for the multipliers of sorted rows that are equal in all else. */
static size_t add_up_multipliers(const Model *model, double *rows, size_t count) {
    const size_t width = model->row_width;
    double *last = rows;
    for (const double *row = rows + width; row < rows + count * width; row += width) {
        if (compare_columns(row, last, ROW_Y, width - 1) != 0)
            last = memmove(last + width, row, width * sizeof *row);
        else
            last[width - 1] += row[width - 1];
    }
    return (size_t)(last - rows) / width + 1;
}

static Group pack_group(const Sorter *sorter, double *rows, size_t count) {
    const Model *model = sorter->model;
    Group group = {.rows = rows, .count = count};
    sort_rows(sorter, rows, count, FORM_GENERAL);
    for (size_t r = 0; r < count; r++) {
        const double *row = group_row(model, &group, r);
        group.constant += row_multiplier(model, row) *
                          density_constant(model->family->density, row[ROW_Y], row[ROW_TRIALS]);
    }
    if (model->form == FORM_GENERAL)
        group.count = add_up_multipliers(model, rows, count);
    else if (!model->family->dispersion)
        group.count = add_up_responses(model, rows, count);
    for (size_t r = 1; r < group.count; r++)
        if (row_key(model->form, group_row(model, &group, r)) != row_key(model->form, rows)) {
            sort_rows(sorter, rows, group.count, model->form);
            break;
        }
    return group;
}

static void write_columns(const DesignColumn *columns, size_t count, size_t i, double *out) {
    for (size_t k = 0; k < count; k++)
        out[k] = design_value(&columns[k], i);
}

static void write_submodel(const Submodel *submodel, size_t i, double *row) {
    if (!submodel->design)
        return;
    row[submodel->column] = submodel->design->offsets[i];
    write_columns(submodel->design->columns, submodel->count, i, row + submodel->column + 1);
}

/* With the thresholds in X, eta is measured from the middle of the row's own category. So a
 * proposal that follows X beta follows the thresholds too. */
static void write_ordinal_x(const Model *model, size_t i, double *x) {
    const size_t category = (size_t)model->frame.response.y[i];
    x[category == 0 ? 0 : category - 1] -= 0.5;
    x[category == model->thresholds ? category - 1 : category] -= 0.5;
    write_columns(model->frame.fixed.columns + 1, model->p - model->thresholds, i,
                  x + model->thresholds);
}

/* As in lme4, a weight divides a Gaussian row's variance, and otherwise multiplies the log density.
 */
static void write_weight(const Model *model, double weight, double *row) {
    const bool divides_variance = model->family->density == DENSITY_GAUSSIAN;
    row[model->row_width - 1] = divides_variance ? 1 : weight;
    if (divides_variance)
        row[model->dispersion.column] -= 0.5 * log(weight);
}

void model_write_row(const Model *model, size_t i, double *row) {
    const Frame *frame = &model->frame;
    memset(row, 0, model->row_width * sizeof *row);
    row[ROW_Y] = frame->response.y[i];
    row[ROW_TRIALS] = response_trials(&frame->response, i);
    row[ROW_OFFSET] = frame->fixed.offsets[i];
    for (const GroupTerm *term = model->terms; term < model->terms + model->term_count; term++) {
        write_columns(term->grouping->effects.columns, term->q, i, row + term->column);
        if (term != model->inner)
            row[term->level_column] = term->grouping->groups.values[i];
    }
    if (model->thresholds)
        write_ordinal_x(model, i, row + x_column(model));
    else
        write_columns(frame->fixed.columns, model->p, i, row + x_column(model));
    write_submodel(&model->dispersion, i, row);
    write_submodel(&model->zero, i, row);
    if (model->form == FORM_GENERAL)
        write_weight(model, frame->weights ? frame->weights[i] : 1, row);
}

void model_pack(Arena *arena, Model *model) {
    const size_t width = model->row_width;
    const double *group_of = model->inner->grouping->groups.values;
    Group *groups = TAKE(arena, Group, group_count(model));
    for (size_t i = 0; i < model->frame.rows; i++)
        groups[(size_t)group_of[i]].count++;

    double *rows = TAKE(arena, double, model->frame.rows *width);
    double **next = TAKE(arena, double *, group_count(model));
    for (size_t g = 0; g < group_count(model); g++) {
        next[g] = g ? next[g - 1] + groups[g - 1].count * width : rows;
        if (groups[g].count > model->largest_group)
            model->largest_group = groups[g].count;
    }
    for (size_t i = 0; i < model->frame.rows; i++) {
        double **place = &next[(size_t)group_of[i]];
        model_write_row(model, i, *place);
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

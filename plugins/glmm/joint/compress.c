#include "joint/compress.h"

#include <math.h>
#include <string.h>

/* What rotations leave of an entry of Z is rounding, if it is this small beside the entry. */
static const double ROUNDING = 1e-13;

/* A line is a row's Z, X and response, less its offset, times the root of its weight. */
typedef struct {
    const Model *model;
    size_t length;    /* of a line */
    double *triangle; /* line j is zero before entry j. Those that begin in Z are one cell's */
    double *line;
    double *next_row; /* to be written */
    double constant;
} Compressor;

/* Givens's rotation of two lines, which clears entry j of the second. */
static void rotate(double *restrict kept, double *restrict line, size_t j, size_t length) {
    const double norm = sqrt(kept[j] * kept[j] + line[j] * line[j]);
    if (norm == 0)
        return;
    const double cosine = kept[j] / norm;
    const double sine = line[j] / norm;
    kept[j] = norm;
    for (size_t k = j + 1; k < length; k++) {
        const double first = kept[k];
        kept[k] = cosine * first + sine * line[k];
        line[k] = cosine * line[k] - sine * first;
    }
}

static void take_row(Compressor *c, const double *row) {
    const Model *model = c->model;
    const double log_sd = model->dispersion.column ? row[model->dispersion.column] : 0;
    const double scale = sqrt(row_multiplier(model, row)) * exp(-log_sd);
    c->constant -= row_multiplier(model, row) * log_sd;
    for (size_t j = 0; j + 1 < c->length; j++)
        c->line[j] = scale * row[ROW_Z + j];
    c->line[c->length - 1] = scale * (row[ROW_Y] - row[ROW_OFFSET]);
    for (size_t j = 0; j < c->length; j++) {
        double *kept = c->triangle + j * c->length;
        const double noise =
            j < model->z_width && kept[j] == 0 ? ROUNDING * scale * row[ROW_Z + j] : 0;
        if (fabs(c->line[j]) > fabs(noise))
            rotate(kept, c->line, j, c->length);
    }
}

/* Writes line j of the triangle as a row, with the groups of `like`, and clears it. */
static void give_row(Compressor *c, size_t j, const double *like) {
    const Model *model = c->model;
    double *line = c->triangle + j * c->length;
    double *row = memcpy(c->next_row, like, model->row_width * sizeof *row);
    memcpy(row + ROW_Z, line, (c->length - 1) * sizeof *row);
    row[ROW_Y] = line[c->length - 1];
    row[ROW_OFFSET] = 0;
    if (model->form == FORM_GENERAL) {
        row[model->dispersion.column] = 0;
        row[model->row_width - 1] = 1;
    }
    memset(line, 0, c->length * sizeof *line);
    c->next_row += model->row_width;
}

static bool same_groups(const Model *model, const double *a, const double *b) {
    for (const GroupTerm *term = model->terms; term < model->terms + model->term_count; term++)
        if (term != model->inner && a[term->level_column] != b[term->level_column])
            return false;
    return true;
}

/* A cell whose Z is all zero keeps a row of zeros, which holds its groups in the pattern. */
static Group compress_group(Compressor *c, const Group *group) {
    const Model *model = c->model;
    Group compressed = {.rows = c->next_row, .constant = group->constant};
    for (size_t r = 0; r < group->count; r++) {
        const double *row = group_row(model, group, r);
        take_row(c, row);
        if (r + 1 < group->count && same_groups(model, row, row + model->row_width))
            continue;
        const size_t before = compressed.count;
        for (size_t j = 0; j < model->z_width; j++) {
            const bool last_chance = j + 1 == model->z_width && compressed.count == before;
            if (c->triangle[j * c->length + j] != 0 || last_chance) {
                give_row(c, j, row);
                compressed.count++;
            }
        }
    }
    return compressed;
}

Compressed compress_rows(Arena *arena, const Model *model) {
    if (model->dispersion.design)
        return (Compressed){.model = model};
    const size_t length = model->z_width + model->p + 1;
    Compressor c = {
        .model = model,
        .length = length,
        .triangle = TAKE(arena, double, length *length),
        .line = TAKE(arena, double, length),
        .next_row = TAKE(arena, double, (model->packed_rows + model->p + 1) * model->row_width)};
    Model *fewer = TAKE(arena, Model, 1);
    Group *groups = TAKE(arena, Group, group_count(model));
    *fewer = *model;
    fewer->groups = groups;
    fewer->packed_rows = 0;
    for (size_t g = 0; g < group_count(model); g++) {
        groups[g] = compress_group(&c, &model->groups[g]);
        fewer->packed_rows += groups[g].count;
    }
    const Group rest = {c.next_row, model->p + 1, c.constant};
    for (size_t j = model->z_width; j < length; j++)
        give_row(&c, j, model->groups[0].rows);
    return (Compressed){fewer, rest,
                        (double)model->frame.rows - (double)(fewer->packed_rows + rest.count)};
}

#include "model/categories.h"

#include <math.h>
#include <string.h>

void categories_complete(Arena *arena, mlvb_setup *setup, Model *model) {
    const double given = setup->number(setup, "categories");
    if (isnan(given))
        return;
    if (model->family->support != SUPPORT_ORDINAL)
        refuse(arena, "categories= is for family=cumulative. Leave it out.");
    Response *response = &model->frame.response;
    const size_t count = (size_t)given;
    const char **labels = TAKE(arena, const char *, count);
    double *place = TAKE(arena, double, response->level_count);
    size_t found = 0;
    for (size_t k = 0; k < count; k++) {
        labels[k] = arena_printf(arena, "%zu", k + 1);
        if (found < response->level_count && strcmp(labels[k], response->levels[found]) == 0)
            place[found++] = (double)k;
    }
    if (found < response->level_count)
        refuse(
            arena,
            "under categories=%zu the response is a whole number from 1 to %zu, but '%.200s' has "
            "\"%.100s\". Recode it, or leave the setting out.",
            count, count, response->name, response->levels[found]);
    double *y = TAKE(arena, double, model->frame.rows);
    for (size_t i = 0; i < model->frame.rows; i++)
        y[i] = place[(size_t)response->y[i]];
    model->has_empty_categories = found < count;
    response->y = y;
    response->levels = labels;
    response->level_count = count;
}

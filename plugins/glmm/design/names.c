#include "design/names.h"

#include <math.h>
#include <mlvb/plugin.h>

enum { MOST_LISTED = 8 };

/* A part that is this much smaller than the largest is rounding error, or as good as. */
#define NEGLIGIBLE 1e-4

/* Spells out signs, and puts `filler` for each space, bracket, comma or quote. */
static const char *cleaned(Arena *arena, const char *text, const char *filler) {
    static const char signs[] = "+-*/^=";
    static const char *const spelt[] = {"P", "M", "MU", "D", "E", "EQ"};
    char *name = TAKE(arena, char, 2 * strlen(text) + 1);
    char *end = name;
    for (; *text; text++) {
        const char *sign = strchr(signs, *text);
        if (sign || strchr(" \t\r\n()[],\"'`?", *text))
            for (const char *letter = sign ? spelt[sign - signs] : filler; *letter; letter++)
                *end++ = *letter;
        else
            *end++ = *text;
    }
    return name;
}

const char *plain_name(Arena *arena, const char *text) { return cleaned(arena, text, ""); }

const char *node_text(Arena *arena, const Node *node) {
    return arena_printf(arena, "%.*s", node->length, node->source);
}

/* Whether one of the first `count` columns, other than `column`, has this name. */
static bool is_taken(const Design *design, size_t count, size_t column, const char *name) {
    for (size_t k = 0; k < count; k++)
        if (k != column && strcmp(design->columns[k].name, name) == 0)
            return true;
    return false;
}

/* None keeps the name that they shared, which would pass for any of them: "1,5 mg" and "15 mg"
 * become 1_5_mg and 15_mg. Those that still collide are numbered. */
void names_separate(const Data *data, Design *design) {
    bool *collides = TAKE(data->arena, bool, design->count);
    for (size_t j = design->intercept; j < design->count; j++)
        collides[j] = is_taken(design, design->count, j, design->columns[j].name);
    const char **changes = TAKE(data->arena, const char *, design->count);
    for (size_t j = 0; j < design->count; j++)
        if (collides[j])
            design->columns[j].name = "";
    for (size_t j = 0; j < design->count; j++) {
        DesignColumn *column = &design->columns[j];
        if (!collides[j])
            continue;
        const char *stem = cleaned(data->arena, column->label, "_");
        column->name = stem;
        for (size_t copy = 2; is_taken(design, design->count, j, column->name); copy++)
            column->name = arena_printf(data->arena, "%s__%zu", stem, copy);
        changes[j] = arena_printf(data->arena, "%s' for '%s", column->name, column->label);
    }
    const char *list = names_listed(data->arena, changes, design->count);
    if (*list)
        mlvb_note(data->setup, "some effects would have had the same name, so they are named %s.",
                  list);
}

const char *names_listed(Arena *arena, const char *const *names, size_t count) {
    const char *listed[MOST_LISTED];
    size_t length = 0;
    const char *list = "";
    for (size_t j = 0; j < count; j++) {
        bool is_new = names[j] != NULL;
        for (size_t k = 0; k < length && is_new; k++)
            is_new = strcmp(listed[k], names[j]) != 0;
        if (!is_new)
            continue;
        if (length == MOST_LISTED)
            return arena_printf(arena, "%s and others", list);
        list = arena_printf(arena, "%s%s'%.200s'", list, length ? ", " : "", names[j]);
        listed[length++] = names[j];
    }
    return list;
}

const char **leading_names(Arena *arena, const DesignColumn *columns, const double *size,
                           size_t count) {
    double largest = 0;
    for (size_t j = 0; j < count; j++)
        largest = fmax(largest, fabs(size[j]));
    const char **names = TAKE(arena, const char *, count);
    for (size_t j = 0; j < count; j++)
        if (fabs(size[j]) > NEGLIGIBLE * largest)
            names[j] = columns[j].name;
    return names;
}

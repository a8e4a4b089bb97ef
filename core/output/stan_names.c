#include "output/stan_names.h"

#include <stdio.h>
#include <string.h>

#include "data/word.h"
#include "support/memory.h"

/* make.names would put a dot after these. */
static bool is_reserved_in_r(const char *name) {
    static const char *const words[] = {"if",    "else", "repeat", "while", "function",
                                        "for",   "in",   "next",   "break", "TRUE",
                                        "FALSE", "NULL", "Inf",    "NaN",   "NA"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strcmp(name, words[i]) == 0)
            return true;
    return false;
}

/* The first `length` bytes, with an underscore for each run of what Stan does not allow. */
static char *identifier(const char *name, size_t length) {
    Text text = {0};
    text_printf(&text, "%s", is_letter(*name) ? "" : "x");
    bool gap = false;
    for (size_t i = 0; i < length; i++) {
        const bool allowed = is_letter(name[i]) || is_digit(name[i]) || name[i] == '_';
        if (allowed) {
            text_append(&text, "_", gap);
            text_append(&text, name + i, 1);
        }
        gap = !allowed;
    }
    while (text.data[text.length - 1] == '_')
        text.data[--text.length] = '\0';
    text_append(&text, "_", is_reserved_in_r(text.data));
    return text.data;
}

/* A scalar, or parameters in a row that form a vector. */
typedef struct {
    char *name;
    size_t elements; /* 0 for a scalar */
    bool unchanged;
} Variable;

static Variable variable_at(const Space *space, size_t first) {
    const char *name = space->parameters[first].name;
    const size_t stem = strcspn(name, "[");
    size_t elements = 0;
    for (; first + elements < space->count; elements++) {
        const char *other = space->parameters[first + elements].name;
        char index[32];
        snprintf(index, sizeof index, "[%zu]", elements + 1);
        if (strncmp(other, name, stem) != 0 || strcmp(other + stem, index) != 0)
            break;
    }
    char *clean = identifier(name, elements ? stem : strlen(name));
    return (Variable){clean, elements, strcmp(clean, name) == 0};
}

/* A name that needed no change is never displaced. Of the others, the first keeps its own. */
static bool is_taken(const Variable *variables, size_t count, size_t v, const char *name) {
    for (size_t other = 0; other < count; other++)
        if (other != v && (other < v || variables[other].unchanged) &&
            strcmp(variables[other].name, name) == 0)
            return true;
    return false;
}

void stan_names(const Space *space, TextList *names) {
    Variable *variables = NEW(Variable, space->count);
    size_t count = 0;
    for (size_t j = 0; j < space->count; j += max_size(variables[count++].elements, 1))
        variables[count] = variable_at(space, j);
    for (size_t v = 0; v < count; v++) {
        Text name = {0};
        text_printf(&name, "%s", variables[v].name);
        for (size_t copy = 2; is_taken(variables, count, v, name.data); copy++) {
            name.length = 0;
            text_printf(&name, "%s_%zu", variables[v].name, copy);
        }
        free(variables[v].name);
        variables[v].name = name.data;
        if (!variables[v].elements)
            text_list_add(names, "%s", name.data);
        for (size_t k = 1; k <= variables[v].elements; k++)
            text_list_add(names, "%s.%zu", name.data, k);
    }
    for (size_t v = 0; v < count; v++)
        free(variables[v].name);
    free(variables);
}

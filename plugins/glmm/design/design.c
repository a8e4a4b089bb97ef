#include "design/design.h"

#include <string.h>

/* How one variable enters one term. */
typedef struct {
    Variable variable;
    const char *name;
    size_t first_level; /* 1 if the baseline is left out */
    size_t columns;
} Coding;

static void append(Design *design, Arena *arena, DesignColumn column) {
    for (size_t k = 0; k < design->count; k++)
        if (strcmp(design->columns[k].name, column.name) == 0)
            refuse(arena,
                   "two effects would both be named '%.200s'. If a term is there twice, remove "
                   "one: (x | g) has an intercept unless it is written (0 + x | g). Otherwise "
                   "rename a column or level.",
                   column.name);
    design->columns[design->count++] = column;
}

/* The first variable varies fastest. */
static DesignColumn make_column(Arena *arena, const Coding *codings, size_t count, size_t index) {
    Ingredient *ingredients = TAKE(arena, Ingredient, count);
    const char *name = "";
    for (size_t k = 0; k < count; k++) {
        const Variable *variable = &codings[k].variable;
        const size_t level = codings[k].first_level + index % codings[k].columns;
        const char *label = variable->level_count ? variable->levels[level] : "";
        index /= codings[k].columns;
        ingredients[k] = (Ingredient){variable->values, variable->level_count ? (double)level : -1};
        name = arena_printf(arena, "%s%s%s%s", name, k ? ":" : "", codings[k].name,
                            plain_name(arena, label, strlen(label)));
    }
    return (DesignColumn){name, count, ingredients};
}

static void add_term(Design *design, Arena *arena, const Coding *codings, size_t count) {
    size_t columns = 1;
    for (size_t k = 0; k < count; k++) {
        columns *= codings[k].columns;
        if (design->count + columns > DESIGN_MAX_COLUMNS)
            refuse(arena,
                   "with '%.200s' (%zu columns) the model has more than %d coefficients. Use "
                   "fewer terms or levels; a factor with many levels belongs after the |.",
                   codings[k].name, codings[k].columns, DESIGN_MAX_COLUMNS);
    }
    for (size_t index = 0; index < columns; index++)
        append(design, arena, make_column(arena, codings, count, index));
}

static Coding read_coding(const Data *data, const Node *node) {
    const Variable variable = variable_read(data, node, MLVB_COLUMN_EITHER);
    if (variable.level_count == 1)
        refuse(data->arena,
               "'%.*s' is \"%.100s\" in every row, so its effect cannot be estimated. Drop it "
               "from the formula.",
               SOURCE(node), variable.levels[0]);
    return (Coding){variable, variable_name(data->arena, node), 0, 1};
}

void design_add(Design *design, const Data *data, const Predictor *predictor) {
    Coding *known = TAKE(data->arena, Coding, predictor->variable_count);
    Coding *codings = TAKE(data->arena, Coding, predictor->variable_count);
    /* Without an intercept, the first factor stands in for it with a column for every level. */
    bool spans_constant = predictor->intercept;
    if (predictor->intercept)
        append(design, data->arena, (DesignColumn){.name = "Intercept"});
    for (size_t t = 0; t < predictor->terms.count; t++) {
        size_t count = 0;
        for (size_t v = 0; v < predictor->variable_count; v++) {
            if (!term_has(&predictor->terms.items[t], v))
                continue;
            if (!known[v].name)
                known[v] = read_coding(data, predictor->variables[v]);
            Coding coding = known[v];
            if (coding.variable.level_count) {
                coding.first_level = spans_constant && term_has_margin(predictor, t, v);
                coding.columns = coding.variable.level_count - coding.first_level;
                spans_constant = true;
            }
            codings[count++] = coding;
        }
        add_term(design, data->arena, codings, count);
    }
}

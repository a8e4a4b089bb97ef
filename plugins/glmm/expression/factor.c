#include "expression/factor.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "expression/evaluate.h"
#include "formula/arguments.h"

/* ---- Levels --------------------------------------------------------------------------------- */

static int compare_numbers(const void *a, const void *b) {
    const double x = *(const double *)a;
    const double y = *(const double *)b;
    return (x > y) - (x < y);
}

double *sorted_values(Arena *arena, const double *values, size_t rows, size_t *count) {
    double *sorted = TAKE(arena, double, rows);
    *count = 0;
    for (size_t i = 0; i < rows; i++)
        if (isfinite(values[i]))
            sorted[(*count)++] = values[i];
    qsort(sorted, *count, sizeof *sorted, compare_numbers);
    return sorted;
}

/* Gives each row the rank of its value among the distinct values, which it returns sorted. */
static const double *rank(const Data *data, const double *values, Variable *factor) {
    size_t finite = 0;
    double *distinct = sorted_values(data->arena, values, data->rows, &finite);
    if (!finite)
        refuse(data->arena, "a factor in the formula is undefined in every row. Check its terms.");
    size_t count = 1;
    for (size_t i = 1; i < finite; i++)
        if (distinct[i] != distinct[count - 1])
            distinct[count++] = distinct[i];
    double *ranks = TAKE(data->arena, double, data->rows);
    for (size_t i = 0; i < data->rows; i++) {
        const double *found = bsearch(&values[i], distinct, count, sizeof *found, compare_numbers);
        ranks[i] = isfinite(values[i]) ? (double)(found - distinct) : NAN;
    }
    *factor = (Variable){.kind = VARIABLE_LABELS, .values = ranks, .level_count = count};
    return distinct;
}

/* Gives level k the code codes[k], which is NaN for one that is to be undefined. */
static Variable recoded(Arena *arena, size_t rows, Variable factor, const double *codes,
                        const char *const *levels, size_t level_count) {
    double *values = TAKE(arena, double, rows);
    for (size_t i = 0; i < rows; i++)
        values[i] = isnan(factor.values[i]) ? NAN : codes[(size_t)factor.values[i]];
    return (Variable){factor.kind, values, level_count, levels};
}

Variable factor_drop_unused(Arena *arena, size_t rows, Variable factor) {
    double *codes = TAKE(arena, double, factor.level_count);
    for (size_t i = 0; i < rows; i++)
        if (!isnan(factor.values[i]))
            codes[(size_t)factor.values[i]] = 1;
    const char **levels = TAKE(arena, const char *, factor.level_count);
    size_t count = 0;
    for (size_t k = 0; k < factor.level_count; k++)
        if (codes[k] != 0) {
            codes[k] = (double)count;
            levels[count++] = factor.levels[k];
        }
    const bool unchanged = count == factor.level_count || count == 0;
    return unchanged ? factor : recoded(arena, rows, factor, codes, levels, count);
}

/* As in R, numbers that agree to 15 digits are one level: 0.1 + 0.2 and 0.3. */
Variable as_factor(const Data *data, Variable variable) {
    if (variable.kind == VARIABLE_LOGICAL) {
        variable.kind = VARIABLE_LABELS;
        return factor_drop_unused(data->arena, data->rows, variable);
    }
    if (is_factor(variable))
        return variable;
    const double *distinct = rank(data, variable.values, &variable);
    const char **levels = TAKE(data->arena, const char *, variable.level_count);
    double *codes = TAKE(data->arena, double, variable.level_count);
    size_t count = 0;
    for (size_t k = 0; k < variable.level_count; k++) {
        const bool is_whole = distinct[k] == floor(distinct[k]) && fabs(distinct[k]) < 0x1p53;
        const char *label =
            arena_printf(data->arena, is_whole ? "%.0f" : "%.15g", distinct[k] + 0.0);
        if (count == 0 || strcmp(label, levels[count - 1]) != 0)
            levels[count++] = label;
        codes[k] = (double)(count - 1);
    }
    return recoded(data->arena, data->rows, variable, codes, levels, count);
}

Variable factor_cross(const Data *data, Variable slow, Variable fast, const char *separator,
                      Naming naming) {
    double *codes = TAKE(data->arena, double, data->rows);
    for (size_t i = 0; i < data->rows; i++)
        codes[i] = slow.values[i] * (double)fast.level_count + fast.values[i];
    Variable pairs;
    const double *distinct = rank(data, codes, &pairs);
    const char **levels = TAKE(data->arena, const char *, pairs.level_count);
    for (size_t k = 0; k < pairs.level_count; k++) {
        const char *a = slow.levels[(size_t)distinct[k] / fast.level_count];
        const char *b = fast.levels[(size_t)distinct[k] % fast.level_count];
        levels[k] = naming == SLOW_FIRST ? arena_printf(data->arena, "%s%s%s", a, separator, b)
                                         : arena_printf(data->arena, "%s%s%s", b, separator, a);
    }
    pairs.levels = levels;
    return pairs;
}

/* NaN unless the whole text is a number. */
static double number_in(const char *text) {
    char *end = NULL;
    const double number = strtod(text, &end);
    return end == text || *end ? NAN : number;
}

/* A file may spell 0.5 as 0.50, which R would have read as a number. */
size_t factor_find(Variable factor, Constant label) {
    for (size_t k = 0; k < factor.level_count; k++)
        if (strcmp(factor.levels[k], label.text) == 0)
            return k;
    const double number = number_in(label.text);
    for (size_t k = 0; k < factor.level_count && !isnan(number); k++)
        if (number_in(factor.levels[k]) == number)
            return k;
    return factor.level_count;
}

size_t factor_level(const Data *data, const Node *node, Variable factor, Constant label) {
    const size_t level = factor_find(factor, label);
    if (level == factor.level_count)
        refuse(data->arena, "'%.*s' is never '%.100s'. Its first level is \"%.100s\".",
               SOURCE(node), label.text, factor.levels[0]);
    return level;
}

/* ---- R's functions -------------------------------------------------------------------------- */

/* A value that is not listed becomes undefined. */
static Variable with_levels(const Data *data, Variable factor, const Node *list) {
    const Constants wanted = constants_read(data, list);
    double *codes = TAKE(data->arena, double, factor.level_count);
    for (size_t k = 0; k < factor.level_count; k++)
        codes[k] = NAN;
    const char **levels = TAKE(data->arena, const char *, wanted.count);
    for (size_t k = 0; k < wanted.count; k++) {
        const size_t old = factor_find(factor, wanted.items[k]);
        levels[k] = wanted.items[k].text;
        if (old == factor.level_count)
            continue;
        if (!isnan(codes[old]))
            refuse(data->arena, "'%.*s' lists '%.100s' twice. Remove one.", SOURCE(list),
                   levels[k]);
        codes[old] = (double)k;
        levels[k] = factor.levels[old];
    }
    if (factor.kind != VARIABLE_ORDERED)
        factor.kind = VARIABLE_FACTOR;
    return recoded(data->arena, data->rows, factor, codes, levels, wanted.count);
}

/* Levels that are given the same label become one. */
static Variable with_labels(const Data *data, Variable factor, const Node *list) {
    const Constants labels = constants_read(data, list);
    if (labels.count != factor.level_count)
        refuse(data->arena, "'%.*s' must have a label for each of the factor's %zu levels.",
               SOURCE(list), factor.level_count);
    double *codes = TAKE(data->arena, double, labels.count);
    const char **levels = TAKE(data->arena, const char *, labels.count);
    size_t count = 0;
    for (size_t k = 0; k < labels.count; k++) {
        size_t code = 0;
        while (code < count && strcmp(levels[code], labels.items[k].text) != 0)
            code++;
        if (code == count)
            levels[count++] = labels.items[k].text;
        codes[k] = (double)code;
    }
    if (factor.kind != VARIABLE_ORDERED)
        factor.kind = VARIABLE_FACTOR;
    return recoded(data->arena, data->rows, factor, codes, levels, count);
}

static Variable call_factor(const Data *data, const Node *call) {
    const Arguments given = arguments_match(data->arena, call, "x, levels, labels, ordered");
    Variable factor = evaluate(data, given.at[0], MLVB_COLUMN_LABELS);
    if (given.at[1])
        factor = with_levels(data, factor, given.at[1]);
    if (given.at[2])
        factor = with_labels(data, factor, given.at[2]);
    if (constant_flag(data, given.at[3], factor.kind == VARIABLE_ORDERED))
        factor.kind = VARIABLE_ORDERED;
    else if (factor.kind == VARIABLE_ORDERED)
        factor.kind = VARIABLE_FACTOR;
    return factor;
}

static Variable call_ordered(const Data *data, const Node *call) {
    Variable factor = call_factor(data, call);
    factor.kind = VARIABLE_ORDERED;
    return factor;
}

/* As in R, a number is the place of the new baseline, and text its label. */
static Variable call_relevel(const Data *data, const Node *call) {
    const Arguments given = arguments_match(data->arena, call, "x, ref");
    Variable factor = evaluate(data, given.at[0], MLVB_COLUMN_LABELS);
    const Node *reference = given.at[1];
    if (!reference)
        refuse(data->arena, "'%.*s' needs the new baseline, as in relevel(%.*s, ref = \"%.100s\").",
               SOURCE(call), SOURCE(given.at[0]), factor.levels[factor.level_count - 1]);
    const size_t first =
        reference->kind == NODE_STRING
            ? factor_level(data, given.at[0], factor, (Constant){reference->word, NAN})
            : constant_count(data, reference, 1, factor.level_count) - 1;
    double *codes = TAKE(data->arena, double, factor.level_count);
    const char **levels = TAKE(data->arena, const char *, factor.level_count);
    for (size_t k = 0; k < factor.level_count; k++) {
        const size_t code = k == first ? 0 : k + (k < first);
        codes[k] = (double)code;
        levels[code] = factor.levels[k];
    }
    factor.kind = VARIABLE_FACTOR;
    return recoded(data->arena, data->rows, factor, codes, levels, factor.level_count);
}

/* Each factor of an interaction takes a few columns of memory, and lengthens every label. */
enum { MOST_CROSSED = 16 };

/* The first factor varies fastest. Pairs that never occur are dropped whatever `drop` says, as
 * lme4 drops every unused level. */
static Variable call_interaction(const Data *data, const Node *call) {
    const char *separator = ".";
    for (const Node *argument = call->left; argument; argument = argument->right) {
        if (strcmp(argument->word, "sep") == 0 && argument->left->kind == NODE_STRING)
            separator = argument->left->word;
        else if (*argument->word && strcmp(argument->word, "drop") != 0)
            refuse(data->arena, "'%.*s' has no place in interaction(a, b, sep). Remove it.",
                   SOURCE(argument));
    }
    Variable all = {0};
    size_t count = 0;
    for (const Node *argument = call->left; argument; argument = argument->right) {
        if (*argument->word)
            continue;
        if (++count > MOST_CROSSED)
            refuse(data->arena, "interaction() takes at most %d factors. Use fewer.", MOST_CROSSED);
        const Variable next = evaluate(data, argument->left, MLVB_COLUMN_LABELS);
        all = all.values ? factor_cross(data, next, all, separator, FAST_FIRST) : next;
    }
    if (!all.values)
        refuse(data->arena, "'%.*s' needs factors, as in interaction(a, b).", SOURCE(call));
    return all;
}

typedef struct {
    const char *name;
    Variable (*make)(const Data *data, const Node *call);
} Maker;

static const Maker *find_maker(const Node *call) {
    static const Maker makers[] = {{"factor", call_factor},          {"as.factor", call_factor},
                                   {"droplevels", call_factor},      {"ordered", call_ordered},
                                   {"as.ordered", call_ordered},     {"relevel", call_relevel},
                                   {"interaction", call_interaction}};
    for (size_t k = 0; k < sizeof makers / sizeof *makers; k++)
        if (node_is(call, NODE_CALL, makers[k].name))
            return &makers[k];
    return NULL;
}

bool makes_factor(const Node *call) { return find_maker(call) != NULL; }

Variable factor_call(const Data *data, const Node *call) {
    return find_maker(call)->make(data, call);
}

#include "design/variable.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Sums of squares of numbers up to this size cannot overflow. */
#define LARGEST 1e50

static double identity(double x) { return x; }
static double power_of_ten(double x) { return pow(10, x); }

typedef struct {
    const char *name;
    Function *apply, *undo;
} NamedFunction;

static const NamedFunction functions[] = {
    {"offset", identity, NULL},     {"log", log, exp},       {"log2", log2, exp2},
    {"log10", log10, power_of_ten}, {"log1p", log1p, expm1}, {"exp", exp, NULL},
    {"sqrt", sqrt, NULL},           {"abs", fabs, NULL}};

static const NamedFunction *find_function(const char *name) {
    for (size_t i = 0; i < sizeof functions / sizeof *functions; i++)
        if (strcmp(functions[i].name, name) == 0)
            return &functions[i];
    return NULL;
}

static bool makes_factor(const char *name) {
    return strcmp(name, "factor") == 0 || strcmp(name, "as.factor") == 0;
}

Function *inverse_function(const char *name) {
    if (makes_factor(name) || strcmp(name, "I") == 0)
        return identity;
    const NamedFunction *function = find_function(name);
    return function ? function->undo : NULL;
}

/* ---- Factors -------------------------------------------------------------------------------- */

static int compare_numbers(const void *a, const void *b) {
    const double x = *(const double *)a;
    const double y = *(const double *)b;
    return (x > y) - (x < y);
}

/* Gives each row the rank of its value among the distinct values, which it returns sorted. */
static const double *rank(const Data *data, const double *values, Variable *factor) {
    const size_t rows = data->setup->rows;
    double *distinct = memcpy(TAKE(data->arena, double, rows), values, rows * sizeof *values);
    qsort(distinct, rows, sizeof *distinct, compare_numbers);
    size_t count = 0;
    for (size_t i = 0; i < rows; i++)
        if (i == 0 || distinct[i] != distinct[count - 1])
            distinct[count++] = distinct[i];
    double *ranks = TAKE(data->arena, double, rows);
    for (size_t i = 0; i < rows; i++) {
        const double *found = bsearch(&values[i], distinct, count, sizeof *found, compare_numbers);
        ranks[i] = (double)(found - distinct);
    }
    *factor = (Variable){.values = ranks, .level_count = count};
    return distinct;
}

static Variable as_factor(const Data *data, Variable variable) {
    if (variable.level_count)
        return variable;
    const double *distinct = rank(data, variable.values, &variable);
    const char **levels = TAKE(data->arena, const char *, variable.level_count);
    for (size_t k = 0; k < variable.level_count; k++)
        levels[k] = arena_printf(data->arena, "%.15g", distinct[k]);
    variable.levels = levels;
    return variable;
}

Variable variable_read_group(const Data *data, const Node *node) {
    if (node->kind == NODE_BRACKETS)
        return variable_read_group(data, node->left);
    if (node->kind == NODE_NAME || node->kind == NODE_CALL)
        return variable_read(data, node, MLVB_COLUMN_LABELS);
    if (!node_is(node, NODE_OPERATOR, ":"))
        refuse(data->arena,
               "'%.*s' is not one grouping factor, and crossed or nested grouping does not split "
               "into independent groups. After | give one column, or a:b for each pair.",
               SOURCE(node));
    const Variable a = variable_read_group(data, node->left);
    const Variable b = variable_read_group(data, node->right);
    double *codes = TAKE(data->arena, double, data->setup->rows);
    for (size_t i = 0; i < data->setup->rows; i++)
        codes[i] = a.values[i] * (double)b.level_count + b.values[i];
    Variable pairs;
    const double *distinct = rank(data, codes, &pairs);
    const char **levels = TAKE(data->arena, const char *, pairs.level_count);
    for (size_t k = 0; k < pairs.level_count; k++)
        levels[k] =
            arena_printf(data->arena, "%s:%s", a.levels[(size_t)distinct[k] / b.level_count],
                         b.levels[(size_t)distinct[k] % b.level_count]);
    pairs.levels = levels;
    return pairs;
}

/* ---- Expressions ---------------------------------------------------------------------------- */

static const char *const truth[] = {"FALSE", "TRUE"};

/* A comparison counts as 0 or 1, as in R. */
static const double *numbers(const Data *data, const Node *node) {
    const Variable variable = variable_read(data, node, MLVB_COLUMN_NUMBERS);
    if (variable.level_count && variable.levels != truth)
        refuse(data->arena, "'%.*s' is a factor, but the formula needs numbers there.",
               SOURCE(node));
    return variable.values;
}

static Variable standardized(const Data *data, const Node *node) {
    const size_t rows = data->setup->rows;
    const double *x = numbers(data, node->left);
    double mean = 0;
    double squares = 0;
    for (size_t i = 0; i < rows; i++) {
        const double deviation = x[i] - mean;
        mean += deviation / (double)(i + 1);
        squares += deviation * (x[i] - mean);
    }
    if (squares == 0)
        refuse(data->arena, "'%.*s' is the same in every row, so it cannot be scaled. Drop it.",
               SOURCE(node->left));
    const double sd = sqrt(squares / (double)(rows - 1));
    double *values = TAKE(data->arena, double, rows);
    for (size_t i = 0; i < rows; i++)
        values[i] = (x[i] - mean) / sd;
    return (Variable){.values = values};
}

static Variable call(const Data *data, const Node *node, int32_t as) {
    const bool is_factor = makes_factor(node->word);
    const bool is_scale = !strcmp(node->word, "scale");
    const bool is_as_is = !strcmp(node->word, "I");
    const NamedFunction *function = find_function(node->word);
    if (!function && !is_factor && !is_scale && !is_as_is)
        refuse(data->arena,
               "%.40s() cannot be used there. A term may use factor, I, scale, offset, log, log2, "
               "log10, log1p, exp, sqrt and abs; compute anything else in the data file.",
               node->word);
    if (node->right)
        refuse(data->arena, "%s() takes one argument, but '%.*s' has two.", node->word,
               SOURCE(node));
    if (is_scale)
        return standardized(data, node);
    if (!function)
        return variable_read(data, node->left, is_factor ? MLVB_COLUMN_LABELS : as);
    const double *x = numbers(data, node->left);
    double *values = TAKE(data->arena, double, data->setup->rows);
    for (size_t i = 0; i < data->setup->rows; i++)
        values[i] = function->apply(x[i]);
    return (Variable){.values = values};
}

static double operate(const char *word, double a, double b) {
    switch (word[0]) {
    case '+':
        return a + b;
    case '-':
        return a - b;
    case '*':
        return a * b;
    case '/':
        return a / b;
    case '^':
        return pow(a, b);
    case '<':
        return word[1] ? a <= b : a < b;
    case '>':
        return word[1] ? a >= b : a > b;
    default:
        return (a == b) == (word[0] == '=');
    }
}

/* treatment == "placebo" */
static Variable matches(const Data *data, const Node *node) {
    const Variable factor = variable_read(data, node->left, MLVB_COLUMN_LABELS);
    size_t level = 0;
    while (level < factor.level_count && strcmp(factor.levels[level], node->right->word) != 0)
        level++;
    if (level == factor.level_count)
        refuse(data->arena, "'%.*s' is never %.*s. Its first level is \"%.100s\".",
               SOURCE(node->left), SOURCE(node->right), factor.levels[0]);
    double *values = TAKE(data->arena, double, data->setup->rows);
    for (size_t i = 0; i < data->setup->rows; i++)
        values[i] = operate(node->word, factor.values[i], (double)level);
    return (Variable){values, 2, truth};
}

static Variable arithmetic(const Data *data, const Node *node) {
    if (strchr("~|:", node->word[0]))
        refuse(data->arena,
               "%s cannot be used in the arithmetic of '%.*s'. For a product, write *.", node->word,
               SOURCE(node));
    if (strchr("=!", node->word[0]) && node->right->kind == NODE_STRING)
        return matches(data, node);
    const double *a = node->left ? numbers(data, node->left) : NULL;
    const double *b = numbers(data, node->right);
    double *values = TAKE(data->arena, double, data->setup->rows);
    for (size_t i = 0; i < data->setup->rows; i++)
        values[i] = operate(node->word, a ? a[i] : 0, b[i]);
    return strchr("<>=!", node->word[0]) ? (Variable){values, 2, truth}
                                         : (Variable){.values = values};
}

static Variable evaluate(const Data *data, const Node *node, int32_t as) {
    switch (node->kind) {
    case NODE_NAME: {
        const mlvb_column *column = data->setup->column(data->setup, node->word, as);
        if (!column) /* the host has recorded a better message */
            refuse(data->arena, "the column '%.200s' cannot be read.", node->word);
        return (Variable){column->values, column->level_count, column->levels};
    }
    case NODE_NUMBER: {
        double *values = TAKE(data->arena, double, data->setup->rows);
        for (size_t i = 0; i < data->setup->rows; i++)
            values[i] = node->number;
        return (Variable){.values = values};
    }
    case NODE_STRING:
        refuse(data->arena, "%.*s is text, not a column. Put a column's name in backquotes.",
               SOURCE(node));
    case NODE_BRACKETS:
        return variable_read(data, node->left, as);
    case NODE_CALL:
        return call(data, node, as);
    default:
        return arithmetic(data, node);
    }
}

Variable variable_read(const Data *data, const Node *node, int32_t as) {
    const Variable variable = evaluate(data, node, as);
    for (size_t i = 0; i < data->setup->rows; i++) {
        const double value = variable.values[i];
        if (!isfinite(value))
            refuse(data->arena,
                   "'%.*s' is %s in data row %zu. Remove that row, or change the formula.",
                   SOURCE(node), isnan(value) ? "undefined" : "infinite", i + 1);
        if (fabs(value) > LARGEST)
            refuse(data->arena, "'%.*s' is %g in data row %zu, past the limit of %g. Rescale it.",
                   SOURCE(node), value, i + 1, LARGEST);
    }
    return as == MLVB_COLUMN_LABELS ? as_factor(data, variable) : variable;
}

/* ---- Names ---------------------------------------------------------------------------------- */

const char *plain_name(Arena *arena, const char *text, size_t length) {
    static const char signs[] = "+-*/^=";
    static const char spelt[][3] = {"P", "M", "MU", "D", "E", "EQ"};
    char *name = TAKE(arena, char, 2 * length + 1);
    char *end = name;
    for (size_t i = 0; i < length; i++) {
        const char *sign = strchr(signs, text[i]);
        if (sign)
            for (const char *letter = spelt[sign - signs]; *letter; letter++)
                *end++ = *letter;
        else if (!strchr(" \t\r\n()[],\"'`?", text[i]))
            *end++ = text[i];
    }
    return name;
}

const char *variable_name(Arena *arena, const Node *node) {
    return plain_name(arena, node->source, (size_t)node->length);
}

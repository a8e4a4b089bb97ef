#include "expression/operator.h"

#include <math.h>
#include <string.h>

#include "expression/evaluate.h"
#include "expression/factor.h"

static double add(double a, double b) { return a + b; }
static double subtract(double a, double b) { return a - b; }
static double multiply(double a, double b) { return a * b; }
static double divide(double a, double b) { return a / b; }
static double quotient(double a, double b) { return floor(a / b); }

/* With the sign of b, unlike fmod. */
static double modulo(double a, double b) {
    const double rest = fmod(a, b);
    return rest * b < 0 ? rest + b : rest;
}

static double unless_undefined(double a, double b, bool truth) {
    return isunordered(a, b) ? (double)NAN : truth;
}

static double equal(double a, double b) { return unless_undefined(a, b, a == b); }
static double unequal(double a, double b) { return unless_undefined(a, b, a != b); }
static double less(double a, double b) { return unless_undefined(a, b, a < b); }
static double at_most(double a, double b) { return unless_undefined(a, b, a <= b); }
static double greater(double a, double b) { return less(b, a); }
static double at_least(double a, double b) { return at_most(b, a); }

/* One side can settle these, whatever the other: x > 0 & log(x) < 1 is defined for any x. */
static double both(double a, double b) {
    return a == 0 || b == 0 ? 0 : unless_undefined(a, b, true);
}
static double either(double a, double b) { return 1 - both(equal(a, 0), equal(b, 0)); }

typedef enum { ARITHMETIC, LOGIC, EQUALITY, ORDER } Role;

typedef struct {
    const char *word;
    double (*apply)(double a, double b);
    Role role;
} Operator;

/* A sign is its operator with 0 on the left. */
static const Operator operators[] = {
    {"+", add, ARITHMETIC},     {"-", subtract, ARITHMETIC}, {"*", multiply, ARITHMETIC},
    {"/", divide, ARITHMETIC},  {"^", pow, ARITHMETIC},      {"%/%", quotient, ARITHMETIC},
    {"%%", modulo, ARITHMETIC}, {"&", both, LOGIC},          {"&&", both, LOGIC},
    {"|", either, LOGIC},       {"||", either, LOGIC},       {"!", equal, LOGIC},
    {"==", equal, EQUALITY},    {"!=", unequal, EQUALITY},   {"<", less, ORDER},
    {"<=", at_most, ORDER},     {">", greater, ORDER},       {">=", at_least, ORDER}};

static const Operator *find_operator(const Data *data, const Node *node) {
    for (size_t k = 0; k < sizeof operators / sizeof *operators; k++)
        if (strcmp(operators[k].word, node->word) == 0)
            return &operators[k];
    refuse(data->arena, "%s cannot be used in the arithmetic of '%.*s'. For a product, write *.",
           node->word, SOURCE(node));
}

static Variable apply(const Data *data, const Operator *operation, const double *a,
                      const double *b) {
    double *values = TAKE(data->arena, double, data->rows);
    for (size_t i = 0; i < data->rows; i++)
        values[i] = operation->apply(a ? a[i] : 0, b[i]);
    return operation->role == ARITHMETIC ? (Variable){.values = values} : logical_variable(values);
}

/* ---- Comparisons with factors --------------------------------------------------------------- */

static bool is_literal(const Node *node) {
    return node->kind == NODE_STRING || node->kind == NODE_NUMBER;
}

/* For each row, the factor's own code if `other` has the same label there, and otherwise -1. */
static const double *codes_if_same(const Data *data, Variable factor, Variable other) {
    double *codes = TAKE(data->arena, double, data->rows);
    for (size_t i = 0; i < data->rows; i++) {
        if (isunordered(factor.values[i], other.values[i]))
            codes[i] = NAN;
        else if (strcmp(factor_label(factor, i), factor_label(other, i)) == 0)
            codes[i] = factor.values[i];
        else
            codes[i] = -1;
    }
    return codes;
}

/* The other side of a comparison, in the codes of the factor that `subject` is. */
static const double *in_codes_of(const Data *data, Variable factor, const Node *subject,
                                 const Node *other, Role role) {
    if (role == ORDER && !(factor.kind == VARIABLE_ORDERED && is_literal(other)))
        refuse(data->arena,
               "'%.*s' holds labels, such as \"%.100s\", which are not larger or smaller. Compare "
               "it with ==, != or %%in%%.",
               SOURCE(subject), factor.levels[0]);
    if (is_literal(other)) {
        const Constant label = constants_read(data, other).items[0];
        return constant_variable(data, (double)factor_level(data, subject, factor, label)).values;
    }
    const Variable labels = evaluate_operand(data, other);
    if (!is_factor(labels))
        refuse(data->arena,
               "'%.*s' holds labels, but '%.*s' does not. Put a label in quotes, as in \"%.100s\".",
               SOURCE(subject), SOURCE(other), factor.levels[0]);
    return codes_if_same(data, factor, labels);
}

/* The subject is the left side, unless that is a literal, as in "placebo" == arm. */
static Variable compare(const Data *data, const Node *node, const Operator *operation) {
    const bool mirrored = is_literal(node->left);
    const Node *subject = mirrored ? node->right : node->left;
    const Node *other = mirrored ? node->left : node->right;
    const Variable x = other->kind == NODE_STRING ? evaluate(data, subject, MLVB_COLUMN_LABELS)
                                                  : evaluate_operand(data, subject);
    const double *y = is_factor(x) ? in_codes_of(data, x, subject, other, operation->role)
                                   : evaluate_numbers(data, other);
    return mirrored ? apply(data, operation, y, x.values) : apply(data, operation, x.values, y);
}

/* x %in% c("a", "b"). Text that is never a level is taken for a slip, but 1:10 may have gaps. */
static Variable membership(const Data *data, const Node *node) {
    const Constants set = constants_read(data, node->right);
    const Variable x = isnan(set.items[0].number) ? evaluate(data, node->left, MLVB_COLUMN_LABELS)
                                                  : evaluate_operand(data, node->left);
    double *values = TAKE(data->arena, double, data->rows);
    for (const Constant *item = set.items; item < set.items + set.count; item++) {
        double member = item->number;
        if (isnan(member) && !is_factor(x))
            refuse(data->arena, "'%.*s' mixes numbers and text. Put all or none in quotes.",
                   SOURCE(node->right));
        if (is_factor(x))
            member = (double)(isnan(member) ? factor_level(data, node->left, x, *item)
                                            : factor_find(x, *item));
        for (size_t i = 0; i < data->rows; i++)
            if (x.values[i] == member)
                values[i] = 1;
    }
    return logical_variable(values);
}

Variable operator_apply(const Data *data, const Node *node) {
    if (strcmp(node->word, "%in%") == 0)
        return membership(data, node);
    const Operator *operation = find_operator(data, node);
    if (operation->role == EQUALITY || operation->role == ORDER)
        return compare(data, node, operation);
    const double *left = node->left ? evaluate_numbers(data, node->left) : NULL;
    return apply(data, operation, left, evaluate_numbers(data, node->right));
}

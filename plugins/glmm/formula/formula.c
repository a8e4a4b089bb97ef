#include "formula/formula.h"

#include <math.h>
#include <string.h>

#include "formula/arguments.h"

typedef struct {
    Arena *arena;
    const char *setting;
    Formula *formula;
    Predictor *predictor; /* the one being expanded */
} Expansion;

/* Where a node stands. Intercepts, offsets and bars may not stand in an interaction. */
typedef enum { ADDED, REMOVED, INTERACTING } Place;

static Terms expand(const Expansion *e, const Node *node, Place place);

static void expand_predictor(Expansion e, Predictor *predictor, const Node *node, Place place) {
    e.predictor = predictor;
    predictor->intercept = true;
    predictor->terms = terms_sorted(e.arena, expand(&e, node, place));
}

/* ---- Bars and offsets, which add no term to the fixed part ---------------------------------- */

static bool is_bar(const Node *node) {
    return node_is(node, NODE_OPERATOR, "|") || node_is(node, NODE_OPERATOR, "||");
}

static void add_random_term(const Expansion *e, RandomTerm random, const Predictor *groups,
                            const Term *grouping) {
    Formula *formula = e->formula;
    if (formula->random_count == FORMULA_MAX_TERMS)
        refuse(e->arena, "the formula has more than %d terms with a |. Use fewer.",
               FORMULA_MAX_TERMS);
    random.factors = TAKE(e->arena, const Node *, groups->variable_count);
    for (size_t v = 0; v < groups->variable_count; v++)
        if (term_has(grouping, v))
            random.factors[random.factor_count++] = groups->variables[v];
    formula->random[formula->random_count++] = random;
}

/* The right side expands as any other: a/b is a + a:b, and each term is a grouping. */
static void add_bar(const Expansion *e, const Node *bar, bool correlated) {
    if (!e->formula->response)
        refuse(e->arena, "the %s takes fixed effects only. Remove (%.*s) from it.", e->setting,
               SOURCE(bar));
    Predictor *effects = TAKE(e->arena, Predictor, 1);
    expand_predictor(*e, effects, bar->left, ADDED);
    if (!effects->intercept && !effects->terms.count)
        refuse(e->arena, "(%.*s) has no effects. For an intercept, write (1 | %.*s).", SOURCE(bar),
               SOURCE(bar->right));
    Predictor groups = {0};
    if (bar->right->kind != NODE_NUMBER)
        expand_predictor(*e, &groups, bar->right, INTERACTING);
    if (!groups.terms.count)
        refuse(e->arena, "(%.*s) has no groups. After the | give a column, a:b or a/b.",
               SOURCE(bar));
    const RandomTerm random = {.effects = effects, .correlated = correlated};
    for (size_t t = 0; t < groups.terms.count; t++)
        add_random_term(e, random, &groups, &groups.terms.items[t]);
}

/* glmmTMB's names for the covariance of a group's effects, as in diag(x | g). */
static void add_structured_bar(const Expansion *e, const Node *call) {
    const bool diagonal = strcmp(call->word, "diag") == 0;
    if (!diagonal && strcmp(call->word, "us") != 0)
        refuse(e->arena,
               "the covariance %.40s() is not supported. A group's effects are either freely "
               "correlated, (x | g), or independent, (x || g).",
               call->word);
    const Node *bar = only_argument(e->arena, call);
    add_bar(e, bar, !diagonal && node_is(bar, NODE_OPERATOR, "|"));
}

static bool is_structured_bar(const Node *node) {
    static const char *const structures[] = {"us",  "diag", "homdiag", "cs",  "homcs", "toep",
                                             "ar1", "ou",   "exp",     "gau", "mat",   "rr"};
    for (size_t k = 0; k < sizeof structures / sizeof *structures; k++)
        if (node_is(node, NODE_CALL, structures[k]))
            return is_bar(node->left->left);
    return false;
}

static void add_offset(const Expansion *e, const Node *node) {
    Predictor *fixed = e->predictor;
    for (size_t k = 0; k < fixed->offset_count; k++)
        if (nodes_equal(fixed->offsets[k], node))
            return;
    if (fixed->offset_count == FORMULA_MAX_OFFSETS)
        refuse(e->arena, "the %s has more than %d offsets. Add them up inside one offset().",
               e->setting, FORMULA_MAX_OFFSETS);
    fixed->offsets[fixed->offset_count++] = node;
}

static bool is_special(const Node *node) {
    return node_is(node, NODE_CALL, "offset") || is_structured_bar(node) ||
           (node->kind == NODE_BRACKETS && is_bar(node->left));
}

static void add_special(const Expansion *e, const Node *node, Place place) {
    if (place != ADDED || e->predictor != &e->formula->fixed)
        refuse(e->arena, "'%.*s' must stand alone in the %s, added with +.", SOURCE(node),
               e->setting);
    if (node->kind == NODE_BRACKETS)
        add_bar(e, node->left, node_is(node->left, NODE_OPERATOR, "|"));
    else if (is_structured_bar(node))
        add_structured_bar(e, node);
    else
        add_offset(e, node);
}

/* ---- From the tree to terms ----------------------------------------------------------------- */

static void set_intercept(const Expansion *e, const Node *node, Place place) {
    if (place == INTERACTING || (node->number != 0 && node->number != 1))
        refuse(e->arena,
               "the number %.*s cannot be a term there: only + 1, - 1 and 0 + can. Put "
               "arithmetic inside I(), as in I(2 * x).",
               SOURCE(node));
    e->predictor->intercept = (node->number == 1) == (place == ADDED);
}

static Terms main_effect(const Expansion *e, const Node *node) {
    Predictor *predictor = e->predictor;
    if (node_is(node, NODE_NAME, "."))
        refuse(e->arena, "'.' for all other columns is not supported. Name each in the %s.",
               e->setting);
    if (node->kind == NODE_STRING)
        refuse(e->arena, "%.*s is text, not a column. Put a column's name in backquotes: `%.200s`.",
               SOURCE(node), node->word);
    if (nodes_equal(node, e->formula->response))
        refuse(e->arena, "the response '%.*s' is also a predictor. Remove it from the right of ~.",
               SOURCE(node));
    size_t v = 0;
    while (v < predictor->variable_count && !nodes_equal(predictor->variables[v], node))
        v++;
    if (v == FORMULA_MAX_VARIABLES)
        refuse(e->arena, "the %s has more than %d variables. Use fewer.", e->setting,
               FORMULA_MAX_VARIABLES);
    if (v == predictor->variable_count)
        predictor->variables[predictor->variable_count++] = node;
    return terms_single(e->arena, v);
}

/* (a + b + c)^2 has every interaction of up to two. */
static Terms power(const Expansion *e, const Node *node, Terms base) {
    const double exponent = node->right->number;
    if (base.count < 2 || exponent < 1 || exponent > 9 || exponent != floor(exponent))
        refuse(e->arena,
               "in a formula ^ makes interactions, as in (a + b + c)^2. For a power, write "
               "I(%.*s).",
               SOURCE(node));
    Terms result = base;
    for (int k = 1; k < (int)exponent; k++)
        result = terms_interact(e->arena, base, result);
    return result;
}

/* Whether an operator works on values, as > and & do, and has no meaning for terms. */
static bool computes(const Node *node) {
    if (node->kind != NODE_OPERATOR && node->kind != NODE_SIGN)
        return false;
    return !strchr("+-*/:^~|", node->word[0]) && strcmp(node->word, "%in%") != 0;
}

static Terms expand_operator(const Expansion *e, const Node *node, Place place) {
    Arena *arena = e->arena;
    const char symbol = node->word[0];
    if (is_bar(node))
        refuse(arena, "a group's effects go in brackets of their own, as in y ~ x + (1 | g).");
    if (symbol == '~')
        refuse(arena, "the %s has more than one ~. Remove the others.", e->setting);
    if (computes(node))
        refuse(arena, "a comparison goes inside I(), as in I(x > 0), and so does %s in '%.*s'.",
               node->word, SOURCE(node));
    if (symbol != '+' && symbol != '-')
        place = INTERACTING;
    const Terms left = node->left ? expand(e, node->left, place) : (Terms){0};
    if (symbol == '^')
        return power(e, node, left);
    if (symbol == '-' && place != INTERACTING)
        place = place == ADDED ? REMOVED : ADDED;
    const Terms right = expand(e, node->right, place);
    switch (symbol) {
    case '+':
        return terms_plus(arena, left, right);
    case '-':
        return terms_minus(arena, left, right);
    case ':':
        return terms_interact(arena, left, right);
    case '%':
        return terms_within(arena, left, right);
    case '/':
        return terms_plus(arena, left, terms_within(arena, right, left));
    default:
        return terms_plus(arena, terms_plus(arena, left, right),
                          terms_interact(arena, left, right));
    }
}

static Terms expand(const Expansion *e, const Node *node, Place place) {
    if (node->kind == NODE_NUMBER)
        set_intercept(e, node, place);
    else if (is_special(node))
        add_special(e, node, place);
    else if (node->kind == NODE_BRACKETS)
        return computes(node->left) ? main_effect(e, node->left) : expand(e, node->left, place);
    else if (node->kind == NODE_OPERATOR || node->kind == NODE_SIGN)
        return expand_operator(e, node, place);
    else
        return main_effect(e, node);
    return (Terms){0};
}

/* ---- Whole formulas ------------------------------------------------------------------------- */

const Formula *formula_parse(Arena *arena, const char *text) {
    const Node *root = strchr(text, '~') ? syntax_parse(arena, text, "formula") : NULL;
    if (!root || !node_is(root, NODE_OPERATOR, "~"))
        refuse(arena, "the formula needs a response, a ~ and terms, as in y ~ x + (1 | g).");
    if (node_is(root->left, NODE_OPERATOR, "~"))
        refuse(arena, "the formula has more than one ~. Write it as y ~ x + (1 | g).");
    Formula *formula = TAKE(arena, Formula, 1);
    formula->response = root->left;
    formula->random = TAKE(arena, RandomTerm, FORMULA_MAX_TERMS);
    const Expansion expansion = {.arena = arena, .setting = "formula", .formula = formula};
    if (is_bar(root->right)) {
        formula->bare_bar = root->right;
        formula->fixed.intercept = true;
        add_bar(&expansion, root->right, node_is(root->right, NODE_OPERATOR, "|"));
    } else {
        expand_predictor(expansion, &formula->fixed, root->right, ADDED);
    }
    if (!formula->random_count)
        refuse(arena, "the formula has no group effects. Add some, as in y ~ x + (1 | g), where "
                      "the column g says which group each row is in.");
    return formula;
}

const Formula *formula_parse_one_sided(Arena *arena, const char *text, const char *setting) {
    text += strspn(text, " \t\r\n");
    const Node *root = syntax_parse(arena, text + (*text == '~'), setting);
    if (node_is(root, NODE_OPERATOR, "~"))
        refuse(arena, "the %s has no response, and one ~. Write it as ~ %.*s.", setting,
               SOURCE(root->right));
    Formula *formula = TAKE(arena, Formula, 1);
    const Expansion expansion = {.arena = arena, .setting = setting, .formula = formula};
    expand_predictor(expansion, &formula->fixed, root, ADDED);
    return formula;
}

static bool any_contains(const Node *const *nodes, size_t count, const Node *part) {
    for (size_t k = 0; k < count; k++)
        if (node_contains(nodes[k], part))
            return true;
    return false;
}

static bool predictor_uses(const Predictor *predictor, const Node *part) {
    return any_contains(predictor->variables, predictor->variable_count, part) ||
           any_contains(predictor->offsets, predictor->offset_count, part);
}

bool formula_uses(const Formula *formula, const Node *part) {
    for (size_t k = 0; k < formula->random_count; k++) {
        const RandomTerm *random = &formula->random[k];
        if (predictor_uses(random->effects, part) ||
            any_contains(random->factors, random->factor_count, part))
            return true;
    }
    return predictor_uses(&formula->fixed, part);
}

#include "formula/formula.h"

#include <math.h>
#include <string.h>

enum { WORDS = FORMULA_MAX_VARIABLES / 64 };

typedef struct {
    Arena *arena;
    const char *text;
    Formula *formula;
    Predictor *predictor; /* the one being expanded */
} Expansion;

/* Where a node stands. Intercepts, offsets and bars may not stand in an interaction. */
typedef enum { ADDED, REMOVED, INTERACTING } Place;

/* ---- Sets of variables, and lists of them --------------------------------------------------- */

bool term_has(const Term *term, size_t variable) {
    return term->bits[variable / 64] >> (variable % 64) & 1U;
}

static Term toggled(Term term, size_t variable) {
    term.bits[variable / 64] ^= (uint64_t)1 << (variable % 64);
    return term;
}

static Term united(Term a, Term b) {
    for (size_t w = 0; w < WORDS; w++)
        a.bits[w] |= b.bits[w];
    return a;
}

static bool same(Term a, Term b) { return memcmp(&a, &b, sizeof a) == 0; }

static int order(Term term) {
    int variables = 0;
    for (size_t w = 0; w < WORDS; w++)
        variables += __builtin_popcountll(term.bits[w]);
    return variables;
}

bool term_has_margin(const Predictor *predictor, size_t term, size_t variable) {
    const Term *terms = predictor->terms.items;
    const Term margin = toggled(terms[term], variable);
    for (size_t t = 0; t < term; t++)
        if (same(united(terms[t], margin), terms[t]))
            return true;
    return order(margin) == 0;
}

static bool listed(Terms list, Term term) {
    for (size_t t = 0; t < list.count; t++)
        if (same(list.items[t], term))
            return true;
    return false;
}

static Terms new_list(const Expansion *e, size_t most) {
    return (Terms){TAKE(e->arena, Term, most < FORMULA_MAX_TERMS ? most : FORMULA_MAX_TERMS), 0};
}

static void include(const Expansion *e, Terms *list, Term term) {
    if (listed(*list, term))
        return;
    if (list->count == FORMULA_MAX_TERMS)
        refuse(e->arena, "the formula expands to more than %d terms. Use fewer interactions.",
               FORMULA_MAX_TERMS);
    list->items[list->count++] = term;
}

/* ---- The operators -------------------------------------------------------------------------- */

static Terms plus(const Expansion *e, Terms a, Terms b) {
    Terms sum = new_list(e, a.count + b.count);
    for (; sum.count < a.count; sum.count++)
        sum.items[sum.count] = a.items[sum.count];
    for (size_t t = 0; t < b.count; t++)
        include(e, &sum, b.items[t]);
    return sum;
}

static Terms minus(const Expansion *e, Terms a, Terms b) {
    Terms rest = new_list(e, a.count);
    for (size_t t = 0; t < a.count; t++)
        if (!listed(b, a.items[t]))
            rest.items[rest.count++] = a.items[t];
    return rest;
}

static Terms interact(const Expansion *e, Terms a, Terms b) {
    Terms product = new_list(e, a.count * b.count);
    for (size_t s = 0; s < a.count; s++)
        for (size_t t = 0; t < b.count; t++)
            include(e, &product, united(a.items[s], b.items[t]));
    return product;
}

/* (a + b) / c = a + b + a:b:c */
static Terms nest(const Expansion *e, Terms outer, Terms inner) {
    Term all = {{0}};
    for (size_t t = 0; t < outer.count; t++)
        all = united(all, outer.items[t]);
    return plus(e, outer, interact(e, (Terms){&all, 1}, inner));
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
        result = interact(e, base, result);
    return result;
}

/* ---- From the tree to terms ----------------------------------------------------------------- */

static void expand_predictor(Expansion e, Predictor *predictor, const Node *node);

static bool is_bar(const Node *node) {
    return node_is(node, NODE_OPERATOR, "|") || node_is(node, NODE_OPERATOR, "||");
}

static void add_bar(const Expansion *e, const Node *bar) {
    Formula *formula = e->formula;
    const Node *group = bar->right;
    if (node_is(group, NODE_OPERATOR, "/"))
        refuse(e->arena,
               "'%.*s' nests one grouping in another, but glmm needs a likelihood that splits "
               "into independent groups of one factor. Group by one, and make the other a fixed "
               "effect.",
               SOURCE(group));
    if (formula->group && !nodes_equal(formula->group, group))
        refuse(e->arena,
               "the formula groups by both '%.*s' and '%.*s'. With crossed or nested grouping the "
               "likelihood does not split into independent groups of one factor, which glmm "
               "needs. Group by one, and make the other a fixed effect.",
               SOURCE(formula->group), SOURCE(group));
    if (formula->random_count == FORMULA_MAX_EFFECTS)
        refuse(e->arena, "a group may have at most %d effects. Drop some.", FORMULA_MAX_EFFECTS);
    formula->group = group;
    Predictor *predictor = &formula->random[formula->random_count++];
    predictor->correlated = node_is(bar, NODE_OPERATOR, "|");
    expand_predictor(*e, predictor, bar->left);
    if (!predictor->intercept && !predictor->terms.count)
        refuse(e->arena, "(%.*s) has no effects. For an intercept, write (1 | %.*s).", SOURCE(bar),
               SOURCE(group));
}

/* A bar or an offset, which adds no term to the fixed part. */
static void add_special(const Expansion *e, const Node *node, Place place) {
    Formula *formula = e->formula;
    if (place != ADDED || e->predictor != &formula->fixed)
        refuse(e->arena, "'%.*s' must stand alone in the formula, added with +.", SOURCE(node));
    if (node->kind == NODE_BRACKETS) {
        add_bar(e, node->left);
        return;
    }
    for (size_t k = 0; k < formula->offset_count; k++)
        if (nodes_equal(formula->offsets[k], node))
            return;
    if (formula->offset_count == FORMULA_MAX_OFFSETS)
        refuse(e->arena, "the formula has more than %d offsets. Add them up inside one offset().",
               FORMULA_MAX_OFFSETS);
    formula->offsets[formula->offset_count++] = node;
}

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
        refuse(e->arena, "'.' for all other columns is not supported. Name each in the formula.");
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
        refuse(e->arena, "the formula has more than %d variables. Use fewer.",
               FORMULA_MAX_VARIABLES);
    if (v == predictor->variable_count)
        predictor->variables[predictor->variable_count++] = node;
    Terms list = new_list(e, 1);
    include(e, &list, toggled((Term){{0}}, v));
    return list;
}

static Terms expand(const Expansion *e, const Node *node, Place place);

static Terms expand_operator(const Expansion *e, const Node *node, Place place) {
    const char symbol = node->word[0];
    if (is_bar(node))
        refuse(e->arena, "a group's effects go in brackets of their own, as in y ~ x + (1 | g).");
    if (symbol == '~')
        refuse(e->arena, "the formula has more than one ~. Write it as y ~ x + (1 | g).");
    if (!strchr("+-*/:^", symbol))
        refuse(e->arena, "a comparison goes inside I(), as in I(x > 0), but '%.*s' is not.",
               SOURCE(node));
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
        return plus(e, left, right);
    case '-':
        return minus(e, left, right);
    case ':':
        return interact(e, left, right);
    case '/':
        return nest(e, left, right);
    default:
        return plus(e, plus(e, left, right), interact(e, left, right));
    }
}

static Terms expand(const Expansion *e, const Node *node, Place place) {
    if (node->kind == NODE_NUMBER)
        set_intercept(e, node, place);
    else if (node_is(node, NODE_CALL, "offset") ||
             (node->kind == NODE_BRACKETS && is_bar(node->left)))
        add_special(e, node, place);
    else if (node->kind == NODE_BRACKETS)
        return expand(e, node->left, place);
    else if (node->kind == NODE_OPERATOR || node->kind == NODE_SIGN)
        return expand_operator(e, node, place);
    else
        return main_effect(e, node);
    return (Terms){0};
}

static void expand_predictor(Expansion e, Predictor *predictor, const Node *node) {
    e.predictor = predictor;
    predictor->intercept = true;
    const Terms terms = expand(&e, node, ADDED);
    Terms sorted = new_list(&e, terms.count);
    for (int variables = 1; sorted.count < terms.count; variables++)
        for (size_t t = 0; t < terms.count; t++)
            if (order(terms.items[t]) == variables)
                sorted.items[sorted.count++] = terms.items[t];
    predictor->terms = sorted;
}

static void expand_formula(void *expansion) {
    Expansion *e = expansion;
    const Node *root = strchr(e->text, '~') ? syntax_parse(e->arena, e->text) : NULL;
    if (!root || !node_is(root, NODE_OPERATOR, "~"))
        refuse(e->arena, "the formula needs a response, a ~ and terms, as in y ~ x + (1 | g).");
    if (node_is(root->left, NODE_OPERATOR, "~"))
        refuse(e->arena, "the formula has more than one ~. Write it as y ~ x + (1 | g).");
    e->formula = TAKE(e->arena, Formula, 1);
    e->formula->response = root->left;
    expand_predictor(*e, &e->formula->fixed, root->right);
    if (!e->formula->group)
        refuse(e->arena, "the formula has no group effects. Add some, as in y ~ x + (1 | g), where "
                         "the column g says which group each row is in.");
}

const Formula *formula_parse(Arena *arena, const char *text) {
    Expansion expansion = {.arena = arena, .text = text};
    return arena_try(arena, expand_formula, &expansion) ? expansion.formula : NULL;
}

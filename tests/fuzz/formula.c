#include <string.h>

#include "fuzz/target.h"
#include "glmm/parse.h"
#include "support/text.h"

static const char *const samples[] = {
    "resp ~ age + smoke + (1 | id)",
    "cbind(k, n - k) ~ 0 + factor(period) + (1 | herd)",
    "y ~ a * b * c - a:b + offset(log(t)) + (x || g)",
    "`the y` ~ I(x^2 / 1.5e1) + scale(z):a - 1 + (1 + x | g)",
    "y ~ (a + b):c + (1 | g) + (0 + x | g)",
};

static size_t order_of(const Predictor *predictor, const Term *term) {
    size_t order = 0;
    for (size_t i = 0; i < FORMULA_MAX_VARIABLES; i++) {
        order += term_has(term, i);
        REQUIRE(i < predictor->variable_count || !term_has(term, i));
    }
    return order;
}

/* Terms are distinct, not empty, made of known variables, and come with main effects first. */
static void check_predictor(const Predictor *predictor) {
    const Terms *terms = &predictor->terms;
    REQUIRE(terms->count <= FORMULA_MAX_TERMS);
    size_t previous = 1;
    for (size_t i = 0; i < terms->count; i++) {
        const size_t order = order_of(predictor, &terms->items[i]);
        REQUIRE(order >= previous);
        previous = order;
        for (size_t j = 0; j < i; j++)
            REQUIRE(memcmp(&terms->items[i], &terms->items[j], sizeof(Term)) != 0);
    }
}

static void require_same(const Predictor *a, const Predictor *b) {
    REQUIRE(a->intercept == b->intercept);
    REQUIRE(a->terms.count == b->terms.count && a->variable_count == b->variable_count);
    for (size_t i = 0; i < a->terms.count; i++)
        REQUIRE(memcmp(&a->terms.items[i], &b->terms.items[i], sizeof(Term)) == 0);
    for (size_t i = 0; i < a->variable_count; i++)
        REQUIRE(nodes_equal(a->variables[i], b->variables[i]));
}

/* Spaces around brackets, commas and the tilde change nothing, unless they are inside quotes. */
static void check_spacing(Arena *arena, const char *text, const Formula *formula) {
    if (strpbrk(text, "`\"'") || 3 * strlen(text) > SYNTAX_MAX_BYTES)
        return;
    Text spaced = {0};
    for (const char *at = text; *at; at++)
        text_printf(&spaced, strchr("(),~", *at) ? " %c " : "%c", *at);
    const Formula *again = try_formula(arena, spaced.data);
    REQUIRE(again && again->random_count == formula->random_count);
    REQUIRE(nodes_equal(again->response, formula->response));
    require_same(&again->fixed, &formula->fixed);
    for (size_t i = 0; i < formula->random_count; i++)
        require_same(again->random[i].effects, formula->random[i].effects);
    text_free(&spaced);
}

static bool parse(const char *text, size_t length) {
    (void)length;
    Arena arena = {0};
    const Formula *formula = try_formula(&arena, text);
    REQUIRE(formula || *arena.message);
    if (formula) {
        REQUIRE(formula->response && formula->random_count);
        REQUIRE(formula->random_count <= FORMULA_MAX_TERMS);
        check_predictor(&formula->fixed);
        for (size_t i = 0; i < formula->random_count; i++)
            check_predictor(formula->random[i].effects);
        check_spacing(&arena, text, formula);
    }
    const bool accepted = formula != NULL;
    arena_free(&arena);
    return accepted;
}

const Target target = {parse, samples, COUNT_OF(samples)};

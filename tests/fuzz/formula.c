#include <string.h>

#include "fuzz/target.h"
#include "glmm/framed.h"
#include "glmm/parse.h"
#include "support/text.h"

static const char table[] = "resp,k,n,y,the y,x,z,t,a,b,flag,g,id\n"
                            "no,1,4,0.5,2,-1,0.2,1,p,u,TRUE,1,1\n"
                            "yes,0,2,1.5,3,2,0.7,2,q,u,FALSE,1,2\n"
                            "no,3,3,-2,5,0.5,1.1,3,r,v,TRUE,1,3\n"
                            "yes,2,7,3.5,1,3,0.4,4,p,v,TRUE,2,1\n"
                            "yes,5,6,0.1,8,1,2.5,5,q,v,FALSE,2,2\n"
                            "no,0,1,2.2,4,4,1.9,6,r,u,FALSE,2,3\n"
                            "no,1,9,-1.1,7,0,0.9,7,p,u,TRUE,3,1\n"
                            "yes,4,5,0.7,6,-2,1.4,8,q,v,FALSE,3,2\n";

static const char *const samples[] = {
    "resp ~ x + flag + (1 | id)",
    "cbind(k, n - k) ~ 0 + factor(t %% 3) + (1 | g)",
    "k | trials(n) ~ a * b * x - a:b + offset(log(t)) + (x || g)",
    "`the y` ~ I(x^2 / 1.5e1) + scale(z):a - 1 + (1 + x | g)",
    "y ~ (a + b):x + (1 | g/b) + (0 + dummy(a, 'q') | id)",
    "y ~ poly(x, 2) + ns(z, df = 3) + bs(t, knots = c(2, 4)) + diag(x | g)",
    "y ~ ordered(a) + relevel(b, ref = 'v') %in% interaction(a, flag) + (1 | g:id)",
    "y ~ I(a %in% c('p', 'q') & !flag | t %in% 1:3) + round(sin(pi * x**2), 1) + (1 | g)",
    "y ~ factor(g, levels = 3:1, labels = c('a', 'b', 'b')) + ifelse(x > 0, x, mean(z)) + (1 | id)",
    "y ~ 1 | g",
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

/* Columns have distinct names and finite values, and none is all zeros. */
static void check_design(const Design *design, size_t rows) {
    for (size_t j = 0; j < design->count; j++) {
        double largest = 0;
        for (size_t i = 0; i < rows; i++) {
            const double value = design_value(&design->columns[j], i);
            REQUIRE(isfinite(value));
            largest = fmax(largest, fabs(value));
        }
        REQUIRE(largest > 0);
        for (size_t k = 0; k < j; k++)
            REQUIRE(strcmp(design->columns[j].name, design->columns[k].name) != 0);
    }
}

/* Reads the table by the formula, under the first support that takes its response. */
static void check_frame(const char *text) {
    Framed *framed = framed_try(table_of(table), (Request){.formula = text});
    if (*framed->refusal) {
        framed_free(framed);
        framed = framed_try(table_of(table), (Request){.formula = text, .support = SUPPORT_TRIALS});
    }
    const Frame *frame = &framed->frame;
    check_design(&frame->fixed, frame->rows);
    for (size_t k = 0; k < frame->grouping_count; k++) {
        const Grouping *grouping = &frame->groupings[k];
        REQUIRE(grouping->effects.count >= 1 && grouping->effects.count <= FORMULA_MAX_EFFECTS);
        check_design(&grouping->effects, frame->rows);
        for (size_t i = 0; i < frame->rows; i++)
            REQUIRE(grouping->groups.values[i] < (double)grouping->groups.level_count);
    }
    framed_free(framed);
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
        check_frame(text);
    }
    const bool accepted = formula != NULL;
    arena_free(&arena);
    return accepted;
}

const Target target = {parse, samples, COUNT_OF(samples)};

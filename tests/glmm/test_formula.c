/* The formula parser alone: examples whose terms are R's, and seeded properties. */
#include <string.h>

#include "common/suite.h"
#include "glmm/parse.h"
#include "sampling/random.h"
#include "support/memory.h"
#include "support/text.h"

static void describe_predictor(Text *text, const Predictor *predictor) {
    text_printf(text, "%d", predictor->intercept);
    for (size_t t = 0; t < predictor->terms.count; t++) {
        const char *separator = " ";
        for (size_t v = 0; v < predictor->variable_count; v++)
            if (term_has(&predictor->terms.items[t], v)) {
                text_printf(text, "%s%.*s", separator, SOURCE(predictor->variables[v]));
                separator = ":";
            }
    }
}

/* "1 a b a:b | 1 x by g", or the refusal. */
static Text describe(const char *source) {
    Arena arena = {0};
    Text text = {0};
    const Formula *formula = try_formula(&arena, source);
    if (formula)
        describe_predictor(&text, &formula->fixed);
    else
        text_printf(&text, "refused: %s", arena.message);
    for (size_t k = 0; formula && k < formula->random_count; k++) {
        const RandomTerm *random = &formula->random[k];
        text_printf(&text, random->correlated ? " | " : " || ");
        describe_predictor(&text, random->effects);
        for (size_t f = 0; f < random->factor_count; f++)
            text_printf(&text, "%s%.*s", f ? ":" : " by ", SOURCE(random->factors[f]));
    }
    arena_free(&arena);
    return text;
}

static const char *const examples[][2] = {
    {"y~(1|g)", "1 | 1 by g"},
    {"y ~ 1 | g", "1 | 1 by g"},
    {"y ~ x || g", "1 || 1 x by g"},
    {"y ~ a * b + c + (x | g)", "1 a b c a:b | 1 x by g"},
    {"y ~ b:a + a + b + (0 + x || g)", "1 a b b:a || 0 x by g"},
    {"y ~ (1 | g) + a * b * c - a:b:c - 1", "0 a b c a:b a:c b:c | 1 by g"},
    {"y ~ -1 + (a + b):(c + d) + (1 | g) + (x - 1 | g)", "0 a:c a:d b:c b:d | 1 by g | 0 x by g"},
    {"y ~ 0 + (a + b + c)^2 + 1 + (1 | g)", "1 a b c a:b a:c b:c | 1 by g"},
    {"y ~ (a + b)**2 + c %in% (a + d) + (x > 0) + (1 | g)", "1 a b x > 0 a:b a:c:d | 1 by g"},
    {"y ~ (a + b) / c + a:a + (1 | g:h)", "1 a b a:b:c | 1 by g:h"},
    {"y ~ (x | a/b/c) + (1 | item)", "1 | 1 x by a | 1 x by a:b | 1 x by a:b:c | 1 by item"},
    {"y ~ diag(x | a) + us(x | factor(b))", "1 || 1 x by a | 1 x by factor(b)"},
    {"y ~ I(x^2) + I( x ** 2 ) + offset(log(n)) + (1 | g)", "1 I(x^2) | 1 by g"},
    {"y ~ splines::ns(x, df = 3L) + ns(x,df=3) + (1 | g)", "1 splines::ns(x, df = 3L) | 1 by g"},
    {"`my y` ~ `a + b` + x + `x` + größe + (1 | `the group`)",
     "1 `a + b` x größe | 1 by `the group`"},
    {"k | trials(n) ~ I(!a & b | c) + (1 | g)", "1 I(!a & b | c) | 1 by g"},
    {"cbind(s, n - s) ~ I(a == 'x|y') +\n (1 | g)", "1 I(a == 'x|y') | 1 by g"}};

START_TEST(terms_expand_as_in_r) {
    for (size_t k = 0; k < COUNT_OF(examples); k++) {
        Text text = describe(examples[k][0]);
        ck_assert_str_eq(text.data, examples[k][1]);
        text_free(&text);
    }
}

static const char *const faults[][2] = {{"", "needs a response, a ~"},
                                        {"~ x + (1 | g)", "needs a name or a number at '~ x"},
                                        {"y ~ x ~ z + (1 | g)", "more than one ~"},
                                        {"y ~ x", "has no group effects"},
                                        {"y ~ (1 | a | b)", "brackets of their own"},
                                        {"y ~ (1 | a) + 1 | g", "must stand alone"},
                                        {"y ~ x + (1 | g", "ends where it needs a closing bracket"},
                                        {"y ~ body mass + (1 | g)", "goes in backquotes"},
                                        {"y ~ `x + (1 | g)", "never closed"},
                                        {"y ~ 'x' + (1 | g)", "is text, not a column"},
                                        {"y ~ 2x + (1 | g)", "at '2x"},
                                        {"y ~ 2 * x + (1 | g)", "inside I()"},
                                        {"y ~ x^2 + (1 | g)", "write I(x^2)"},
                                        {"y ~ x > 0 + (1 | g)", "comparison goes inside I()"},
                                        {"y ~ . + (1 | g)", "Name each"},
                                        {"y ~ y + (1 | g)", "also a predictor"},
                                        {"y ~ I(x + 1 = 0) + (1 | g)", "To compare, write =="},
                                        {"y ~ x * (1 | g)", "must stand alone"},
                                        {"y ~ x - offset(o) + (1 | g)", "must stand alone"},
                                        {"y ~ (0 | g)", "has no effects"},
                                        {"y ~ (1 | 1)", "has no groups"},
                                        {"y ~ ar1(t + 0 | g)", "ar1() is not supported"},
                                        {"y ~ a*b*c*d*e*f*h*i*j + (1 | g)", "more than 500 terms"}};

START_TEST(faults_are_named) {
    for (size_t k = 0; k < COUNT_OF(faults); k++) {
        Text text = describe(faults[k][0]);
        assert_contains(text.data, faults[k][1]);
        text_free(&text);
    }
}

START_TEST(limits_are_refused) {
    static const struct {
        const char *piece;
        int copies;
        const char *message;
    } limits[] = {{"(", 60, "nested more than 50"},
                  {"-", 60, "nested more than 50"},
                  {"x%d+", 300, "than 256 variables"},
                  {"x+", 1100, "than 2000 names"},
                  {" ", 10001, "than 10000 bytes"},
                  {"(1|a*b*c*d*e*f*h*i)+", 2, "than 500 terms with a |"},
                  {"offset(x%d)+", 9, "than 8 offsets"}};
    for (size_t k = 0; k < COUNT_OF(limits); k++) {
        Text source = {0};
        text_printf(&source, "y ~ ");
        for (int copy = 0; copy < limits[k].copies; copy++)
            text_printf(&source, limits[k].piece, copy);
        text_printf(&source, "(1 | g)");
        Text text = describe(source.data);
        assert_contains(text.data, limits[k].message);
        text_free(&text);
        text_free(&source);
    }
}

static unsigned below(Stream *stream, size_t count) {
    return (unsigned)(stream_uniform(stream) * (double)count);
}

/* A set of terms in six variables: bit m is the term whose variables are the bits of m. */
typedef uint64_t TermSet;

static TermSet interactions(TermSet left, TermSet right) {
    TermSet set = 0;
    for (unsigned a = 0; a < 64; a++)
        for (unsigned b = 0; b < 64; b++)
            set |= (left >> a & right >> b & 1U) << (a | b);
    return set;
}

/* Writes a random expression, with the brackets that an operator of precedence `outer` needs and a
 * few more, and returns its terms. */
static TermSet random_terms(Stream *stream, int depth, int outer, Text *text) {
    if (depth == 0 || below(stream, 5) == 0) {
        const unsigned variable = below(stream, 6);
        text_printf(text, below(stream, 4) ? "%c" : " `%c`\t", 'a' + variable);
        return (TermSet)1 << (1U << variable);
    }
    const char symbol = "++-*:"[below(stream, 5)];
    const int precedence = symbol == ':' ? 3 : symbol == '*' ? 2 : 1;
    const bool bracketed = precedence < outer || below(stream, 6) == 0;
    text_printf(text, bracketed ? "(" : " ");
    const TermSet left = random_terms(stream, depth - 1, precedence, text);
    text_printf(text, "%c", symbol);
    const TermSet right = random_terms(stream, depth - 1, precedence + 1, text);
    text_printf(text, bracketed ? ")" : " ");
    if (precedence == 1)
        return symbol == '+' ? left | right : left & ~right;
    return interactions(left, right) | (symbol == '*' ? left | right : 0);
}

/* Its terms, or all bits set if one is repeated or comes after a term of higher order. */
static TermSet parsed_terms(const Predictor *predictor) {
    TermSet set = 0;
    unsigned last = 0;
    for (size_t t = 0; t < predictor->terms.count; t++) {
        unsigned term = 0;
        for (size_t v = 0; v < predictor->variable_count; v++)
            if (term_has(&predictor->terms.items[t], v))
                term |= 1U << (unsigned)(predictor->variables[v]->word[0] - 'a');
        if (set >> term & 1U || __builtin_popcount(term) < __builtin_popcount(last))
            return UINT64_MAX;
        set |= (TermSet)1 << term;
        last = term;
    }
    return set;
}

START_TEST(random_formulas_follow_the_algebra_of_sets) {
    Stream stream = stream_open(key_from_seed(1), 0);
    for (int trial = 0; trial < 2000; trial++) {
        Text text = {0};
        text_printf(&text, "y ~ ");
        const TermSet fixed = random_terms(&stream, 4, 0, &text);
        text_printf(&text, "+ (");
        const TermSet random = random_terms(&stream, 2, 0, &text);
        text_printf(&text, "| g)");
        Arena arena = {0};
        const Formula *formula = try_formula(&arena, text.data);
        if (!formula || parsed_terms(&formula->fixed) != fixed ||
            parsed_terms(formula->random[0].effects) != random)
            ck_abort_msg("%s was misread. %s", text.data, arena.message);
        arena_free(&arena);
        text_free(&text);
    }
}

START_TEST(damaged_formulas_parse_or_get_a_sentence) {
    static const char *const pieces[] = {
        "",  "(", ")", "|", "~", "+", "-", "*", ":",  "/",    "^",     "`",       "'",
        ",", "0", "1", "2", ".", "=", "<", "x", "%s", "\xff", "1e999", "offset(", "(1|g)"};
    Stream stream = stream_open(key_from_seed(2), 0);
    size_t accepted = 0;
    const size_t trials = 20000;
    for (size_t trial = 0; trial < trials; trial++) {
        Text source = {0};
        for (const char *at = examples[trial % COUNT_OF(examples)][0]; *at; at++)
            if (below(&stream, 20))
                text_append(&source, at, 1);
            else
                text_printf(&source, "%s", pieces[below(&stream, COUNT_OF(pieces))]);
        Text text = describe(source.data);
        const bool refused = strncmp(text.data, "refused: ", 9) == 0;
        if (refused ? text.data[text.length - 1] != '.' : !strchr(text.data, '|'))
            ck_abort_msg("%s gave: %s", source.data, text.data);
        accepted += !refused;
        text_free(&text);
        text_free(&source);
    }
    ck_assert(accepted > trials / 10 && accepted < trials * 9 / 10);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, terms_expand_as_in_r);
    tcase_add_test(tests, faults_are_named);
    tcase_add_test(tests, limits_are_refused);
    tcase_add_test(tests, random_formulas_follow_the_algebra_of_sets);
    tcase_add_test(tests, damaged_formulas_parse_or_get_a_sentence);
}

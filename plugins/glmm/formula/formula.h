/* lme4's formulas, expanded into terms as R expands them. Needs neither the host nor the data. */
#pragma once

#include <stdint.h>

#include "formula/syntax.h"

enum {
    FORMULA_MAX_VARIABLES = 256,
    FORMULA_MAX_TERMS = 500,
    FORMULA_MAX_OFFSETS = 8,
    FORMULA_MAX_EFFECTS = 6 /* of a group */
};

/* A main effect or an interaction: a set of variables. */
typedef struct {
    uint64_t bits[FORMULA_MAX_VARIABLES / 64];
} Term;

typedef struct {
    Term *items;
    size_t count;
} Terms;

/* The fixed part, or the left side of one bar. */
typedef struct {
    bool intercept;
    bool correlated; /* (x | g) rather than (x || g) */
    Terms terms;     /* main effects first, then pairs, and so on */
    size_t variable_count;
    const Node *variables[FORMULA_MAX_VARIABLES]; /* in order of first mention */
} Predictor;

typedef struct {
    const Node *response;
    const Node *group; /* the right side of every bar */
    Predictor fixed;
    size_t random_count, offset_count;
    Predictor random[FORMULA_MAX_EFFECTS];
    const Node *offsets[FORMULA_MAX_OFFSETS];
} Formula;

/* The formula lives in the arena. NULL if it is refused, with the reason in arena->message. */
const Formula *formula_parse(Arena *arena, const char *text);

bool term_has(const Term *term, size_t variable);
/* Whether a factor in a term is coded against its baseline: so it is, if the term without it is
 * empty or lies within an earlier term. Otherwise each of its levels gets a column. */
bool term_has_margin(const Predictor *predictor, size_t term, size_t variable);

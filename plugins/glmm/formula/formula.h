/* lme4's formulas, expanded into terms as R expands them. Needs neither the host nor the data. */
#pragma once

#include "formula/syntax.h"
#include "formula/terms.h"

enum {
    FORMULA_MAX_OFFSETS = 8,
    FORMULA_MAX_EFFECTS = 6 /* of a group */
};

/* The fixed part, or one side of a bar. */
typedef struct {
    bool intercept;
    Terms terms; /* main effects first, then pairs, and so on */
    size_t variable_count, offset_count;
    const Node *variables[FORMULA_MAX_VARIABLES]; /* in order of first mention */
    const Node *offsets[FORMULA_MAX_OFFSETS];
} Predictor;

/* (effects | a:b). A bar with several groupings, such as (x | a/b), gives one for each. */
typedef struct {
    const Predictor *effects;
    bool correlated; /* (x | g) rather than (x || g) */
    size_t factor_count;
    const Node **factors; /* each combination of their levels is a group */
} RandomTerm;

typedef struct {
    const Node *response; /* NULL in a one-sided formula */
    Predictor fixed;
    size_t random_count;
    RandomTerm *random;
    const Node *bare_bar; /* the right side, if it is a bar without brackets, as in y ~ x | g */
} Formula;

/* Both refuse what they cannot read. A one-sided formula, such as ~ x, has fixed effects only, and
 * `setting` names it in messages. */
const Formula *formula_parse(Arena *arena, const char *text);
const Formula *formula_parse_one_sided(Arena *arena, const char *text, const char *setting);

/* Whether `part` occurs to the right of the ~. */
bool formula_uses(const Formula *formula, const Node *part);

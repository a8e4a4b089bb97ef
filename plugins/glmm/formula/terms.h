/* The algebra of a formula's terms (Wilkinson and Rogers, 1973), with the order that R gives them.
 */
#pragma once

#include <stdint.h>

#include "support/arena.h"

enum { FORMULA_MAX_VARIABLES = 256, FORMULA_MAX_TERMS = 500 };

/* A main effect or an interaction: a set of variables. */
typedef struct {
    uint64_t bits[FORMULA_MAX_VARIABLES / 64];
} Term;

/* Distinct terms. A zeroed list is empty. */
typedef struct {
    Term *items;
    size_t count;
} Terms;

bool term_has(const Term *term, size_t variable);

Terms terms_single(Arena *arena, size_t variable);
Terms terms_plus(Arena *arena, Terms a, Terms b);
Terms terms_minus(Arena *arena, Terms a, Terms b);
/* (a + b):(c + d) = a:c + a:d + b:c + b:d */
Terms terms_interact(Arena *arena, Terms a, Terms b);
/* (a + b) %in% (c + d) = a:c:d + b:c:d */
Terms terms_within(Arena *arena, Terms inner, Terms outer);
/* Main effects first, then pairs, and so on; otherwise in the order given. */
Terms terms_sorted(Arena *arena, Terms terms);

/* Whether a factor in a term is coded by contrasts: so it is, if the term without it is empty or
 * lies within an earlier term. Otherwise each of its levels gets a column. */
bool terms_have_margin(Terms terms, size_t term, size_t variable);

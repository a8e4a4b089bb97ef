#include "formula/terms.h"

#include <string.h>

enum { WORDS = FORMULA_MAX_VARIABLES / 64 };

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

static bool listed(Terms list, Term term) {
    for (size_t t = 0; t < list.count; t++)
        if (same(list.items[t], term))
            return true;
    return false;
}

static Terms new_list(Arena *arena, size_t most) {
    return (Terms){TAKE(arena, Term, most < FORMULA_MAX_TERMS ? most : FORMULA_MAX_TERMS), 0};
}

static void include(Arena *arena, Terms *list, Term term) {
    if (listed(*list, term))
        return;
    if (list->count == FORMULA_MAX_TERMS)
        refuse(arena, "the formula expands to more than %d terms. Use fewer interactions.",
               FORMULA_MAX_TERMS);
    list->items[list->count++] = term;
}

Terms terms_single(Arena *arena, size_t variable) {
    Terms list = new_list(arena, 1);
    include(arena, &list, toggled((Term){{0}}, variable));
    return list;
}

Terms terms_plus(Arena *arena, Terms a, Terms b) {
    Terms sum = new_list(arena, a.count + b.count);
    for (; sum.count < a.count; sum.count++)
        sum.items[sum.count] = a.items[sum.count];
    for (size_t t = 0; t < b.count; t++)
        include(arena, &sum, b.items[t]);
    return sum;
}

Terms terms_minus(Arena *arena, Terms a, Terms b) {
    Terms rest = new_list(arena, a.count);
    for (size_t t = 0; t < a.count; t++)
        if (!listed(b, a.items[t]))
            rest.items[rest.count++] = a.items[t];
    return rest;
}

Terms terms_interact(Arena *arena, Terms a, Terms b) {
    Terms product = new_list(arena, a.count * b.count);
    for (size_t s = 0; s < a.count; s++)
        for (size_t t = 0; t < b.count; t++)
            include(arena, &product, united(a.items[s], b.items[t]));
    return product;
}

Terms terms_within(Arena *arena, Terms inner, Terms outer) {
    Term all = {{0}};
    for (size_t t = 0; t < outer.count; t++)
        all = united(all, outer.items[t]);
    return terms_interact(arena, (Terms){&all, 1}, inner);
}

Terms terms_sorted(Arena *arena, Terms terms) {
    Terms sorted = new_list(arena, terms.count);
    for (int variables = 1; sorted.count < terms.count; variables++)
        for (size_t t = 0; t < terms.count; t++)
            if (order(terms.items[t]) == variables)
                sorted.items[sorted.count++] = terms.items[t];
    return sorted;
}

bool terms_have_margin(Terms terms, size_t term, size_t variable) {
    const Term margin = toggled(terms.items[term], variable);
    for (size_t t = 0; t < term; t++)
        if (same(united(terms.items[t], margin), terms.items[t]))
            return true;
    return order(margin) == 0;
}

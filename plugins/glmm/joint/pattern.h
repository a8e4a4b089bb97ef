/* Which effects the data tie together. Groups that share a row, directly or through others, form a
 * component, and the components are independent. Given the data, a component's effects have a
 * sparse precision matrix, with a column for each effect: the inner groups' first, as they touch no
 * other inner group, and then the outer ones' in an order that keeps its factor sparse. */
#pragma once

#include "model/model.h"
#include "sparse/sparsity.h"

/* A group of any term, whose effects have the columns from `column` on. */
typedef struct {
    uint32_t term, level, column;
} Member;

typedef struct {
    size_t group_count, member_count, rows;
    const Group *groups;   /* the inner ones */
    const Member *members; /* by column, so those groups come first */
    size_t inner_size;     /* their columns */
    Sparsity sparsity;
    /* For each row in turn: the columns of its entries of Z, and the entries of the matrix that
     * their products add to, in the order (0,0), (1,0), (1,1), (2,0), ... */
    const uint32_t *columns, *cells;
} Component;

typedef struct {
    size_t count;
    const Component *components;
    size_t most_rows, most_size, most_outer_size, most_entries; /* of any one */
    size_t outer_size, entries;                                 /* of them all */
    double multiplications;                                     /* that factoring them all takes */
} Pattern;

/* Small components are joined until they have `least_groups`. Refuses a design that is past the
 * limits. */
Pattern pattern_create(Arena *arena, const Model *model, size_t least_groups);

static inline size_t outer_size(const Component *component) {
    return component->sparsity.size - component->inner_size;
}

static inline size_t triangle(size_t n) { return n * (n + 1) / 2; }

/* The entry for effects i >= j of one member. */
static inline size_t member_cell(const Component *component, const Member *member, size_t i,
                                 size_t j) {
    return component->sparsity.start[member->column + j] + i - j;
}

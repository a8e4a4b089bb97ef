#include "joint/pattern.h"

#include <stdlib.h>

#include "joint/connect.h"
#include "sparse/order.h"

enum {
    /* Ordering a component takes a bit for each pair of its outer groups: 50 MB. */
    MOST_OUTER_GROUPS = 20000,
    /* Factoring a full matrix of this size takes about 0.3 s, and a fit needs thousands. */
    MOST_FULL_SIZE = 3000
};
static const double MOST_MULTIPLICATIONS =
    1.0 * MOST_FULL_SIZE * MOST_FULL_SIZE * MOST_FULL_SIZE / 6;

/* Builds one component at a time. Within it an outer group is known by its place: its index in
 * `outer`, which is its node in the graph. */
typedef struct {
    Arena *arena;
    const Model *model;
    Connection connection;
    Graph graph;
    uint32_t *place;        /* of each node */
    Member *outer;          /* by place */
    uint32_t *order;        /* of the places */
    size_t sparse;          /* how many of them come before the full block */
    bool *listed;           /* by place; false between uses */
    uint32_t *list, *reach; /* of places, and of columns */
} Builder;

static size_t larger(size_t a, size_t b) { return a > b ? a : b; }

static size_t width_of(const Builder *builder, const Member *member) {
    return builder->model->terms[member->term].q;
}

static _Noreturn void refuse_size(const Builder *builder, const char *reason) {
    refuse(builder->arena,
           "this design is too large: besides '%.100s', the grouping factors %s. Drop a grouping "
           "factor or its slopes, or fit a part of the data.",
           builder->model->inner->grouping->name, reason);
}

/* Lists the places of the outer groups that an inner group's rows are in. */
static size_t list_outer_groups(const Builder *builder, const Group *group) {
    const Model *model = builder->model;
    size_t count = 0;
    for (size_t r = 0; r < group->count; r++)
        for (size_t t = 0; t < model->term_count; t++) {
            if (&model->terms[t] == model->inner)
                continue;
            const uint32_t place =
                builder
                    ->place[row_node(&builder->connection, model, t, group_row(model, group, r))];
            if (!builder->listed[place])
                builder->list[count++] = place;
            builder->listed[place] = true;
        }
    for (size_t k = 0; k < count; k++)
        builder->listed[builder->list[k]] = false;
    return count;
}

static Member member_of(const Builder *builder, uint32_t node) {
    const Model *model = builder->model;
    const size_t *first = builder->connection.first_node;
    uint32_t t = 0;
    while (node < first[t] || node >= first[t] + level_count(&model->terms[t]))
        t++;
    return (Member){.term = t, .level = node - (uint32_t)first[t]};
}

/* Gives the component its groups, and its members with their columns. */
static void order_members(Builder *builder, const uint32_t *nodes, Component *component) {
    const size_t inner = component->group_count;
    const size_t outer = component->member_count - inner;
    Group *groups = TAKE(builder->arena, Group, inner);
    Member *members = TAKE(builder->arena, Member, component->member_count);
    for (uint32_t place = 0; place < outer; place++) {
        builder->place[nodes[inner + place]] = place;
        builder->outer[place] = member_of(builder, nodes[inner + place]);
    }
    graph_reset(&builder->graph, outer);
    for (size_t g = 0; g < inner; g++) {
        groups[g] = builder->model->groups[nodes[g]];
        members[g] = member_of(builder, nodes[g]);
        members[g].column = (uint32_t)component->inner_size;
        component->inner_size += builder->model->inner->q;
        component->rows += groups[g].count;
        graph_join(&builder->graph, builder->list, list_outer_groups(builder, &groups[g]));
    }
    builder->sparse = graph_eliminate(&builder->graph, MOST_FULL_SIZE, builder->order);
    Sparsity *sparsity = &component->sparsity;
    sparsity->size = sparsity->dense = component->inner_size;
    for (size_t k = 0; k < outer; k++) {
        Member *member = &builder->outer[builder->order[k]];
        member->column = (uint32_t)sparsity->size;
        members[inner + k] = *member;
        sparsity->size += width_of(builder, member);
        if (k < builder->sparse)
            sparsity->dense = sparsity->size;
    }
    component->groups = groups;
    component->members = members;
}

static int compare_columns(const void *first, const void *second) {
    const uint32_t a = *(const uint32_t *)first;
    const uint32_t b = *(const uint32_t *)second;
    return (a > b) - (a < b);
}

/* Writes to `reach` the rows that the first column of member m has, in no order. */
static size_t find_reach(const Builder *builder, const Component *component, size_t m) {
    const Member *member = &component->members[m];
    const bool full = member->column >= component->sparsity.dense;
    const size_t end = full ? component->sparsity.size : member->column + width_of(builder, member);
    size_t count = 0;
    for (uint32_t column = member->column; column < end; column++)
        builder->reach[count++] = column;
    if (full)
        return count;
    const size_t neighbours =
        m < component->group_count
            ? list_outer_groups(builder, &component->groups[m])
            : graph_neighbours(&builder->graph, builder->order[m - component->group_count],
                               builder->list);
    for (size_t k = 0; k < neighbours; k++) {
        const Member *other = &builder->outer[builder->list[k]];
        for (uint32_t effect = 0; effect < width_of(builder, other); effect++)
            builder->reach[count++] = other->column + effect;
    }
    return count;
}

static void find_sparsity(const Builder *builder, Component *component, Pattern *pattern) {
    Sparsity *sparsity = &component->sparsity;
    size_t *start = TAKE(builder->arena, size_t, sparsity->size + 1);
    for (size_t m = 0, j = 0; m < component->member_count; m++) {
        size_t length = find_reach(builder, component, m);
        for (size_t k = 0; k < width_of(builder, &component->members[m]); k++, j++, length--) {
            start[j + 1] = start[j] + length;
            pattern->multiplications += (double)triangle(length - 1);
        }
        if (pattern->multiplications > MOST_MULTIPLICATIONS)
            refuse_size(builder, arena_printf(builder->arena,
                                              "cross so densely that they cost more than %d fully "
                                              "crossed effects, which is the limit",
                                              MOST_FULL_SIZE));
    }
    uint32_t *index = TAKE(builder->arena, uint32_t, start[sparsity->size]);
    for (size_t m = 0, at = 0; m < component->member_count; m++) {
        const size_t length = find_reach(builder, component, m);
        if (component->members[m].column < sparsity->dense)
            qsort(builder->reach, length, sizeof *builder->reach, compare_columns);
        for (size_t k = 0; k < width_of(builder, &component->members[m]); k++)
            for (size_t a = k; a < length; a++)
                index[at++] = builder->reach[a];
    }
    sparsity->start = start;
    sparsity->index = index;
    sparsity_find_tails(builder->arena, sparsity);
}

static uint32_t find_cell(const Sparsity *sparsity, uint32_t a, uint32_t b) {
    const uint32_t row = a > b ? a : b;
    const size_t first = sparsity->start[a > b ? b : a];
    const size_t end = sparsity->start[(a > b ? b : a) + 1];
    const uint32_t *found =
        bsearch(&row, sparsity->index + first, end - first, sizeof row, compare_columns);
    return (uint32_t)(found - sparsity->index);
}

static void find_columns(const Builder *builder, const Member *inner, const double *row,
                         uint32_t *columns) {
    const Model *model = builder->model;
    for (size_t t = 0; t < model->term_count; t++) {
        const GroupTerm *term = &model->terms[t];
        const Member *member =
            term == model->inner
                ? inner
                : &builder->outer[builder->place[row_node(&builder->connection, model, t, row)]];
        for (uint32_t k = 0; k < term->q; k++)
            columns[term->column - ROW_Z + k] = member->column + k;
    }
}

static void place_rows(const Builder *builder, Component *component) {
    const Model *model = builder->model;
    const size_t width = model->z_width;
    uint32_t *columns = TAKE(builder->arena, uint32_t, component->rows * width);
    uint32_t *cells = TAKE(builder->arena, uint32_t, component->rows * triangle(width));
    component->columns = columns;
    component->cells = cells;
    for (size_t g = 0; g < component->group_count; g++)
        for (size_t r = 0; r < component->groups[g].count; r++, columns += width) {
            find_columns(builder, &component->members[g],
                         group_row(model, &component->groups[g], r), columns);
            for (size_t a = 0; a < width; a++)
                for (size_t b = 0; b <= a; b++)
                    *cells++ = find_cell(&component->sparsity, columns[a], columns[b]);
        }
}

/* Counts each component's members, and makes room for the largest. */
static Component *count_members(Builder *builder) {
    Arena *arena = builder->arena;
    const Connection *connection = &builder->connection;
    Component *components = TAKE(arena, Component, connection->component_count);
    size_t most = 0;
    for (size_t c = 0; c < connection->component_count; c++) {
        components[c].member_count = connection->start[c + 1] - connection->start[c];
        for (size_t k = connection->start[c]; k < connection->start[c + 1]; k++)
            components[c].group_count += connection->nodes[k] < group_count(builder->model);
        most = larger(most, components[c].member_count - components[c].group_count);
    }
    if (most > MOST_OUTER_GROUPS)
        refuse_size(builder, arena_printf(arena, "tie %zu groups together, and the limit is %d",
                                          most, MOST_OUTER_GROUPS));
    builder->graph.bits = TAKE(arena, uint64_t, most * graph_words(most));
    builder->graph.degree = TAKE(arena, uint32_t, most);
    builder->place = TAKE(arena, uint32_t, connection->node_count);
    builder->outer = TAKE(arena, Member, most);
    builder->order = TAKE(arena, uint32_t, most);
    builder->listed = TAKE(arena, bool, most);
    builder->list = TAKE(arena, uint32_t, most);
    builder->reach = TAKE(arena, uint32_t, (most + 1) * MAX_EFFECTS);
    return components;
}

Pattern pattern_create(Arena *arena, const Model *model, size_t least_groups) {
    Builder builder = {
        .arena = arena, .model = model, .connection = connect_groups(arena, model, least_groups)};
    Component *components = count_members(&builder);
    Pattern pattern = {.count = builder.connection.component_count, .components = components};
    for (size_t c = 0; c < pattern.count; c++) {
        Component *component = &components[c];
        order_members(&builder, builder.connection.nodes + builder.connection.start[c], component);
        find_sparsity(&builder, component, &pattern);
        place_rows(&builder, component);
        pattern.most_rows = larger(pattern.most_rows, component->rows);
        pattern.most_size = larger(pattern.most_size, component->sparsity.size);
        pattern.most_outer_size = larger(pattern.most_outer_size, outer_size(component));
        pattern.most_entries = larger(pattern.most_entries, entry_count(&component->sparsity));
        pattern.outer_size += outer_size(component);
        pattern.entries += entry_count(&component->sparsity);
    }
    return pattern;
}

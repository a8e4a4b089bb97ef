/* The connected components of the groups. */
#pragma once

#include "model/model.h"

/* The groups of all terms are numbered in one sequence of nodes, with the inner term's first. */
typedef struct {
    size_t node_count, component_count;
    const size_t *first_node; /* of each term */
    /* Component c has nodes[start[c]] up to nodes[start[c + 1]], in increasing order. */
    const uint32_t *nodes, *start;
} Connection;

/* Small components are joined until they have `least_nodes`. */
Connection connect_groups(Arena *arena, const Model *model, size_t least_nodes);

/* The node that a row has for an outer term. */
static inline uint32_t row_node(const Connection *connection, const Model *model, size_t term,
                                const double *row) {
    return (uint32_t)(connection->first_node[term] + (size_t)row[model->terms[term].level_column]);
}

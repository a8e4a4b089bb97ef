/* An order of elimination that keeps a Cholesky factor sparse: the node of least degree goes next
 * (Tinney and Walker, 1967). A tree, as nested groups make, then has no fill at all. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* An undirected graph, with a row of bits for each node. */
typedef struct {
    size_t nodes, words;
    uint64_t *bits;   /* nodes x words */
    uint32_t *degree; /* nodes; working memory */
} Graph;

static inline size_t graph_words(size_t nodes) { return (nodes + 63) / 64; }

/* Empties the graph, whose memory must have room for this many nodes. */
void graph_reset(Graph *graph, size_t nodes);
/* Joins every pair of these nodes. */
void graph_join(const Graph *graph, const uint32_t *nodes, size_t count);
/* Writes a node's neighbours, and returns their number. */
size_t graph_neighbours(const Graph *graph, size_t node, uint32_t *neighbours);

/* Writes all the nodes in their order, and returns how many come before those that are best taken
 * as one full block. Each of the former is left with the later nodes that its column reaches as
 * neighbours. It does not go on past a node with more than `most_degree` neighbours. */
size_t graph_eliminate(const Graph *graph, size_t most_degree, uint32_t *order);

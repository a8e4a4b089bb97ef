#include "sparse/order.h"

#include <string.h>

/* An update of a full block runs about three times as fast as a scattered one, so it is the better
 * choice once a column reaches this share of the nodes that are left. */
static const double DENSE_SHARE = 0.6;

static const uint32_t ELIMINATED = UINT32_MAX;

static uint64_t *bits_of(const Graph *graph, size_t node) {
    return graph->bits + node * graph->words;
}

static uint64_t bit(size_t node) { return (uint64_t)1 << node % 64; }

void graph_reset(Graph *graph, size_t nodes) {
    graph->nodes = nodes;
    graph->words = graph_words(nodes);
    memset(graph->bits, 0, nodes * graph->words * sizeof *graph->bits);
}

void graph_join(const Graph *graph, const uint32_t *nodes, size_t count) {
    for (size_t a = 0; a < count; a++)
        for (size_t b = 0; b < count; b++)
            if (a != b)
                bits_of(graph, nodes[a])[nodes[b] / 64] |= bit(nodes[b]);
}

size_t graph_neighbours(const Graph *graph, size_t node, uint32_t *neighbours) {
    size_t count = 0;
    for (size_t w = 0; w < graph->words; w++)
        for (uint64_t word = bits_of(graph, node)[w]; word; word &= word - 1)
            neighbours[count++] = (uint32_t)(64 * w) + (uint32_t)__builtin_ctzll(word);
    return count;
}

/* `node` takes over the other neighbours of `gone`. */
static void inherit(const Graph *graph, size_t node, size_t gone) {
    uint64_t *bits = bits_of(graph, node);
    const uint64_t *inherited = bits_of(graph, gone);
    for (size_t w = 0; w < graph->words; w++) {
        const uint64_t fill = inherited[w] & ~bits[w];
        if (fill) {
            graph->degree[node] += (uint32_t)__builtin_popcountll(fill);
            bits[w] |= fill;
        }
    }
    bits[node / 64] &= ~bit(node);
    bits[gone / 64] &= ~bit(gone);
    graph->degree[node] -= 2;
}

static size_t least_connected(const Graph *graph) {
    size_t best = 0;
    for (size_t node = 1; node < graph->nodes; node++)
        if (graph->degree[node] < graph->degree[best])
            best = node;
    return best;
}

/* The part of `order` that is not yet written holds each list of neighbours in turn. */
size_t graph_eliminate(const Graph *graph, size_t most_degree, uint32_t *order) {
    for (size_t node = 0; node < graph->nodes; node++)
        graph->degree[node] = (uint32_t)graph_neighbours(graph, node, order);
    size_t sparse = 0;
    while (sparse < graph->nodes) {
        const size_t next = least_connected(graph);
        const size_t degree = graph->degree[next];
        const size_t others = graph->nodes - sparse - 1;
        if (degree > most_degree || (double)degree >= DENSE_SHARE * (double)others)
            break;
        order[sparse++] = (uint32_t)next;
        graph->degree[next] = ELIMINATED;
        graph_neighbours(graph, next, order + sparse);
        for (size_t k = 0; k < degree; k++)
            inherit(graph, order[sparse + k], next);
    }
    for (size_t node = 0, placed = sparse; node < graph->nodes; node++)
        if (graph->degree[node] != ELIMINATED)
            order[placed++] = (uint32_t)node;
    return sparse;
}

#include "joint/connect.h"

/* Union-find with path halving. A set's root is its lowest node. */
static uint32_t find_root(uint32_t *parent, uint32_t node) {
    while (parent[node] != node) {
        parent[node] = parent[parent[node]];
        node = parent[node];
    }
    return node;
}

static void unite(uint32_t *parent, uint32_t a, uint32_t b) {
    a = find_root(parent, a);
    b = find_root(parent, b);
    if (a < b)
        parent[b] = a;
    else
        parent[a] = b;
}

/* Returns each node's component, numbered by their lowest nodes. */
static const uint32_t *label_nodes(Arena *arena, const Model *model, size_t least_nodes,
                                   Connection *connection) {
    uint32_t *parent = TAKE(arena, uint32_t, connection->node_count);
    for (uint32_t node = 0; node < connection->node_count; node++)
        parent[node] = node;
    for (uint32_t g = 0; g < group_count(model); g++)
        for (size_t r = 0; r < model->groups[g].count; r++)
            for (size_t t = 0; t < model->term_count; t++)
                if (&model->terms[t] != model->inner)
                    unite(parent, g,
                          row_node(connection, model, t, group_row(model, &model->groups[g], r)));
    uint32_t *size = TAKE(arena, uint32_t, connection->node_count);
    for (uint32_t node = 0; node < connection->node_count; node++)
        size[find_root(parent, node)]++;
    uint32_t *label = TAKE(arena, uint32_t, connection->node_count);
    size_t filled = least_nodes; /* of the latest component */
    for (uint32_t node = 0; node < connection->node_count; node++) {
        const uint32_t root = find_root(parent, node);
        if (root == node && filled >= least_nodes) {
            connection->component_count++;
            filled = 0;
        }
        label[node] = root == node ? (uint32_t)connection->component_count - 1 : label[root];
        filled += size[node];
    }
    return label;
}

Connection connect_groups(Arena *arena, const Model *model, size_t least_nodes) {
    size_t *first_node = TAKE(arena, size_t, model->term_count);
    Connection connection = {.node_count = group_count(model), .first_node = first_node};
    for (size_t t = 0; t < model->term_count; t++)
        if (&model->terms[t] != model->inner) {
            first_node[t] = connection.node_count;
            connection.node_count += level_count(&model->terms[t]);
        }
    const uint32_t *label = label_nodes(arena, model, least_nodes, &connection);

    /* A counting sort, in which start[c + 1] moves from the beginning of component c to its end. */
    uint32_t *start = TAKE(arena, uint32_t, connection.component_count + 2);
    uint32_t *nodes = TAKE(arena, uint32_t, connection.node_count);
    for (size_t node = 0; node < connection.node_count; node++)
        start[label[node] + 2]++;
    for (size_t c = 2; c <= connection.component_count; c++)
        start[c] += start[c - 1];
    for (uint32_t node = 0; node < connection.node_count; node++)
        nodes[start[label[node] + 1]++] = node;
    connection.nodes = nodes;
    connection.start = start;
    return connection;
}

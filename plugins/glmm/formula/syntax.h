/* The syntax tree of a formula, with the precedence that R gives its operators. */
#pragma once

#include "support/arena.h"

enum { SYNTAX_MAX_BYTES = 10000, SYNTAX_MAX_NODES = 2000, SYNTAX_MAX_NESTING = 50 };

typedef enum {
    NODE_NUMBER,
    NODE_NAME,
    NODE_STRING,
    NODE_BRACKETS, /* (left) */
    NODE_CALL,     /* word(left), where left is the first argument */
    NODE_ARGUMENT, /* word = left, or left alone; right is the next argument, or NULL */
    NODE_SIGN,     /* word right */
    NODE_OPERATOR  /* left word right */
} NodeKind;

typedef struct Node {
    NodeKind kind;
    const char *word; /* the name, string, function or operator; otherwise "" */
    double number;
    const struct Node *left, *right;
    const char *source; /* the `length` bytes of the formula that this node spans */
    int length;
} Node;

/* For a message that quotes a node: printf("%.*s", SOURCE(node)). */
#define SOURCE(node) ((node)->length < 200 ? (node)->length : 200), (node)->source

/* `setting` names the text in messages: "formula", "subset". */
const Node *syntax_parse(Arena *arena, const char *text, const char *setting);

/* What is inside any brackets around the node. */
const Node *node_unbracketed(const Node *node);
bool node_is(const Node *node, NodeKind kind, const char *word);
/* Whether two trees are the same, however they were spaced and quoted. */
bool nodes_equal(const Node *a, const Node *b);
/* Whether `part` occurs in `node`. */
bool node_contains(const Node *node, const Node *part);

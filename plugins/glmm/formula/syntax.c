#include "formula/syntax.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define SPACES " \t\r\n"

typedef struct {
    Arena *arena;
    const char *setting;
    const char *at;  /* the next token */
    const char *end; /* of the last token */
    int nodes, nesting;
} Parser;

typedef struct {
    const char *word;
    int precedence;
} Operator;

/* From the loosest to the tightest, as in R's help page ?Syntax. */
enum { TILDE = 1, OR, AND, NOT, COMPARISON, SUM, PRODUCT, SPECIAL, COLON, SIGN, POWER };

/* An operator comes before those that are its prefixes. */
static const Operator operators[] = {{"~", TILDE},       {"||", OR},         {"|", OR},
                                     {"&&", AND},        {"&", AND},         {"==", COMPARISON},
                                     {"!=", COMPARISON}, {"<=", COMPARISON}, {">=", COMPARISON},
                                     {"<", COMPARISON},  {">", COMPARISON},  {"+", SUM},
                                     {"-", SUM},         {"**", POWER},      {"*", PRODUCT},
                                     {"/", PRODUCT},     {"%in%", SPECIAL},  {"%%", SPECIAL},
                                     {"%/%", SPECIAL},   {":", COLON},       {"^", POWER}};

static const Node *parse_expression(Parser *parser, int lowest);

static _Noreturn void expected(const Parser *parser, const char *what) {
    if (*parser->at == '=')
        refuse(parser->arena, "the %s has a single = at '%.40s'. To compare, write ==.",
               parser->setting, parser->at);
    if (!*parser->at)
        refuse(parser->arena, "the %s ends where it needs %s.", parser->setting, what);
    refuse(parser->arena,
           "the %s needs %s at '%.40s'. A name with spaces or signs in it goes in "
           "backquotes, as in `body mass`.",
           parser->setting, what, parser->at);
}

static void advance(Parser *parser, size_t bytes) {
    parser->end = parser->at + bytes;
    parser->at = parser->end + strspn(parser->end, SPACES);
}

static bool accept(Parser *parser, char token) {
    if (*parser->at != token)
        return false;
    advance(parser, 1);
    return true;
}

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

/* Every byte of a UTF-8 sequence counts as a letter. */
static bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '.' || c == '_' ||
           (unsigned char)c >= 0x80;
}

static Node *new_node(Parser *parser, NodeKind kind, const char *source) {
    parser->nodes += kind != NODE_ARGUMENT;
    if (parser->nodes > SYNTAX_MAX_NODES)
        refuse(parser->arena, "the %s has more than %d names and operators. Shorten it.",
               parser->setting, SYNTAX_MAX_NODES);
    Node *node = TAKE(parser->arena, Node, 1);
    *node = (Node){.kind = kind, .word = "", .source = source};
    return node;
}

static void read_number(Parser *parser, Node *node) {
    char *end = NULL;
    node->kind = NODE_NUMBER;
    node->number = strtod(parser->at, &end);
    const size_t length = (size_t)(end - parser->at);
    const size_t suffix = *end == 'L'; /* R's mark of an integer */
    if (!isfinite(node->number) || is_letter(end[suffix]) ||
        strspn(parser->at, "0123456789.eE+-") < length)
        expected(parser, "a name or a finite number");
    advance(parser, length + suffix);
}

static void read_quoted(Parser *parser, Node *node) {
    const char *first = parser->at + 1;
    const char *close = strchr(first, *parser->at);
    if (!close || close == first)
        refuse(parser->arena, "the quotes at '%.40s' in the %s are empty or never closed.",
               parser->at, parser->setting);
    node->kind = *close == '`' ? NODE_NAME : NODE_STRING;
    node->word = arena_printf(parser->arena, "%.*s", (int)(close - first), first);
    advance(parser, (size_t)(close + 1 - parser->at));
}

static size_t name_length(const char *text) {
    size_t length = 0;
    while (is_letter(text[length]) || is_digit(text[length]))
        length++;
    return length;
}

static const char *read_name(Parser *parser) {
    const size_t length = name_length(parser->at);
    const char *name = arena_printf(parser->arena, "%.*s", (int)length, parser->at);
    advance(parser, length);
    return name;
}

static bool at_named_argument(const Parser *parser) {
    const char *after = parser->at + name_length(parser->at);
    after += strspn(after, SPACES);
    return is_letter(*parser->at) && after[0] == '=' && after[1] != '=';
}

static const Node *parse_arguments(Parser *parser) {
    const Node *first = NULL;
    const Node **link = &first;
    do {
        Node *argument = new_node(parser, NODE_ARGUMENT, parser->at);
        if (at_named_argument(parser)) {
            argument->word = read_name(parser);
            accept(parser, '=');
        }
        argument->left = parse_expression(parser, 0);
        argument->length = (int)(parser->end - argument->source);
        *link = argument;
        link = &argument->right;
    } while (accept(parser, ','));
    return first;
}

static void read_name_or_call(Parser *parser, Node *node) {
    node->word = read_name(parser);
    if (strncmp(parser->at, "::", 2) == 0) { /* the package in splines::ns(x, 3) is passed over */
        advance(parser, 2);
        node->word = read_name(parser);
        if (!*node->word || *parser->at != '(')
            expected(parser, "a function's call after ::");
    }
    if (!accept(parser, '('))
        return;
    node->kind = NODE_CALL;
    node->left = parse_arguments(parser);
    if (!accept(parser, ')'))
        expected(parser, "a closing bracket");
}

static const Node *parse_operand(Parser *parser) {
    Node *node = new_node(parser, NODE_NAME, parser->at);
    const char first = *parser->at;
    if (accept(parser, '(')) {
        node->kind = NODE_BRACKETS;
        node->left = parse_expression(parser, 0);
        if (!accept(parser, ')'))
            expected(parser, "a closing bracket");
    } else if (accept(parser, '!')) {
        node->kind = NODE_SIGN;
        node->word = "!";
        node->right = parse_expression(parser, NOT);
    } else if (accept(parser, '-') || accept(parser, '+')) {
        node->kind = NODE_SIGN;
        node->word = first == '-' ? "-" : "+";
        node->right = parse_expression(parser, SIGN);
    } else if (is_digit(first) || (first == '.' && is_digit(parser->at[1]))) {
        read_number(parser, node);
    } else if (first == '`' || first == '"' || first == '\'') {
        read_quoted(parser, node);
    } else if (is_letter(first)) {
        read_name_or_call(parser, node);
    } else {
        expected(parser, "a name or a number");
    }
    node->length = (int)(parser->end - node->source);
    return node;
}

static const Operator *next_operator(const Parser *parser) {
    for (size_t i = 0; i < sizeof operators / sizeof *operators; i++)
        if (strncmp(parser->at, operators[i].word, strlen(operators[i].word)) == 0)
            return &operators[i];
    return NULL;
}

/* Precedence climbing: takes the operators that bind at least as tightly as `lowest`. */
static const Node *parse_expression(Parser *parser, int lowest) {
    if (++parser->nesting > SYNTAX_MAX_NESTING)
        refuse(parser->arena, "the %s is nested more than %d deep. Simplify it.", parser->setting,
               SYNTAX_MAX_NESTING);
    const Node *left = parse_operand(parser);
    for (const Operator *next; (next = next_operator(parser)) && next->precedence >= lowest;) {
        const bool from_left = next->precedence != POWER;
        Node *node = new_node(parser, NODE_OPERATOR, left->source);
        advance(parser, strlen(next->word));
        node->word = next->precedence == POWER ? "^" : next->word;
        node->left = left;
        node->right = parse_expression(parser, next->precedence + from_left);
        node->length = (int)(parser->end - node->source);
        left = node;
    }
    parser->nesting--;
    return left;
}

const Node *syntax_parse(Arena *arena, const char *text, const char *setting) {
    if (strlen(text) > SYNTAX_MAX_BYTES)
        refuse(arena, "the %s is longer than %d bytes. Shorten it.", setting, SYNTAX_MAX_BYTES);
    Parser parser = {.arena = arena, .setting = setting, .at = arena_printf(arena, "%s", text)};
    advance(&parser, 0);
    const Node *root = parse_expression(&parser, 0);
    if (*parser.at)
        expected(&parser, "an operator such as +");
    return root;
}

const Node *node_unbracketed(const Node *node) {
    while (node->kind == NODE_BRACKETS)
        node = node->left;
    return node;
}

bool node_is(const Node *node, NodeKind kind, const char *word) {
    return node->kind == kind && strcmp(node->word, word) == 0;
}

bool nodes_equal(const Node *a, const Node *b) {
    if (!a || !b)
        return a == b;
    return node_is(a, b->kind, b->word) && a->number == b->number &&
           nodes_equal(a->right, b->right) && nodes_equal(a->left, b->left);
}

bool node_contains(const Node *node, const Node *part) {
    return node && (nodes_equal(node, part) || node_contains(node->left, part) ||
                    node_contains(node->right, part));
}

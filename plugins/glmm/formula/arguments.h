/* The arguments of a call, matched to the function's parameters as R matches them. */
#pragma once

#include "formula/syntax.h"

enum { MAX_PARAMETERS = 6 };

/* In the order of the parameters, with NULL for one that is not given. The first always is. */
typedef struct {
    const Node *at[MAX_PARAMETERS];
} Arguments;

/* `parameters` is a list such as "x, degree, raw". Named arguments go first, and a name may be cut
 * short; the others fill what is left, in order. Refuses one that has no place. */
Arguments arguments_match(Arena *arena, const Node *call, const char *parameters);

/* The argument of a function that takes one. */
const Node *only_argument(Arena *arena, const Node *call);

#include "formula/arguments.h"

#include <string.h>

/* Splits the list, and returns how many names it has. Each ends at a comma, or with the list. */
static size_t split(const char *parameters, const char *names[MAX_PARAMETERS]) {
    size_t count = 0;
    while (*parameters && count < MAX_PARAMETERS) {
        names[count++] = parameters;
        parameters += strcspn(parameters, ",");
        parameters += strspn(parameters, ", ");
    }
    return count;
}

/* The one name that starts with `word`, or `count`. */
static size_t find_parameter(const char *const *names, size_t count, const char *word) {
    size_t found = count;
    size_t matches = 0;
    for (size_t k = 0; k < count; k++)
        if (strncmp(names[k], word, strlen(word)) == 0) {
            found = k;
            matches++;
        }
    return matches == 1 ? found : count;
}

Arguments arguments_match(Arena *arena, const Node *call, const char *parameters) {
    const char *names[MAX_PARAMETERS];
    const size_t count = split(parameters, names);
    Arguments arguments = {{NULL}};
    for (const Node *argument = call->left; argument; argument = argument->right) {
        if (!*argument->word)
            continue;
        const size_t k = find_parameter(names, count, argument->word);
        if (k == count || arguments.at[k])
            refuse(arena,
                   "'%.*s' has no place in %s(%s). Remove it, or compute that column in "
                   "the data file.",
                   SOURCE(argument), call->word, parameters);
        arguments.at[k] = argument->left;
    }
    size_t next = 0;
    for (const Node *argument = call->left; argument; argument = argument->right) {
        if (*argument->word)
            continue;
        while (next < count && arguments.at[next])
            next++;
        if (next == count)
            refuse(arena, "'%.*s' has too many arguments. Write it as %s(%s).", SOURCE(call),
                   call->word, parameters);
        arguments.at[next] = argument->left;
    }
    if (!arguments.at[0])
        refuse(arena, "'%.*s' lacks its first argument. Write it as %s(%s).", SOURCE(call),
               call->word, parameters);
    return arguments;
}

const Node *only_argument(Arena *arena, const Node *call) {
    return arguments_match(arena, call, "x").at[0];
}

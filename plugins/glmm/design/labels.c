#include "design/labels.h"

#include <mlvb/plugin.h>
#include <strings.h>

#include "expression/factor.h"

/* Each category costs a threshold. A response with more is a measurement. */
enum { MOST_CATEGORIES = 50 };

/* ---- Failure and success -------------------------------------------------------------------- */

static const char *const usual_pairs[][2] = {{"no", "yes"},
                                             {"n", "y"},
                                             {"n", "yes"},
                                             {"no", "y"},
                                             {"false", "true"},
                                             {"f", "t"},
                                             {"failure", "success"},
                                             {"fail", "success"},
                                             {"fail", "pass"},
                                             {"failed", "passed"},
                                             {"absent", "present"},
                                             {"absence", "presence"},
                                             {"negative", "positive"},
                                             {"neg", "pos"},
                                             {"-", "+"},
                                             {"off", "on"},
                                             {"control", "case"},
                                             {"wrong", "right"},
                                             {"wrong", "correct"},
                                             {"miss", "hit"},
                                             {"lose", "win"},
                                             {"loss", "win"},
                                             {"lost", "won"},
                                             {"nein", "ja"},
                                             {"nee", "ja"},
                                             {"nej", "ja"},
                                             {"nei", "ja"},
                                             {"non", "oui"},
                                             {"no", "si"},
                                             {"no", "sí"},
                                             {"no", "sÍ"},
                                             {"no", "sì"},
                                             {"no", "sÌ"},
                                             {"nao", "sim"},
                                             {"não", "sim"},
                                             {"nÃo", "sim"},
                                             {"falsch", "wahr"},
                                             {"faux", "vrai"},
                                             {"falso", "verdadero"}};

/* As "not cured" and "incorrect" do. */
static bool negates(const char *negation, const char *word) {
    static const char *const prefixes[] = {"not", "non", "no", "un", "in", "dis"};
    for (size_t k = 0; k < MLVB_COUNT(prefixes); k++) {
        const size_t length = strlen(prefixes[k]);
        if (strncasecmp(negation, prefixes[k], length) == 0 &&
            strcasecmp(negation + length + strspn(negation + length, " -_."), word) == 0)
            return true;
    }
    return false;
}

static bool is_usual_pair(const char *failure, const char *success) {
    for (size_t k = 0; k < MLVB_COUNT(usual_pairs); k++)
        if (strcasecmp(failure, usual_pairs[k][0]) == 0 &&
            strcasecmp(success, usual_pairs[k][1]) == 0)
            return true;
    return negates(failure, success);
}

/* The level that stands against the first. There may be more than two only if they are a usual
 * pair in several letter cases, such as no, No and yes. */
static size_t opposite_level(const Data *data, const Node *node, Variable y) {
    if (y.level_count == 2)
        return 1;
    if (y.level_count == 1)
        refuse(data->arena,
               "the response '%.*s' is \"%.100s\" in every row, so it could be a success or a "
               "failure. Write it as 0 or 1.",
               SOURCE(node), y.levels[0]);
    size_t other = 1;
    while (other + 1 < y.level_count && strcasecmp(y.levels[other], y.levels[0]) == 0)
        other++;
    const char *a = y.levels[0];
    const char *b = y.levels[other];
    bool is_pair = is_usual_pair(a, b) || is_usual_pair(b, a);
    for (size_t k = other; k < y.level_count; k++)
        is_pair &= strcasecmp(y.levels[k], a) == 0 || strcasecmp(y.levels[k], b) == 0;
    if (!is_pair)
        refuse(data->arena,
               "a binomial response has two labels, but '%.*s' has %zu (\"%.40s\", \"%.40s\", "
               "\"%.40s\"). Correct them, or choose the success, as in I(%.*s == \"%.40s\"). For "
               "ordered categories, use --set family=cumulative.",
               SOURCE(node), y.level_count, a, y.levels[1], y.levels[2], SOURCE(node), y.levels[1]);
    return other;
}

/* A data frame's "Yes" before "no" is the work of a sort that puts capitals first. */
static bool is_merely_sorted(const Node *node, Variable y, size_t other) {
    const char *first = y.levels[0];
    const char *second = y.levels[other];
    return y.kind == VARIABLE_LABELS ||
           (node->kind == NODE_NAME && strcmp(first, second) < 0 && strcasecmp(first, second) > 0);
}

/* An order that the user chose holds, as in R's glm. One that sorting made yields to the words. */
Variable labels_as_outcome(const Data *data, const Node *node, Variable y) {
    if (y.kind == VARIABLE_LOGICAL)
        return y;
    const size_t other = opposite_level(data, node, y);
    const bool looks_reversed = is_usual_pair(y.levels[other], y.levels[0]);
    const bool reverse = looks_reversed && is_merely_sorted(node, y, other);
    const char **levels = TAKE(data->arena, const char *, 2);
    levels[reverse] = y.levels[0];
    levels[!reverse] = y.levels[other];
    double *values = TAKE(data->arena, double, data->rows);
    for (size_t i = 0; i < data->rows; i++) {
        const bool is_first = y.level_count == 2 ? y.values[i] == 0
                                                 : strcasecmp(factor_label(y, i), y.levels[0]) == 0;
        values[i] = is_first == reverse;
    }
    mlvb_note(data->setup,
              "in '%.*s', \"%.100s\" is the success and \"%.100s\" the failure%s. For the reverse, "
              "write the response as I(%.*s == \"%.100s\").",
              SOURCE(node), levels[1], levels[0], y.level_count > 2 ? ", in any letter case" : "",
              SOURCE(node), levels[0]);
    if (looks_reversed && !reverse)
        data_warn(data,
                  "\"%.100s\" counts as the success in '%.*s', as it is the factor's second level. "
                  "If you mean \"%.100s\", put the levels in the other order.",
                  levels[1], SOURCE(node), levels[0]);
    return (Variable){VARIABLE_FACTOR, values, 2, levels};
}

/* ---- Ordered categories --------------------------------------------------------------------- */

/* As "1 poor", "2 fair" and "3 good" are. */
static bool is_numbered_in_order(Variable y) {
    double last = -INFINITY;
    for (size_t k = 0; k < y.level_count; k++) {
        char *end = NULL;
        const double number = strtod(y.levels[k], &end);
        if (end == y.levels[k] || !(number > last))
            return false;
        last = number;
    }
    return true;
}

static bool is_alphabetical(Variable y) {
    for (size_t k = 1; k < y.level_count; k++)
        if (strcasecmp(y.levels[k - 1], y.levels[k]) > 0 &&
            strcmp(y.levels[k - 1], y.levels[k]) > 0)
            return false;
    return true;
}

static const char *joined(Arena *arena, Variable y, const char *separator) {
    const char *list = "";
    for (size_t k = 0; k < y.level_count; k++)
        list = arena_printf(arena, "%s%s\"%.60s\"", list, k ? separator : "", y.levels[k]);
    return list;
}

Variable labels_as_scale(const Data *data, const Node *node, Variable y) {
    y = as_factor(data, y);
    if (y.level_count < 2 || y.level_count > MOST_CATEGORIES)
        refuse(data->arena,
               "an ordinal response has from 2 to %d categories, but '%.*s' has %zu. Check the "
               "column, or choose another family.",
               MOST_CATEGORIES, SOURCE(node), y.level_count);
    if (y.kind == VARIABLE_LABELS && y.level_count == 2)
        return labels_as_outcome(data, node, y);
    if (y.kind == VARIABLE_LABELS && !is_numbered_in_order(y))
        refuse(data->arena,
               "the categories of '%.*s' are words, whose order the file does not give. Write the "
               "response as ordered(%.*s, levels = c(%.400s)), with the levels from lowest to "
               "highest.",
               SOURCE(node), SOURCE(node), joined(data->arena, y, ", "));
    mlvb_note(data->setup, "the categories of '%.*s' are %s.", SOURCE(node),
              joined(data->arena, y, " < "));
    const bool order_is_written = node->kind == NODE_CALL && node->left->right;
    if (y.level_count > 2 && !order_is_written && is_alphabetical(y) && !is_numbered_in_order(y))
        data_warn(data,
                  "the categories of '%.*s' are taken in alphabetical order. If that is not from "
                  "lowest to highest, give their order, as in ordered(y, levels = c(...)).",
                  SOURCE(node));
    return y;
}
